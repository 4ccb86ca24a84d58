"""Fixed numbers that have no coincidences among them, and the costs and shifts made of them.

They depend on an entry's position among those that can move, and on the row's own scale. So
they are not changed by the way a constraint is spelled, a row without bounds, a fixed column, or
a column in no row, which a second solve holds at its value.
"""

from __future__ import annotations

import numpy as np

from ..problem.lp import LP, Floats
from ..problem.reshape import is_free, row_of_entries

_BOUNDS_BESIDE_ROWS = 1e-3
"""Shifting bounds far less than rows keeps more idle variables nonbasic, at a crisp zero."""


def generic_weights(count: int, stream: int) -> Floats:
    """Numbers in [1, 2) by SplitMix64, which no library's upgrade can change."""
    z = np.arange(1 + (stream << 40), count + 1 + (stream << 40), dtype=np.uint64)
    z *= np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return 1 + ((z ^ (z >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


class Generic:
    def __init__(self, lp: LP) -> None:
        n, matrix = lp.columns, lp.matrix
        self.lp, self.free = lp, is_free(lp)
        self.counts = np.concatenate([(lp.lower < lp.upper)[:n], ~self.free[n:]])
        row = row_of_entries(matrix)
        counted = self.counts[matrix.indices] & self.counts[n:][row]
        self.row, self.column = row[counted], matrix.indices[counted]
        self.counts[:n] &= np.bincount(self.column, minlength=n) > 0
        self.values = matrix.data[counted]
        rows = _largest(self.row, abs(self.values), lp.rows)
        columns = _largest(self.column, abs(self.values) / rows[self.row], n)
        self.units = np.concatenate([1 / columns, rows])
        """For each entry, a step that is of size 1 in the equilibrated LP."""

    def _weights(self, stream: int) -> Floats:
        weights, n = np.ones(len(self.counts)), self.lp.columns
        for k, part in enumerate((slice(0, n), slice(n, None))):
            counts = self.counts[part]
            weights[part][counts] = generic_weights(int(counts.sum()), stream + k)
        return weights

    def cost(self) -> Floats:
        """A cost that draws each column to a bound, and so has a minimum on every face.

        A free column has no bound, so the rows that hold one are drawn to theirs.
        """
        lp, n = self.lp, self.lp.columns
        direction = np.where(np.isfinite(lp.lower), 1.0, -1.0) * ~self.free * (lp.lower < lp.upper)
        pull = direction * self._weights(1) / self.units
        holds_free = np.zeros(lp.rows, bool)
        holds_free[self.row[self.free[self.column]]] = True
        return pull[:n] + lp.matrix.T @ (pull[n:] * holds_free)

    def shifts(self) -> Floats:
        """How far to move each entry's bounds outward. Equalities stay as they are."""
        shifts = self._weights(3) * self.units * (self.lp.lower < self.lp.upper)
        shifts[: self.lp.columns] *= _BOUNDS_BESIDE_ROWS
        return shifts


def _largest(index: np.ndarray, values: Floats, size: int) -> Floats:
    largest = np.zeros(size)
    np.maximum.at(largest, index, values)
    return np.where(largest > 0, largest, 1.0)
