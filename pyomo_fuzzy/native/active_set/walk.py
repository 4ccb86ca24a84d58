"""One solve by the active-set method: the search, a first phase if it fails, and the moves."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np

from ...problem.lp import LP, Basis, Floats, Ints
from ...problem.protocol import Outcome, Run
from ..certificates import proves_infeasible, proves_unbounded, without_dust
from ..certify import is_basis
from ..factor import SingularError
from ..progress import LimitReached, Progress
from ..scaling import scale_lp
from ..simplex import Simplex
from .moves import Move, Ray, ascend, reach_feasible
from .selection import number_constraints, selections
from .uniqueness import another_optimum
from .working_set import WorkingSet, basis_of, constraints_of

MOST_VARIABLES_TO_SEARCH = 300
"""Each try of the paper's search is dense work in n³."""
_PASSES = 6
_EXCHANGES_PER_ENTRY = 10


def _nothing() -> Ints:
    return np.zeros(0, dtype=int)


@dataclass(frozen=True, eq=False)
class Visit:
    """A set as it was visited, by entries."""

    kind: str
    members: Ints
    sides: Floats
    multipliers: Floats
    violated: Ints
    dependent: Ints = field(default_factory=_nothing)
    repeating: Ints = field(default_factory=_nothing)
    move: Move | None = None
    note: str = ""


class Walk:
    """What it has met stays to be read however the solve ends."""

    def __init__(self, lp: LP, run: Run, iteration_limit: int | None, keeps_path: bool) -> None:
        self.numbering = number_constraints(lp)
        self.path: list[Visit] = []
        self.optimum: Visit | None = None
        self.second: Visit | None = None
        self.is_unique: bool | None = None
        self.tries = 0
        self.notes: list[str] = []
        self._lp, self._run, self._keeps_path = lp, run, keeps_path
        self._iteration_limit = iteration_limit
        self._constraints = constraints_of(scale_lp(lp))
        self._progress = Progress(run, iteration_limit)
        self._notes_shown = 0
        self._priority = np.zeros(len(lp.lower), dtype=int)
        self._priority[self.numbering.entries[::-1]] = np.arange(len(self.numbering.entries))[::-1]

    def solve(self, order: str, tries: int, start: Basis | None) -> Outcome:
        lp = self._lp
        self._progress.log(f"active set on {lp.rows:,} rows and {lp.columns:,} variables")
        try:
            if ((lp.lower > lp.upper) | (lp.lower == np.inf) | (lp.upper == -np.inf)).any():
                outcome = self._hand_over("two bounds cross")
            else:
                outcome = self._optimise(self._first_set(order, tries, start))
        except LimitReached as limit:
            outcome = Outcome("limit", message=str(limit))
        self._progress.log(outcome.message or outcome.status)
        return outcome

    @property
    def iterations(self) -> int:
        return self._progress.iterations

    def _first_set(self, order: str, tries: int, start: Basis | None) -> WorkingSet:
        """The given basis; or the search's last set; or else the variables' own bounds."""
        lp, n, working = self._lp, self._lp.columns, None
        if start is not None and is_basis(lp, start):
            with suppress(SingularError):
                working = WorkingSet.from_basis(self._constraints, start)
                self._record("start", working)
                return working
        if n <= MOST_VARIABLES_TO_SEARCH:
            for chosen in islice(selections(self._constraints, self.numbering, order), tries):
                working = chosen.working
                self._count("selecting")
                self.tries += 1
                self._record(
                    "selection", working, dependent=chosen.dependent, repeating=chosen.repeating
                )
                if not working.violations().any():
                    break
        if working is None:
            sides = np.where(np.isfinite(lp.lower[:n]), -1.0, np.isfinite(lp.upper[:n]))
            working = WorkingSet(self._constraints, np.arange(n), sides)
            self._record("start", working)
        return working

    def _optimise(self, working: WorkingSet) -> Outcome:
        """Every verdict is taken on fresh factors, and one without an optimum needs its proof."""
        unlocked, goal = np.zeros(len(working.members), bool), self._constraints.goal
        if working.violations().any():
            sets = "set" if self.tries == 1 else "sets"
            self._note(f"no feasible vertex after {self.tries} selected {sets}: first phase")
        try:
            for _ in range(_PASSES):
                before, ray = self.iterations, None
                contradiction = self._follow("first phase", working, reach_feasible(working))
                if contradiction is None:
                    moves = ascend(working, goal, unlocked, self._priority)
                    ray = self._follow("move", working, moves)
                if self.iterations == before:
                    if contradiction:
                        return self._infeasible(contradiction)
                    return self._unbounded(ray) if ray else self._optimal(working)
                working.refresh()
        except SingularError:
            return self._hand_over("a set became singular")
        except _TooLong:
            return self._hand_over("the exchanges are too many")
        return self._hand_over("rounding keeps undoing the exchanges")

    def _follow(self, kind: str, working: WorkingSet, moves: Iterator[Move | Ray]) -> Ray | None:
        """Make the exchanges, and record the set that each one leads to."""
        move = next(moves, None)
        while isinstance(move, Move):
            if self.iterations > self.tries + _EXCHANGES_PER_ENTRY * (len(self._priority) + 10):
                raise _TooLong
            self._count(kind)
            made, move = move, next(moves, None)
            self._record(kind, working, move=made)
        return move

    def _infeasible(self, ray: Ray) -> Outcome:
        scaled, n = self._constraints.lp, self._lp.columns
        farkas = -without_dust(ray.vector)[n:]
        if not proves_infeasible(scaled, farkas):
            return self._hand_over("the proof of infeasibility is lost in rounding")
        return Outcome("infeasible", ray=farkas / scaled.unit[n:])

    def _unbounded(self, ray: Ray) -> Outcome:
        scaled, direction = self._constraints.lp, without_dust(ray.vector)
        if not proves_unbounded(scaled, direction):
            return self._hand_over("the proof of unboundedness is lost in rounding")
        return Outcome("unbounded", ray=(direction * scaled.unit)[: self._lp.columns])

    def _optimal(self, working: WorkingSet) -> Outcome:
        lp, n, unit = self._lp, self._lp.columns, self._constraints.lp.unit
        self.optimum = self._visit("optimum", working)
        duals = np.zeros(len(lp.lower))
        duals[working.members] = -self._multipliers(working)
        # The optimum stands even if a limit or rounding stops the search for another.
        with suppress(LimitReached, SingularError):
            other = another_optimum(working, self._priority, lambda: self._count("second optimum"))
            self.is_unique = other is None
            if isinstance(other, WorkingSet):
                self.second = self._visit("second optimum", other)
                self._record("second optimum", other)
        basis = basis_of(len(lp.lower), working.members, working.sides)
        return Outcome("optimal", working.values[:n] * unit[:n] + 0.0, basis, duals[n:])

    def _hand_over(self, reason: str) -> Outcome:
        """Leave to the native simplex what is too ill-conditioned or degenerate for this method."""
        self._note(f"{reason}: solved by the native simplex")
        limit = None if self._iteration_limit is None else self._iteration_limit - self.iterations
        outcome = Simplex(limit).solve(self._lp, self._run)
        self._progress.iterations += outcome.iterations
        if outcome.status == "optimal" and outcome.basis is not None:
            with suppress(SingularError):
                working = WorkingSet.from_basis(self._constraints, outcome.basis)
                self._record("simplex", working)
                self._optimal(working)
        return outcome

    def _count(self, doing: str) -> None:
        self._progress.count(lambda: doing)

    def _note(self, text: str) -> None:
        self.notes.append(text)
        self._progress.log(text)

    def _record(self, kind: str, working: WorkingSet, **how: Any) -> None:
        if self._keeps_path:
            note = "; ".join(self.notes[self._notes_shown :])
            self._notes_shown = len(self.notes)
            self.path.append(self._visit(kind, working, note=note, **how))

    def _visit(self, kind: str, working: WorkingSet, **how: Any) -> Visit:
        members, sides = working.members.copy(), working.sides.copy()
        w = self._multipliers(working) * np.where(sides < 0, -1.0, 1.0) + 0.0
        return Visit(kind, members, sides, w, np.flatnonzero(working.violations()), **how)

    def _multipliers(self, working: WorkingSet) -> Floats:
        """The solution of Aᵀu = c, in the LP's own units."""
        scaled = self._constraints.lp
        u = without_dust(working.express(self._constraints.goal))
        return u * scaled.cost_unit / scaled.unit[working.members]


class _TooLong(Exception):
    """More exchanges than any sound solve takes."""
