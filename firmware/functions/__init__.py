"""The safety functions, one to a file."""
