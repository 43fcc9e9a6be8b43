"""The built-in tank, with one module for each of its parts."""
