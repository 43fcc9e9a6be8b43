"""The study file: its units, its numbers, its keys and its reader."""
