"""Rates for the site's own spectra, and not the records'. docs/statistics.md has the method."""
