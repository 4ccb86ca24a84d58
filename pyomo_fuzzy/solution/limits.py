"""Shapes that meet their limits: B⁻¹b̃ where it does, and the nearest that does elsewhere."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..arithmetic.corners import Corners
from ..basis.generic import Generic
from ..basis.settle import at_best_precision, in_turn, resolve
from ..basis.vertex import Vertex
from ..lowering.lowered import Lowered
from ..lowering.nearest import Nearest, at_targets, breaks_its_kind, meets_limits, nearest_shapes
from ..problem.lp import LP, Floats
from ..problem.protocol import Engine, Outcome, Run, Stopped
from ..problem.reshape import in_units, restricted, with_bounds, with_cost

_MISSED = 1e-7


def within_limits(
    lowered: Lowered, lp: LP, point: Floats, targets: Corners, engine: Engine, run: Run
) -> tuple[Corners, Floats]:
    """The shapes, and the point of `lp` that has them. Raises `Stopped` if there are none."""
    variables = lowered.model.variables
    if not len(lowered.widths) and not breaks_its_kind(variables, targets).any():
        return targets, point
    targets = targets.astype(float)
    held, found, widths = at_targets(lp, point, variables, lowered.widths, targets)
    if not meets_limits(held, found):
        found = _nearest_point(nearest_shapes(held, found, widths, targets), lp, engine, run)
    shapes, corners = targets.copy(), widths.corners(found)
    moved = (abs(corners - targets[widths.variables]) > 1e-13 * abs(corners).max(1)[:, None]).any(1)
    shapes[widths.variables[moved]] = corners[moved]
    shapes[variables.nonnegative] = np.maximum(shapes[variables.nonnegative], 0)
    shapes[variables.triangular, 2] = shapes[variables.triangular, 1]
    return shapes, found[: lp.columns]


def _nearest_point(near: Nearest, lp: LP, engine: Engine, run: Run) -> Floats:
    """The optimum of `near`. A limit that nothing can mend is reported as `lp` being infeasible."""
    found, sizes = near.point, abs(near.lp.matrix)
    reached = sizes @ near.movable > 0
    activity, n = near.lp.matrix @ found, near.lp.columns
    missed = np.maximum(near.lp.lower[n:] - activity, activity - near.lp.upper[n:])
    if (missed > _MISSED * (1 + sizes @ abs(found)))[~reached].any():
        raise Stopped(Outcome("infeasible"), lp)
    if near.movable.any():
        held = np.flatnonzero(~near.movable)
        part = with_cost(with_bounds(near.lp, held, found[held], found[held]), near.costs[0])
        part = restricted(part, np.concatenate([near.movable, reached]))
        # Held ranks make these rows consistent only to rounding, which must stay below tolerance.
        unit = float(np.ldexp(1.0, np.frexp(abs(found[near.movable]).max())[1] - 7))
        part = in_units(part, unit)
        costs = [part.cost, near.costs[1][near.movable], Generic(part).cost()]
        vertex = Vertex.of(part, resolve(part, None, engine, run))
        steps = partial(in_turn, costs=costs, engine=engine, run=run)
        found[near.movable] = at_best_precision(steps, vertex, run).x * unit
    return found
