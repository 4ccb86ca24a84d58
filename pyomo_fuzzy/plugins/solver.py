"""`SolverFactory("fuzzy")`: `solve` behind Pyomo's own interface, and so behind `pyomo solve`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from pyomo.opt import OptSolver, SolverFactory, SolverResults

if TYPE_CHECKING:
    from ..hints import Model


@SolverFactory.register("fuzzy", doc="Fuzzy linear programs, by pyomo_fuzzy.solve")
class FuzzySolver(OptSolver):
    """Options that `solve` has go to it, and all others to the back end."""

    def __init__(self, options: Mapping[str, Any] | None = None, **settings: Any) -> None:
        settings.pop("solver_io", None)
        super().__init__(type="fuzzy", options={**(options or {}), **settings})

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        from importlib.metadata import version

        return tuple(int(part) for part in version("pyomo-fuzzy").split(".") if part.isdigit())

    def solve(self, model: Model, load_solutions: bool = True, **keywords: Any) -> SolverResults:
        """Return Pyomo's results, with the package's own as `.fuzzy`."""
        from .results import solve_for_pyomo

        return solve_for_pyomo(model, self.options, load_solutions, keywords)
