"""A crisp Pyomo model to a copy with fuzzy data."""
