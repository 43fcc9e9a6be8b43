"""A study's response model: the built-in tank, or a user's function."""
