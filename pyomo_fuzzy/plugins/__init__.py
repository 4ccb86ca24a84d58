"""What Pyomo's factories find under "fuzzy"; importing this registers it."""

from . import solver, transformation

__all__ = ["solver", "transformation"]
