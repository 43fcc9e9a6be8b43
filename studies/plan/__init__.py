"""From a study to its cases: all that can be read, drawn and checked before the long work."""
