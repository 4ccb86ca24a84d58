"""One optimal basis: its vertex, the tie-break, its inverse and its fuzzy shapes."""
