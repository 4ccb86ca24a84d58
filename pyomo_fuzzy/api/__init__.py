"""The entry points, their arguments and the result."""
