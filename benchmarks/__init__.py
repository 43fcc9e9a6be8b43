"""Measurements of speed, memory and calibration. See docs/validation.md."""
