"""Letting a Gaussian process choose its own runs."""
