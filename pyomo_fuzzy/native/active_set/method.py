"""The active-set method as a solver."""

from __future__ import annotations

from dataclasses import dataclass, replace
from numbers import Integral
from typing import ClassVar

from ...errors import ModelError, SolverError, listing
from ...problem.fuzzy_lp import FuzzyLP
from ...problem.lp import Basis
from ...problem.protocol import Outcome, Run
from ..lu_shapes import NativeShapes
from ..progress import check_iteration_limit
from ..simplex import Simplex, check_data
from .verdict import ActiveSetDetails, ActiveSetStep, ActiveSetTrace
from .walk import Walk

_ORDERS = ("ascending", "descending")
_OPTIONS = ("trace", "order", "tries", "iteration_limit")


@dataclass(frozen=True)
class ActiveSet(NativeShapes):
    """Select n constraints by the index p = c·a/|a|, then move from vertex to vertex."""

    trace: bool = False
    """Give every set that was visited as `result.trace`."""
    order: str = "ascending"
    """The order of their numbers in which rule 1 takes violated constraints."""
    tries: int = 20
    """How many sets the paper's search may select before the first phase takes over."""
    iteration_limit: int | None = None

    name: ClassVar[str] = "active_set"
    takes_integers: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if self.order not in _ORDERS:
            raise ModelError(
                f"ActiveSet's order is {self.order!r}; use {' or '.join(map(repr, _ORDERS))}"
            )
        if not isinstance(self.tries, Integral) or self.tries < 0:
            raise ModelError(
                f"ActiveSet's tries must be a whole number from 0, but is {self.tries!r}"
            )
        check_iteration_limit(self.iteration_limit)

    @property
    def engine(self) -> Simplex:
        return Simplex()

    def optimise(self, problem: FuzzyLP, run: Run, start: Basis | None = None) -> Outcome:
        """The run's options override the settings of the same names."""
        if unknown := [repr(option) for option in run.options if option not in _OPTIONS]:
            raise SolverError(
                f"the active-set method has no option {listing(unknown)}; "
                f"it takes {listing(_OPTIONS)}"
            )
        settings = replace(self, **run.options)
        check_data(problem.lp)
        walk = Walk(problem.lp, replace(run, options={}), settings.iteration_limit, settings.trace)
        outcome = walk.solve(settings.order, settings.tries, start)
        steps = ActiveSetTrace(ActiveSetStep(problem, visit) for visit in walk.path)
        return replace(
            outcome,
            iterations=walk.iterations,
            trace=steps if settings.trace else None,
            details=ActiveSetDetails(problem, walk),
        )
