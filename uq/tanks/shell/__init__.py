"""The wall of an anchored tank as a thin shell. docs/shell.md gives the theory."""
