"""Fuzzy models from crisp ones, and crisp models from MPS and LP files."""
