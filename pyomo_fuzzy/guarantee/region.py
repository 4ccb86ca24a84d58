"""The data that a guarantee covers, as departures δ = ξ − ξ⁰ from their ranks."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..problem.lp import Bools, Floats
from ..problem.reshape import row_of_entries


@dataclass(frozen=True, eq=False)
class Region:
    """The box from `low` to `high`, less the data that overspend the budget.

    An input spends the share of the way that it goes from its core to the end of its cut.
    """

    low: Floats
    core_low: Floats
    core_high: Floats
    high: Floats
    budget: float = math.inf

    def highest(self, slopes: sparse.csr_array) -> Floats:
        """Return max slopes·δ for each row. The budget goes to the inputs that gain most by it."""
        row, k, r = row_of_entries(slopes), slopes.indices, slopes.data
        worst = r * np.where(r > 0, self.high[k], self.low[k])
        if math.isfinite(self.budget):
            free = r * np.where(r > 0, self.core_high[k], self.core_low[k])
            order = np.lexsort((free - worst, row))
            share = np.empty(len(r))
            share[order] = np.clip(self.budget - (np.arange(len(r)) - slopes.indptr[row]), 0, 1)
            worst = free + share * (worst - free)
        return np.bincount(row, worst, slopes.shape[0]).astype(float)

    def spent(self, departures: Floats) -> Floats:
        """By input, the share of the way from its core to the end of its cut."""
        above, below = departures - self.core_high, self.core_low - departures
        way = np.where(above > 0, self.high - self.core_high, self.core_low - self.low)
        gone = np.maximum(0, np.maximum(above, below))
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(gone > 0, gone / way, 0.0)

    def nearest_to_centre(self, counted: Bools) -> Floats:
        """The covered data nearest to the ranks of the counted inputs; zero for the others."""
        nearest, core = np.clip(0, self.low, self.high), np.clip(0, self.core_low, self.core_high)
        if (spent := self.spent(nearest)[counted].sum()) > self.budget:
            nearest = core + (nearest - core) * (self.budget / spent * (1 - 1e-12))
        return nearest * counted

    def with_centre(self, counted: Bools) -> Region:
        """This region, stretched just enough to hold the ranks of the counted inputs.

        A rule is priced at the ranks. If its limits did not reach them, it could cheat there.
        """
        box = replace(self, low=np.minimum(self.low, 0), high=np.maximum(self.high, 0))

        def drawn(share: float) -> Region:
            return replace(
                box,
                core_low=self.core_low - share * np.maximum(self.core_low, 0),
                core_high=self.core_high - share * np.minimum(self.core_high, 0),
            )

        def holds_centre(region: Region) -> bool:
            return bool(region.spent(np.zeros(len(counted)))[counted].sum() <= self.budget)

        if holds_centre(box):
            return box
        short, enough = 0.0, 1.0
        for _ in range(50):
            share = (short + enough) / 2
            short, enough = (short, share) if holds_centre(drawn(share)) else (share, enough)
        return drawn(enough)


def box(low: Floats, high: Floats) -> Region:
    return Region(low, low, high, high)
