"""What Pyomo's factories find under "fuzzy"; importing this registers it.

The classes import their work on first use, as the package does.
"""

from . import solver, transformation

__all__ = ["solver", "transformation"]
