"""Incremental dynamic analysis, capacities in intensity, and the fragility fitted to them."""
