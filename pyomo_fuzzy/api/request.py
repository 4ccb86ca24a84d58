"""The arguments of `solve`, checked and freed of Pyomo objects."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np
from pyomo.environ import Constraint

from ..arithmetic.comparison import as_comparison
from ..arithmetic.trapezoid import is_number
from ..backends.highs import Highs
from ..backends.pyomo_solver import PyomoSolver
from ..errors import ModelError, SolverError
from ..modeling.parts import entries_of
from ..modeling.statements import at_level
from ..native.active_set import ActiveSet
from ..native.column_generation import ColumnGeneration
from ..native.fuzzy_simplex import FuzzySimplex
from ..native.simplex import Simplex
from ..problem.log import new_logfile
from ..problem.protocol import Method, Run
from ..reading.read import Reading, read_model
from ..solution.pipeline import Request
from .aims import checked_satisfaction

_FORMS = ("auto", "rank", "components")
_BY_NAME: dict[str, Any] = {"highs": Highs, "fuzzy_simplex": FuzzySimplex, "active_set": ActiveSet}
_NATIVE = (FuzzySimplex, ActiveSet, ColumnGeneration)


def start_run(
    time_limit: float | None,
    options: Mapping[str, Any] | None,
    tee: bool,
    gap: float | None = None,
    logfile: str | PathLike[str] | None = None,
) -> Run:
    """Start the clock, and the log."""
    if gap is not None and not (is_number(gap) and 0 <= gap < math.inf):
        raise ModelError(f"gap must be a share of the objective, such as 0.01 for 1%; got {gap!r}")
    if time_limit is not None and not (is_number(time_limit) and time_limit >= 0):
        raise ModelError(f"time_limit must be a number of seconds, or None; got {time_limit!r}")
    if options is not None and not isinstance(options, Mapping):
        raise ModelError(f"options must be a dict of the solver's own options; got {options!r}")
    deadline = math.inf if time_limit is None else time.monotonic() + float(time_limit)
    gap = None if gap is None else float(gap)
    return Run(deadline, dict(options or {}), bool(tee), gap, new_logfile(logfile))


def from_current_values(run: Run, reading: Reading) -> Run:
    """Have an integer search start at the values that the variables hold."""
    return replace(run, guess=np.array([variable.value for variable in reading.variables], float))


def make_request(
    reading: Reading,
    run: Run,
    solver: Any = "highs",
    ranking: Any = "yager",
    satisfaction: Any = None,
    tie_break: bool = True,
    form: str = "auto",
) -> Request:
    if form not in _FORMS:
        raise ModelError(f"unknown form {form!r}; use {', '.join(map(repr, _FORMS))}")
    solver = _BY_NAME[solver]() if isinstance(solver, str) and solver in _BY_NAME else solver
    exact = None
    if isinstance(solver, FuzzySimplex):
        solver = solver.with_options(run.options)
        solver.check_size(len(reading.model.rows), len(reading.model.variables))
        exact = read_model(reading.source, exact=True).model if solver.exact else None
    if isinstance(solver, _NATIVE) and form == "components":
        form = "auto"  # They carry the four components through their own algebra.
    return Request(
        _method(solver, reading),
        at_level(as_comparison(ranking), "the solve"),
        checked_satisfaction(satisfaction, reading),
        bool(tie_break),
        form,
        exact,
    )


def checker_for(method: Method) -> Method:
    """The native simplex checks every other method, and HiGHS checks the native simplex."""
    return Highs() if isinstance(method, FuzzySimplex) else FuzzySimplex()


def _method(solver: Any, reading: Reading) -> Any:
    if isinstance(solver, ColumnGeneration):
        engine = Highs() if solver.lp_solver == "highs" else Simplex()
        return replace(solver, linking=()).bind(_linking(solver.linking, reading), engine)
    if isinstance(solver, Highs | FuzzySimplex | ActiveSet):
        return solver
    if isinstance(solver, type):
        raise SolverError(f"the solver {solver.__name__} is a class; call it, to make one")
    if isinstance(solver, str) and solver == "column_generation":
        raise SolverError("name the linking rows, as in solver=ColumnGeneration(linking=[...])")
    if getattr(solver, "name", solver) == "fuzzy":
        raise SolverError('"fuzzy" is this package itself; name the solver to use, such as "highs"')
    if not isinstance(solver, str) and not callable(getattr(solver, "solve", None)):
        raise SolverError(f"{solver!r} is not a solver; give a name, or an object with `solve`")
    return PyomoSolver(solver)


def _linking(linking: Any, reading: Reading) -> Any:
    positions = []
    for part in entries_of(linking if hasattr(linking, "ctype") else list(linking)):
        if getattr(part, "ctype", None) is not Constraint:
            raise ModelError(f"linking holds {part}, which is not a constraint")
        if part.model() is not reading.source.model():
            raise ModelError(
                f"the linking constraint {part.name} belongs to another model; take it from the "
                "model that is solved"
            )
        if part.active:
            positions.append(reading.position(part, "constraints"))
    return np.array(positions, int)
