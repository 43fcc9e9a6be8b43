"""Running one case: its analyses, its fits and its risk."""
