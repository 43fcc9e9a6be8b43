"""Physical constants, in SI."""

GRAVITY = 9.80665
"""Standard gravity [m/s2]."""
