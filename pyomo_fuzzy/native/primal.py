"""The primal simplex: devex pricing, and Harris's ratio test."""

from __future__ import annotations

import numpy as np

from ..errors import SolverError
from ..problem.lp import Floats
from .basic_solution import ILL_CONDITIONED, LOOSEST_TOLERANCE, Vertex, harris, is_trusted
from .certificates import as_proof, proves_unbounded, without_dust

_LEAST_PIVOT = 1e-9
_PERTURBATION = 5e-7
_MOST_STALLS = 10


def primal_simplex(vertex: Vertex) -> Floats | None:
    """Go from a feasible vertex to an optimal one, or return a ray along which the cost falls
    without end. The bounds may be left shifted."""
    lp, stalls, stale = vertex.lp, 0, False
    weights, reference = np.ones(len(lp.cost)), np.abs(vertex.move)
    while True:
        if stale or vertex.factor.is_full:
            vertex.refresh()
            _widen(vertex, 2 * vertex.violations())
        if stalls > _MOST_STALLS:
            # Random room around the vertex, so that no basis can recur.
            sizes = (1 + np.abs(vertex.basic_values)) * (1 + vertex.random.random(lp.rows))
            _widen(vertex, _PERTURBATION * sizes)
            stalls = 0
        factor, gains = vertex.factor, vertex.gains()
        gains *= gains > vertex.dual_tolerance
        entering = int((gains * gains / weights).argmax())
        if not gains[entering]:
            return None
        way = vertex.move[entering]
        column = factor.solve(lp.column(entering))
        position, step = _ratio_test(vertex, way * column, _LEAST_PIVOT)
        stale = factor.updates > 0
        width = vertex.width[entering]
        if position < 0 or abs(column[position]) < 1e-6:
            if stale and (position >= 0 or np.isinf(width)):
                continue
            edge = _refined_edge(vertex, entering)
            if (ray := as_proof(lp, edge, proves_unbounded)) is not None:
                return ray
            for along in (without_dust(edge), edge):
                column = -way * along[vertex.basic]
                position, step = _ratio_test(vertex, way * column, 0.0)
                if position >= 0 or np.isfinite(width):
                    break
            else:
                # Nothing blocks, yet the edge proves nothing: its gain must be rounding.
                if gains[entering] > LOOSEST_TOLERANCE:
                    raise SolverError(ILL_CONDITIONED)
                vertex.dual_tolerance[entering] = LOOSEST_TOLERANCE
                continue
        if width <= step:
            vertex.progress.count(lambda: f"primal simplex {vertex.describe()}")
            vertex.basic_values -= way * width * column
            vertex.flip(entering)
            stale = False
            continue
        row = lp.transposed @ factor.inverse_row(position)
        if stale and not is_trusted(row[entering], column[position]):
            continue
        stale = False
        row[entering] = column[position]
        vertex.progress.count(lambda: f"primal simplex {vertex.describe()}")

        to_upper, leaving = bool(way * column[position] < 0), vertex.basic[position]
        stalls = stalls + 1 if step <= vertex.tolerance else max(stalls - 1, 0)
        if step == 0:
            # Shift the bound to where the entry is; going back to it would raise the cost.
            (vertex.upper if to_upper else vertex.lower)[leaving] = vertex.basic_values[position]
        length = reference[entering] + (column * column) @ reference[vertex.basic]
        drifted = weights[entering] > 10 * max(length, 1.0)
        length = max(length, 1.0) / column[position] ** 2
        np.maximum(weights, row * row * length, out=weights)
        weights[leaving] = max(length, 1.0)
        vertex.pivot(entering, position, column, row, to_upper)
        if drifted:
            weights, reference = np.ones(len(lp.cost)), np.abs(vertex.move)


def _widen(vertex: Vertex, amounts: Floats) -> None:
    """Move the bounds of the basic entries apart."""
    vertex.basic_lower -= amounts
    vertex.basic_upper += amounts
    vertex.lower[vertex.basic], vertex.upper[vertex.basic] = vertex.basic_lower, vertex.basic_upper
    vertex.width = vertex.upper - vertex.lower


def _refined_edge(vertex: Vertex, entering: int) -> Floats:
    unit = np.zeros(len(vertex.cost))
    unit[entering] = vertex.move[entering]
    return vertex.lp.complete(vertex.factor, vertex.basic, unit)


def _ratio_test(vertex: Vertex, falls: Floats, least: float) -> tuple[int, float]:
    """The position that blocks and the step to it, as the basic values fall at these rates."""
    pivots = np.abs(falls)
    room = np.where(
        falls > 0,
        vertex.basic_values - vertex.basic_lower,
        vertex.basic_upper - vertex.basic_values,
    )
    positions = ((pivots > least) & (room < np.inf)).nonzero()[0]
    if not len(positions):
        return -1, np.inf
    pivots = pivots[positions]
    ratios = np.maximum(room[positions], 0.0) / pivots
    best = harris(ratios, pivots, vertex.tolerance)
    return int(positions[best]), float(ratios[best])
