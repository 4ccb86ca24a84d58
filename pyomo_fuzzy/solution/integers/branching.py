"""An integer optimum that has passed the gate.

A solver's plan is rounded, and the rest solved again. If that costs what the solver proved, the
search is over, as it nearly always is. If not, the solver leaned on a tolerance: the Ms are
tightened by the cost of the best plan, and the integer that leaks is fixed each way in turn.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ...basis.from_point import settled, vertex_near
from ...basis.vertex import Vertex
from ...checking.gate import ROUNDED, misses, worst_miss
from ...checking.proofs import find_ray
from ...errors import SolverError
from ...problem.fuzzy_lp import FuzzyLP
from ...problem.lp import BASIC, LP, Floats
from ...problem.protocol import CLOSED, OUT_OF_TIME, Method, Outcome, Run, Stopped
from ...problem.reshape import with_bounds, with_integers_at
from ...problem.units import natural_units
from .big_m import BIG, DOUBTFUL, bigness, capped, tightened
from .leaks import explain, leaking_column, narrower

_MOST_SOLVES = 400


@dataclass(frozen=True, eq=False)
class Plan:
    vertex: Vertex
    """Of the LP with the integers fixed."""
    value: float


def search(
    problem: FuzzyLP, method: Method, run: Run, known: Floats | None = None
) -> tuple[Vertex, Outcome]:
    """Raises `Stopped`: at a limit with any plan as its `x`, and else with the solver's claim.

    A `known` plan refutes any claim that there is none.
    """
    return _Search(problem, method, run).optimum(known)


@dataclass
class _Search:
    problem: FuzzyLP
    method: Method
    run: Run
    best: Plan | None = None
    solves: int = 0
    fault: str = ""
    """What was wrong with the first answer that failed."""
    waiting: list[tuple[LP, float]] = field(default_factory=list)
    """Parts of the search, each with a bound that is proved for it."""
    proved: float = math.inf
    """The least bound of the parts that are done."""

    def optimum(self, known: Floats | None) -> tuple[Vertex, Outcome]:
        lp = self.problem.lp
        self.best = None if known is None else self._plan_at(known)
        root = _with_whole_bounds(lp)
        if (root.lower > root.upper).any():
            raise Stopped(Outcome("infeasible"), lp)
        self.waiting.append((root, -math.inf))
        while self.waiting:
            part, bound = self.waiting.pop()
            if self.best is not None and self._agrees(self.best, bound):
                continue
            if self.solves >= _MOST_SOLVES:
                raise SolverError(self.fault)
            self._explore(part, bound, is_root=part is root)
        if self.best is None:
            raise Stopped(Outcome("infeasible"), lp)
        x, value = self.best.vertex.x, self.best.value
        closed = self.proved >= value - 2 * CLOSED * abs(value) or self._agrees(
            self.best, self.proved
        )
        return self.best.vertex, Outcome(
            "optimal", x, bounds=None if closed else (self.proved, value)
        )

    def _explore(self, part: LP, bound: float, is_root: bool) -> None:
        shown = tightened(part, self._cutoff)
        outcome, plan = self._solve(shown)
        if is_root and outcome.status != "limit":
            shown, outcome, plan = self._second_opinion(part, shown, outcome, plan)
        proved, value = _bounds(outcome, shown)
        if self.best is not None and _holds(part, self.best) and not self._reaches(proved):
            proved = -math.inf  # A known plan refutes it.
        bound = max(bound, proved)
        if outcome.status == "limit":
            raise self._at_limit(outcome, bound)
        if outcome.x is None and (self.best is None or not _holds(part, self.best)):
            if is_root:
                raise Stopped(outcome, self.problem.lp)
            return
        if outcome.status == "unbounded" and is_root and self._has_ray():
            raise Stopped(outcome, self.problem.lp)
        if self.best is not None and proved > -math.inf and self._agrees(self.best, value):
            self.proved = min(self.proved, bound)
            return
        self._split(part, bound, outcome.x)

    def _second_opinion(
        self, root: LP, shown: LP, outcome: Outcome, plan: Plan | None
    ) -> tuple[LP, Outcome, Plan | None]:
        """Solvers drop a branch whose rounded plan fails, and then prove a false bound.

        So where an M stays large, a plan is also sought with smaller ones, and its cost used to
        tighten them for good.
        """
        size = bigness(shown).max(initial=0)
        passed = plan is not None and self._agrees(plan, _bounds(outcome, shown)[1])
        if size < (DOUBTFUL if passed else BIG):
            return shown, outcome, plan
        again = tightened(root, self._cutoff)
        if bigness(again).max(initial=0) >= DOUBTFUL:
            self._solve(capped(again))
            again = tightened(root, self._cutoff)
        if bigness(again).max(initial=0) > size / 2 and np.array_equal(
            bigness(again) >= DOUBTFUL, bigness(shown) >= DOUBTFUL
        ):
            return shown, outcome, plan
        second, other = self._solve(again)
        if second.status == "limit" and passed and self.best is plan:
            return shown, outcome, plan
        return again, second, other

    def _split(self, part: LP, bound: float, x: Floats | None) -> None:
        lp, name = self.problem.lp, self.method.name
        if x is None:
            assert self.best is not None
            x = self.best.vertex.x
        self.fault = self.fault or explain(self.problem, x, name)
        if misses(part, x, ROUNDED)[: lp.columns].any():
            raise SolverError(self.fault)
        if not self.run.careful:
            self.run = replace(self.run, careful=True)
            self.waiting.append((replace(part), bound))
            return
        column = leaking_column(part, x)
        if column is not None:
            self.waiting += [(smaller, bound) for smaller in narrower(part, x, column)]

    def _solve(self, shown: LP) -> tuple[Outcome, Plan | None]:
        if not self.run.seconds_left:
            return OUT_OF_TIME, None
        self.solves += 1
        outcome = self.method.optimise(replace(self.problem, lp=shown), self.run)
        plan = None if outcome.x is None else self._plan_at(outcome.x)
        if plan is not None and (self.best is None or plan.value < self.best.value):
            self.best = plan
        return outcome, plan

    def _plan_at(self, x: Floats) -> Plan | None:
        lp, engine, run = self.problem.lp, self.method.engine, self.run.with_grace()
        if not np.isfinite(x).all():
            return None
        try:
            vertex = settled(vertex_near(with_integers_at(lp, x), x, engine, run), engine, run)
        except Stopped as stop:
            if stop.outcome.status == "unbounded" or not run.seconds_left:
                raise Stopped(stop.outcome, lp) from None
            return None
        if worst_miss(lp, vertex.x) is not None:
            return None
        return Plan(vertex, float(lp.cost @ vertex.x) + lp.offset)

    def _has_ray(self) -> bool:
        return bool(find_ray(self.problem.lp, self.method.engine, self.run.quiet()).any())

    @property
    def _cutoff(self) -> float:
        return math.inf if self.best is None else self.best.value + 1e3 * self._noise(self.best)

    def _noise(self, plan: Plan) -> float:
        """How far a solver's own tolerance on the rows can move its figure for this plan."""
        lp, vertex = self.problem.lp, plan.vertex
        terms = abs(lp.cost * vertex.x)
        solved = terms[vertex.basis[: lp.columns] == BASIC].sum()
        return float(1e-7 * solved + CLOSED * terms.sum() + 1e-15 * abs(lp.offset))

    def _agrees(self, plan: Plan, value: float) -> bool:
        """Whether the plan costs no more than a solver's figure, but for noise."""
        over = plan.value - value - self._noise(plan)
        return over <= 0 or over <= 1e-6 * natural_units(self.problem.lp).cost

    def _reaches(self, bound: float) -> bool:
        """Whether the best plan is no better than a bound says that any can be."""
        assert self.best is not None
        return self._agrees(self.best, 2 * self.best.value - bound)

    def _at_limit(self, outcome: Outcome, bound: float) -> Stopped:
        bound = min([bound, self.proved, *(other for _, other in self.waiting)])
        x, value = (None, math.inf) if self.best is None else (self.best.vertex.x, self.best.value)
        return Stopped(replace(outcome, x=x, bounds=(min(bound, value), value)), self.problem.lp)


def _bounds(outcome: Outcome, lp: LP) -> tuple[float, float]:
    """What the solver proved, and what it takes its plan to cost."""
    if outcome.bounds is not None:
        return outcome.bounds
    if outcome.x is None:
        return -math.inf, math.inf
    value = float(lp.cost @ outcome.x) + lp.offset
    return value if outcome.status == "optimal" else -math.inf, value


def _holds(part: LP, plan: Plan) -> bool:
    x, n = plan.vertex.x, part.columns
    return bool(((part.lower[:n] <= x) & (x <= part.upper[:n]))[np.asarray(part.integer)].all())


def _with_whole_bounds(lp: LP) -> LP:
    """GLPK refuses an integer with a fractional bound."""
    whole = np.flatnonzero(np.asarray(lp.integer))
    return with_bounds(lp, whole, np.ceil(lp.lower[whole] - 1e-9), np.floor(lp.upper[whole] + 1e-9))
