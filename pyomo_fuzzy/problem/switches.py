"""Special ordered sets as binary switches.

A set of level L lets only L neighbours differ from zero. With a binary z_w for each window of L
members, Σ z_w = 1, and low_j·Σ z_w ≤ x_j ≤ high_j·Σ z_w over the windows that hold j.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .lp import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class OrderedSet:
    name: str
    level: int
    columns: Ints
    """Its members, in the order of their weights."""

    @property
    def windows(self) -> int:
        return len(self.columns) - self.level + 1

    def rivals(self, column: int) -> Ints:
        """The members that are zero whenever this one is not."""
        [place] = np.flatnonzero(self.columns == column)
        return self.columns[abs(np.arange(len(self.columns)) - place) >= self.level]

    def violation(self, x: Floats) -> float:
        """The sum of the sizes outside the fullest window."""
        sizes = abs(x[self.columns])
        first = int(np.convolve(sizes, np.ones(self.level), "valid").argmax())
        return float(sizes[:first].sum() + sizes[first + self.level :].sum())


@dataclass(frozen=True, eq=False)
class Switches:
    """Rows matrix·(x, z) ≤ 0, and = 1 where `is_sum`."""

    matrix: sparse.csr_array
    is_sum: Bools
    owner: Ints
    """The position of each row's set."""


def switches(sets: list[OrderedSet], low: Floats, high: Floats) -> Switches:
    """`low` and `high` are by column; a zero says that no row is needed on that side."""

    def rows() -> Iterator[tuple[int, bool, list[int], list[float]]]:
        first = len(low)
        for k, own in enumerate(sets):
            binaries = list(range(first, first + own.windows))
            first += own.windows
            yield k, True, binaries, [1.0] * own.windows
            for place, j in enumerate(own.columns.tolist()):
                holding = binaries[max(0, place - own.level + 1) : place + 1]
                for sign, size in ((1.0, high[j]), (-1.0, -low[j])):
                    if size > 0:
                        yield k, False, [j, *holding], [sign] + [-size] * len(holding)

    owner, is_sum, columns, values = zip(*rows(), strict=True)
    starts = np.cumsum([0, *map(len, columns)])
    shape = len(owner), len(low) + sum(own.windows for own in sets)
    matrix = sparse.csr_array((np.concatenate(values), np.concatenate(columns), starts), shape)
    return Switches(matrix, np.array(is_sum), np.array(owner))
