"""What each command does and prints. Their arguments are in :mod:`studies.cli`."""
