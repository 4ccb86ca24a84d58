"""Reductions from a fuzzy model to crisp linear programs, one to a file."""
