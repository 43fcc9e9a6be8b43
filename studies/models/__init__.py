"""What runs a case: the built-in tank, a user's function, or an outside solver."""
