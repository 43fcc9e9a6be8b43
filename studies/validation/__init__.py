"""Published figures, recomputed. docs/validation.md gives the sources in full."""
