"""A model's arrays to an answer or a failure. Nothing here knows of Pyomo, so it can travel."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..checking.diagnose import Failure, diagnose
from ..errors import ModelError, SolverError, listing
from ..lowering.components import in_components
from ..lowering.in_fractions import stays_exact
from ..lowering.lower import lower
from ..lowering.lowered import Lowered
from ..problem.fuzzy_lp import FuzzyLP
from ..problem.lp import Basis, fits
from ..problem.model import FuzzyModel
from ..problem.protocol import Engine, Method, Outcome, Run, Stopped
from .answer import Answer, Task, find_answer
from .levels import final_stage

_LOST = 1e4


@dataclass(frozen=True, eq=False)
class Request:
    """How to solve a model, checked and free of Pyomo objects."""

    method: Method
    ranking: Any
    satisfaction: Any
    tie_break: bool
    form: str
    exact: FuzzyModel | None = None
    """The model in `Fraction`s, if the method works in them."""


def solve_arrays(
    model: FuzzyModel, request: Request, run: Run, start: Basis | None = None
) -> Answer | Failure:
    """`start` is the `vertex.basis` of a like model's answer; one that does not fit is unused."""
    lowered, engine = None, request.method.engine
    try:
        lowered = lower(model, request.ranking, engine, run)
        if request.exact is not None and not stays_exact(lowered):
            # Levels, goals and held ranks are rounded, which fractions would take at their word.
            request = replace(request, method=replace(request.method, exact=False), exact=None)  # type: ignore[type-var]
            engine = request.method.engine
        method = _method_for(lowered, request)
        stage = final_stage(lowered, request.satisfaction, method, run)
        task = Task(lowered, stage, method, run, request.tie_break, request.exact)
        return find_answer(task, start if fits(start, stage.lp) else None)
    except Stopped as stop:
        return diagnose(stop, lowered, engine, run)


def _method_for(lowered: Lowered, request: Request) -> Method:
    method, lp = request.method, lowered.lp
    if lp.has_integers and not method.takes_integers:
        integers = np.flatnonzero(lowered.model.variables.integer)[:11]
        cause = f"{listing(map(lowered.column_name, integers))} must be whole"
        raise ModelError(
            f"{method.name} solves continuous models only, but "
            f"{cause if len(integers) else 'a lexicographic inequality needs binary variables'}; "
            'use solver="highs", with cross_check=True for a native check of the rest'
        )
    check_form(lowered, request.form)
    return _InComponents(method, lowered) if request.form == "components" else method


def check_form(lowered: Lowered, form: str) -> None:
    if form == "rank" and len(lowered.widths):
        names = lowered.model.variables.names
        raise ModelError(
            f'form="rank" has no columns for shapes, but the model refers to the shape of '
            f'{listing(names[j] for j in lowered.widths.variables[:11])}; use form="auto"'
        )


@dataclass(frozen=True, eq=False)
class _InComponents:
    """Hands a solver four columns for each fuzzy variable, and takes the ranks from its point."""

    method: Method
    lowered: Lowered

    @property
    def name(self) -> str:
        return self.method.name

    @property
    def takes_integers(self) -> bool:
        return self.method.takes_integers

    @property
    def engine(self) -> Engine:
        return self.method.engine

    def optimise(self, problem: FuzzyLP, run: Run, start: Basis | None = None) -> Outcome:
        model, widths = self.lowered.model, self.lowered.widths
        wide = in_components(problem.lp, model.variables.fuzzy, widths, model.measures.columns)
        try:
            outcome = self.method.optimise(FuzzyLP.from_crisp(wide.lp), run)
        except SolverError:
            # Free columns that depend on each other defeat some solvers; the ranks alone may not.
            return self.method.optimise(problem, run)
        if outcome.x is None:
            return replace(outcome, basis=None, duals=None, ray=None)
        x = wide.back @ outcome.x
        if (abs(wide.back) @ abs(outcome.x) > _LOST * (1 + abs(x))).any():
            # Components that cost nothing drifted far apart, and their sum has too few digits.
            return self.method.optimise(problem, run)
        return replace(outcome, x=x, basis=None, duals=None, ray=None)
