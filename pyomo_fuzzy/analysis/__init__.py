"""Questions that take many solves: sweeps, and the range of the optimum."""
