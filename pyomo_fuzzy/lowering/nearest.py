"""The LP for the shapes nearest to B⁻¹b̃ that meet their limits, with all ranks held.

Each corner gets a row  corner − above + below = target.  The first cost is Σ(above + below); among
equals, the second moves the cores least.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..arithmetic.corners import Corners
from ..problem.lp import LP, Bools, Floats
from ..problem.model import Variables
from ..problem.reshape import row_of_entries, with_bounds, with_columns, with_rows
from .widths import Widths

_SLACK = 1e-10


@dataclass(frozen=True, eq=False)
class Nearest:
    lp: LP
    costs: list[Floats]
    point: Floats
    """The targets as a point of `lp`, as far as its bounds allow."""
    movable: Bools
    """The columns that share a chain of rows with a limit which `point` breaks."""


def at_targets(
    lp: LP, point: Floats, variables: Variables, widths: Widths, targets: Corners
) -> tuple[LP, Floats, Widths]:
    """`lp` with all ranks held, the targets as a point of it, and its widths.

    `targets` has a row for each variable, whose rank is that of the optimum `point`.
    """
    lp, widths = _with_breakers(replace(lp, integer=None), variables, widths, targets)
    point = np.concatenate([point, np.zeros(lp.columns - len(point))])
    anchored, wanted = widths.variables[widths.anchored], targets[widths.variables]
    held = np.setdiff1d(np.arange(len(variables)), anchored, assume_unique=True)
    lp = with_bounds(lp, held, point[held], point[held])
    rank_rows = widths.matrix(lp.columns, widths.weights[None])[np.flatnonzero(widths.anchored)]
    lp = with_rows(lp, rank_rows, rank_rows @ point, rank_rows @ point)

    point[widths.columns], point[anchored] = np.diff(wanted, axis=1), targets[anchored, 0]
    return lp, point, widths


def meets_limits(lp: LP, point: Floats) -> bool:
    inside = (lp.lower[: lp.columns] <= point) & (point <= lp.upper[: lp.columns])
    return bool(inside.all()) and not _broken(lp, point).any()


def nearest_shapes(lp: LP, point: Floats, widths: Widths, targets: Corners) -> Nearest:
    """`lp`, `point` and `widths` are those of `at_targets`."""
    wanted = targets[widths.variables]
    first, count = lp.columns, wanted.size
    identity = sparse.eye_array(count, format="csr")
    distances = sparse.hstack([widths.matrix(first, np.eye(4)), -identity, identity], format="csr")
    lp = with_rows(
        with_columns(lp, 2 * count, 0, np.inf), distances, wanted.ravel(), wanted.ravel()
    )
    point = np.clip(
        np.append(point, np.zeros(2 * count)), lp.lower[: lp.columns], lp.upper[: lp.columns]
    )
    costs = [
        np.concatenate([np.zeros(first), np.tile(corners, 2 * len(widths))])
        for corners in ([1.0, 1, 1, 1], [0.0, 1, 1, 0])
    ]
    return Nearest(lp, costs, point, _joined_to(lp, _broken(lp, point)))


def _broken(lp: LP, point: Floats) -> Bools:
    activity, size = lp.matrix @ point, _SLACK * (abs(lp.matrix) @ abs(point)) + 1e-14
    lower, upper = lp.lower[lp.columns :], lp.upper[lp.columns :]
    return np.asarray((activity < lower - size) | (activity > upper + size), bool)


def breaks_its_kind(variables: Variables, shapes: Corners) -> Bools:
    """Which variables are not nonnegative or triangular as they should be."""
    negative = variables.nonnegative & (shapes[:, 0] < 0)
    return np.asarray(negative | (variables.triangular & (shapes[:, 1] != shapes[:, 2])), bool)


def _with_breakers(
    lp: LP, variables: Variables, widths: Widths, targets: Corners
) -> tuple[LP, Widths]:
    """Give widths also to the variables whose only limit is their kind, where it is broken."""
    new = np.setdiff1d(np.flatnonzero(breaks_its_kind(variables, targets)), widths.variables)
    columns = lp.columns + np.arange(3 * len(new)).reshape(-1, 3)
    added = Widths(new, columns, np.zeros(len(new), bool), widths.weights)
    lp = with_columns(lp, columns.size, *added.bounds(variables))
    lp = with_rows(lp, added.lowest_corners(variables, lp.columns), 0, np.inf)
    return lp, Widths(
        np.concatenate([widths.variables, new]),
        np.vstack([widths.columns, columns]),
        np.concatenate([widths.anchored, added.anchored]),
        widths.weights,
    )


def _joined_to(lp: LP, rows: Bools) -> Bools:
    n, matrix = lp.columns, lp.matrix
    moves = (lp.lower < lp.upper)[:n]
    links = moves[matrix.indices]
    ends = matrix.indices[links], n + row_of_entries(matrix)[links]
    graph = sparse.csr_array((np.ones(len(ends[0])), ends), (n + lp.rows,) * 2)
    _, part = connected_components(graph, directed=False)
    return moves & np.isin(part[:n], part[n:][rows])
