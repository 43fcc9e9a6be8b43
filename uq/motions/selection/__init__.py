"""Selecting records to match a target spectrum."""
