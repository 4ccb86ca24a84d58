"""Exchanges of one constraint for another: toward a feasible vertex, and toward the optimum.

Both take the steepest exchange until a set comes back, and from then Bland's rule of the least
entry, which cannot cycle, until they make progress. So both end.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...problem.lp import Bools, Floats, Ints
from ..basic_solution import ROUNDING, TOLERANCE
from .working_set import WorkingSet

_LEAST_PIVOT = 1e-9
_SAFE_SHARE = 0.1
"""Among tied pivots, any that is this share of the largest may be taken."""


@dataclass(frozen=True, eq=False)
class Move:
    """An exchange that is about to be made."""

    leaving: int
    entering: int
    is_degenerate: bool


@dataclass(frozen=True, eq=False)
class Ray:
    """Where no exchange exists: by entry, an endless edge or a sum of contradicting constraints."""

    vector: Floats


class _Guard:
    """Watches a run of degenerate exchanges for a set that comes back."""

    def __init__(self) -> None:
        self._seen: set[int] = set()
        self.is_cycling = False

    def note(self, working: WorkingSet, is_degenerate: bool) -> None:
        if is_degenerate:
            key = hash(working.key)
            self.is_cycling |= key in self._seen
            self._seen.add(key)
        else:
            self._seen.clear()
            self.is_cycling = False


def zero_below(working: WorkingSet, u: Floats) -> float:
    """The size under which a multiplier counts as zero."""
    return TOLERANCE + ROUNDING * float(np.abs(u) @ working.constraints.lengths[working.members])


def ascend(
    working: WorkingSet, goal: Floats, locked: Bools, priority: Ints
) -> Iterator[Move | Ray]:
    """From a feasible vertex, move to adjacent ones until Aᵀw = goal has no negative w.

    The member with the most negative w·|a| leaves, along the edge d on which the others stay
    tight, and the first constraint met enters: β = min (b − a·x)/(a·d) over a·d > 0. Members at
    `locked` positions stay. Of constraints met together, the least `priority` enters.
    """
    constraints, lp, guard = working.constraints, working.constraints.lp, _Guard()
    while True:
        members, u = working.members, working.express(goal)
        gain = np.where(working.sides == 0, np.abs(u), -working.sides * u)
        wrong = np.flatnonzero((gain > zero_below(working, u)) & ~locked & ~working.equalities)
        if not len(wrong):
            return
        merit = -members if guard.is_cycling else gain * constraints.lengths[members]
        position = int(wrong[merit[wrong].argmax()])
        way = np.sign(u[position])
        edge = way * working.factor.inverse_row(position)
        rates = constraints.normals @ edge
        rates[members] = 0.0
        rates[members[position]] = way
        room = np.where(rates > 0, lp.upper - working.values, working.values - lp.lower)
        pivots = np.abs(rates) / constraints.lengths
        ahead = np.flatnonzero((pivots > _LEAST_PIVOT * pivots.max()) & np.isfinite(room))
        if not len(ahead):
            yield Ray(rates)
            return
        tied = ahead[_ties(room[ahead], np.abs(rates[ahead]), pivots[ahead], guard.is_cycling)]
        entering = int(tied.min() if guard.is_cycling else tied[priority[tied].argmin()])
        is_degenerate = bool(room[entering] <= working.tolerance[entering])
        guard.note(working, is_degenerate)
        yield Move(int(members[position]), entering, is_degenerate)
        working.exchange(position, entering, np.sign(rates[entering]))


def reach_feasible(working: WorkingSet) -> Iterator[Move | Ray]:
    """The first phase: a dual method for a stand-in objective that makes the start optimal.

    With w made positive, the most violated constraint a enters. Given Aᵀα = a, the member with
    the least w/α over α > 0 leaves, so that w stays non-negative and the stand-in objective
    falls. If no α is positive, the members and that constraint contradict each other.
    """
    constraints, guard = working.constraints, _Guard()
    w = np.abs(working.express(constraints.goal))
    # Distinct small weights in place of zeros keep the exchanges from stalling.
    w = np.maximum(w, 1e-6 * w.max(initial=1.0) * np.sqrt(np.linspace(1, 4, len(w))))
    w[working.sides == 0] = 0.0
    while (violations := working.violations()).any():
        merit = violations != 0 if guard.is_cycling else np.abs(violations) / constraints.lengths
        entering = int(merit.argmax())
        members, side = working.members, np.sign(violations[entering])
        alpha = working.express(side * constraints.dense(np.array([entering]))[0])
        rates = np.where(working.sides == 0, np.abs(alpha), working.sides * alpha)
        pivots = rates * constraints.lengths[members]
        least = _LEAST_PIVOT * np.abs(pivots).max(initial=0.0)
        able = np.flatnonzero((pivots > least) & ~working.equalities)
        if not len(able):
            contradiction = np.zeros(len(violations))
            contradiction[members], contradiction[entering] = -alpha, side
            yield Ray(contradiction)
            return
        tied = able[_ties(w[able], rates[able], pivots[able], guard.is_cycling)]
        position = int(tied[(-members if guard.is_cycling else pivots)[tied].argmax()])
        is_degenerate = bool(w[position] <= TOLERANCE)
        guard.note(working, is_degenerate)
        yield Move(int(members[position]), entering, is_degenerate)
        step = w[position] / rates[position]
        w = np.maximum(w - step * rates, 0.0) * (working.sides != 0)
        w[position] = step
        working.exchange(position, entering, side)


def _ties(room: Floats, rates: Floats, pivots: Floats, take_all: bool) -> Bools:
    """Harris's test: the least ratios room/rate, up to the tolerance, that have a safe pivot."""
    room = np.maximum(room, 0.0)
    tied = room / rates <= ((room + TOLERANCE / 2) / rates).min()
    return tied if take_all else tied & (pivots >= _SAFE_SHARE * pivots[tied].max())
