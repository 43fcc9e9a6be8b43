"""Each topic of the report, with its tables, figures, sentences and template."""
