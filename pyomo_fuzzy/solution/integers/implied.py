"""Bounds on the columns within which some optimum lies, found by passing limits from row to row."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...problem.lp import LP, Bools, Floats, Ints
from ...problem.reshape import row_of_entries

_ROUNDS = 30
_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class Box:
    lower: Floats
    upper: Floats


@dataclass(frozen=True, eq=False)
class AtMost:
    """Rows a·x ≤ b, term by term."""

    row: Ints
    column: Ints
    data: Floats
    side: Floats

    def least(self, box: Box) -> Floats:
        """Each term at its smallest."""
        return self.data * np.where(self.data > 0, box.lower[self.column], box.upper[self.column])

    def most(self, box: Box) -> Floats:
        return self.data * np.where(self.data > 0, box.upper[self.column], box.lower[self.column])

    def total(self, terms: Floats) -> Floats:
        return np.bincount(self.row, terms, len(self.side)).astype(float)

    def reach(self, terms: Floats, infinity: float) -> Floats:
        """For each term, the x at which its row is tight while the others are at `terms`.

        It errs toward −`infinity` on the side of the row, by the rounding of the sum.
        """
        endless = np.isinf(terms)
        finite = np.where(endless, 0, terms)
        rounding = _ROUNDING * (self.total(abs(finite)) + abs(self.side))
        room = (self.side - self.total(finite) - np.copysign(rounding, infinity))[self.row] + finite
        others = self.total(endless.astype(float))[self.row] > endless
        return np.where(others, -infinity, room) / self.data


def at_most(matrix: sparse.csr_array, side: Floats) -> AtMost:
    row = row_of_entries(matrix)
    kept = np.isfinite(side)[row] & (matrix.data != 0)
    finite = np.where(np.isfinite(side), side, 0)
    return AtMost(row[kept], matrix.indices[kept], matrix.data[kept], finite)


def implied_box(lp: LP, cutoff: float) -> Box | None:
    """It holds an optimum, if any point costs at most `cutoff`. None if bounds cross."""
    n, whole = lp.columns, np.asarray(lp.integer)
    rows = at_most(
        sparse.vstack([lp.matrix, -lp.matrix, sparse.csr_array(lp.cost[None])], format="csr"),
        np.concatenate([lp.upper[n:], -lp.lower[n:], [cutoff - lp.offset]]),
    )
    box = Box(lp.lower[:n], lp.upper[:n])
    for _ in range(_ROUNDS):
        last, box = box, _undominated(rows, _feasible(rows, box, whole), lp.cost, whole)
        if (box.lower > box.upper).any():
            return None
        with np.errstate(invalid="ignore"):
            if not (
                box.upper - box.lower < 0.9 * (last.upper - last.lower)
            ).any() and np.array_equal(
                np.isinf([box.lower, box.upper]), np.isinf([last.lower, last.upper])
            ):
                break
    return box


def _feasible(rows: AtMost, box: Box, whole: Bools) -> Box:
    """x_j ≤ (b − the least of the other terms) / a_j, and likewise from below."""
    reach, rises = rows.reach(rows.least(box), -np.inf), rows.data > 0
    lower, upper = box.lower.copy(), box.upper.copy()
    np.minimum.at(upper, rows.column[rises], reach[rises])
    np.maximum.at(lower, rows.column[~rises], reach[~rises])
    return Box(
        np.where(whole, np.ceil(lower - 1e-6), lower),
        np.where(whole, np.floor(upper + 1e-6), upper),
    )


def _undominated(rows: AtMost, box: Box, cost: Floats, whole: Bools) -> Box:
    """A column that gains nothing by rising need not pass the value that meets all its rows."""
    if (box.lower > box.upper).any():
        return box
    reach, rises = rows.reach(rows.most(box), np.inf), rows.data > 0
    # A move that lowers the cost cannot break the cutoff, which is the last row.
    own = rows.row < len(rows.side) - 1
    enough, little = box.lower.copy(), box.upper.copy()
    np.maximum.at(enough, rows.column[own & ~rises], reach[own & ~rises])
    np.minimum.at(little, rows.column[own & rises], reach[own & rises])
    enough, little = (
        np.where(whole, np.ceil(enough), enough),
        np.where(whole, np.floor(little), little),
    )
    capped = (cost >= 0) & np.isfinite(enough) & (enough < box.upper)
    floored = (cost <= 0) & np.isfinite(little) & (little > box.lower) & ~capped
    return Box(np.where(floored, little, box.lower), np.where(capped, enough, box.upper))
