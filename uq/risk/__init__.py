"""Hazard curves, the risk integral, and the posterior of risk."""
