"""Trapezoids, rankings and comparisons, one at a time and on arrays."""
