"""What each command does and prints. Their arguments are in :mod:`studies.commands.cli`."""
