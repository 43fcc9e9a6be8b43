"""Tanks, their liquid, response models and capacities. Deterministic, in SI, with no I/O."""
