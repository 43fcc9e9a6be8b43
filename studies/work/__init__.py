"""Where a study's analyses run, and where finished ones are kept. See docs/long-runs.md."""
