"""The dense tableau of the papers, in floats or in fractions, and its traces."""
