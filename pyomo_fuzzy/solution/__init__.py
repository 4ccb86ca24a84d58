"""The sequence of solves from a lowered model to its answer."""
