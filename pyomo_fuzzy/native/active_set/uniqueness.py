"""Whether an optimal vertex is the only optimum."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...problem.lp import Ints
from .moves import Move, Ray, ascend, zero_below
from .working_set import WorkingSet


def another_optimum(
    optimum: WorkingSet, priority: Ints, count: Callable[[], None]
) -> WorkingSet | Ray | None:
    """A second optimal vertex, an endless optimal edge, or None if the optimum is unique.

    The paper concludes "not unique" from a zero in w, but at a degenerate vertex the move may
    have no length. So hold the members with w > 0, and maximise the slack of the others, and
    each free variable both ways: the optimum is unique if and only if nothing moves.
    """
    constraints = optimum.constraints
    u = optimum.express(constraints.goal)
    locked = (np.abs(u) > zero_below(optimum, u)) | optimum.equalities
    if locked.all():
        return None
    normals = constraints.normals[optimum.members]
    goals = [normals.T @ np.where(locked, 0.0, -optimum.sides)]
    for free in constraints.dense(optimum.members[optimum.sides == 0]):
        goals += [free, -free]
    for goal in goals:
        working, has_moved = optimum.copy(), False
        for move in ascend(working, goal, locked, priority):
            if has_moved:
                break
            if not isinstance(move, Move):
                return move
            count()
            has_moved = not move.is_degenerate
        if has_moved:
            return working
    return None
