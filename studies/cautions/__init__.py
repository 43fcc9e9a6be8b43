"""Warnings on where a study leaves the ground that its models cover."""
