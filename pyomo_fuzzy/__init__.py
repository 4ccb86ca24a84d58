"""Fuzzy linear programming in ordinary Pyomo."""
