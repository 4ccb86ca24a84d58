"""The papers' simplex: the steepest reduced cost enters, and the least ratio of ranks leaves."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...errors import SolverError
from ...problem.lp import AT_LOWER, AT_UPPER, Floats
from ...problem.protocol import Outcome, Status
from ..progress import LimitReached, Progress
from .dense import Tableau
from .numbers import Numbers, as_numbers, difference


@dataclass(frozen=True, eq=False)
class Move:
    """What is done at one tableau: a pivot, a change of bound, or the end."""

    phase: int
    reduced: Numbers
    """Of the sum of violations in phase 1, and of the cost in phase 2."""
    bland: bool = False
    status: Status | None = None
    entering: int | None = None
    ratios: Numbers | None = None
    """By position, the step at which it blocks, or infinity."""
    position: int | None = None
    """None where the entering entry meets its own other bound first, or nothing blocks."""
    state: int = AT_LOWER
    """The bound at which the blocking entry comes to rest."""
    degenerate: bool = False


def choose(tableau: Tableau, bland: bool) -> Move:
    """While bounds are violated, the cost is the sum of the violations. Ties go to the first
    column and the first row; with `bland`, the first entry that qualifies enters and leaves."""
    lp = tableau.lp
    phase = 1 if tableau.violations.any() else 2
    reduced = tableau.reduced(_violation_cost(tableau) if phase == 1 else lp.cost)
    move = Move(phase, reduced, bland)
    if (difference(lp.upper, lp.lower) < 0).any():
        return replace(move, status="infeasible")
    candidates = np.flatnonzero(tableau.improving(reduced))
    if not len(candidates):
        return replace(move, status="infeasible" if phase == 1 else "optimal")
    entering = int(candidates[0 if bland else _least(-np.abs(reduced[candidates]))[0]])
    rising = reduced[entering] < 0
    ratios, at_upper = _ratios(tableau, tableau.cells[:, entering] * (-1 if rising else 1))
    move = replace(move, entering=entering, ratios=ratios)
    step, width = ratios.min(initial=math.inf), lp.upper[entering] - lp.lower[entering]
    if width < step:
        return replace(move, state=AT_UPPER if rising else AT_LOWER)
    if step == math.inf:
        return replace(move, status="unbounded")
    tied = _least(ratios)
    position = int(tied[tableau.basic[tied].argmin() if bland else 0])
    state = AT_UPPER if at_upper[position] else AT_LOWER
    return replace(move, position=position, state=state, degenerate=bool(step == 0))


def _violation_cost(tableau: Tableau) -> Numbers:
    return as_numbers(np.sign(tableau.violations), tableau.lp.exact)


def _least(values: Numbers) -> Numbers:
    return np.flatnonzero(difference(values, values.min()) == 0)


def _ratios(tableau: Tableau, rates: Numbers) -> tuple[Numbers, Numbers]:
    """The step to the first bound ahead of each basic entry, and whether that is its upper."""
    lp, basic = tableau.lp, tableau.basic
    violations, lower, upper = tableau.violations[basic], lp.lower[basic], lp.upper[basic]
    at_upper = np.where(violations == 0, rates > 0, violations > 0)
    ahead = np.where(at_upper, upper, lower)
    blocks = (rates != 0) & (violations * rates <= 0) & (np.abs(ahead) < math.inf)
    ratios = np.full(len(basic), math.inf, dtype=rates.dtype)
    ratios[blocks] = np.abs(difference(ahead, tableau.values[basic])[blocks] / rates[blocks])
    return ratios, at_upper & (difference(upper, lower) > 0)


def pivot_to_the_end(
    tableau: Tableau, progress: Progress, record: Callable[[Tableau, Move], None] | None = None
) -> Outcome:
    """Pivot until there is a verdict. Once a basis recurs, Bland's rule holds until the point
    moves. Each tableau is handed to `record`, with what is done there."""
    seen: set[bytes] = set()
    bland, message = False, ""
    while True:
        if (key := tableau.states.tobytes()) in seen:
            if bland:
                raise SolverError("rounding makes the tableaux cycle; use FuzzySimplex(exact=True)")
            bland, seen = True, set()
        seen.add(key)
        move = choose(tableau, bland)
        if move.status is None:
            try:
                progress.count(f"tableau, phase {move.phase}".format)
            except LimitReached as limit:
                move, message = Move(move.phase, move.reduced, status="limit"), str(limit)
        if record:
            record(tableau, move)
        if move.status is not None or move.entering is None:
            return replace(_outcome(tableau, move), iterations=progress.iterations, message=message)
        bland = bland and move.degenerate
        if move.position is None:
            tableau = tableau.rested(move.entering, move.state)
        else:
            tableau = tableau.pivoted(move.position, move.entering, move.state)


def _outcome(tableau: Tableau, move: Move) -> Outcome:
    n = tableau.lp.columns
    x = _floats(tableau.values[:n])
    if move.status == "optimal":
        return Outcome("optimal", x, tableau.states, _floats(move.reduced[n:]))
    if move.status == "unbounded" and move.entering is not None:
        ray = 0 * move.reduced
        ray[tableau.basic], ray[move.entering] = -tableau.cells[:, move.entering], 1
        ray = _floats(ray[:n] * -np.sign(move.reduced[move.entering]))
        return Outcome("unbounded", x, tableau.states, ray=ray)
    if move.status == "infeasible":
        crossed = (tableau.lp.lower > tableau.lp.upper).any()
        farkas = None if crossed else _floats((move.reduced - _violation_cost(tableau))[n:])
        return Outcome("infeasible", basis=tableau.states, ray=farkas)
    return Outcome("limit")


def _floats(values: Numbers) -> Floats:
    return values.astype(float) + 0.0
