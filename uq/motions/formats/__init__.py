"""One reader for each format of accelerogram. Each knows its own files by their content."""
