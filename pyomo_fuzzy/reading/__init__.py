"""A Pyomo model to arrays, and an answer back into its variables."""
