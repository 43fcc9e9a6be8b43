"""Which inputs the variance of an output comes from."""
