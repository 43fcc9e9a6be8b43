"""The probability that a margin is below 0."""
