"""Dantzig-Wolfe decomposition over fuzzy points and rays."""

from .method import ColumnGeneration

__all__ = ["ColumnGeneration"]
