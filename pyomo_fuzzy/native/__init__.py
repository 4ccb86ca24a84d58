"""The algorithms of the papers, on numpy and scipy alone."""
