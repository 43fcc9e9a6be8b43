"""Fragility from tables of capacities, stripes, clouds and damage surveys."""
