"""From an optimum to one basis, its fuzzy shapes, and their cross-check."""
