"""The fuzzy points and rays behind the master's columns, shaped when they are first asked for."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arithmetic.corners import Corners, as_corners, scale
from ...problem.fuzzy_lp import FuzzyLP
from ...problem.lp import AT_LOWER, LP, Ints
from ..lu_shapes import NativeShapes
from .blocks import MASTER
from .by_hand import pivot_by_pivot
from .master import Master, Mixture, Proposals

_FUZZY_ONE = np.array([0.0, 1.0, 1.0, 2.0])
"""The paper's 1̃ = (1, 1, 1, 1), a core and two spreads, whose rank is 1 by any linear ranking."""


@dataclass(frozen=True, eq=False)
class Term:
    """λ·x̃ or μ·d̃, over the columns of one block."""

    block: int
    weight: float
    iteration: int
    columns: Ints
    shapes: Corners


class FuzzyColumns:
    """A point is B⁻¹b̃ of the basis at which its block proposed it. A ray is d·1̃."""

    def __init__(self, problem: FuzzyLP, master: Master, by_hand: bool) -> None:
        self.problem, self.master, self._by_hand = problem, master, by_hand
        self._points: dict[tuple[Proposals, int], Corners] = {}

    @cached_property
    def _entries(self) -> list[Ints]:
        """The entries of each block."""
        owner = self.master.blocks.owner
        ends = np.cumsum(np.bincount(owner - MASTER))
        return np.split(np.argsort(owner, kind="stable"), ends)[1:-1]

    def terms(self, mixture: Mixture, rays: bool) -> list[Term]:
        """The points, or the rays, that have weight, by block."""
        terms = []
        for proposals, chosen, weights in self.master.ingredients(mixture):
            if proposals.are_rays != rays:
                continue
            for place, weight in zip(chosen.tolist(), weights.tolist(), strict=True):
                block = int(proposals.block[place])
                entries = self._entries[block]
                columns = entries[entries < self.problem.lp.columns]
                if rays:
                    d = proposals.vectors[:, [place]][columns].toarray().ravel()
                    least = float(np.abs(d[d != 0]).min())
                    shapes, weight = (
                        scale(d / least, np.tile(_FUZZY_ONE, (len(d), 1))),
                        weight * least,
                    )
                else:
                    shapes = self._point(proposals, block, len(columns))
                terms.append(Term(block, weight, proposals.iteration, columns, shapes))
        return sorted(terms, key=lambda term: term.block)

    def _point(self, proposals: Proposals, block: int, count: int) -> Corners:
        if (proposals, block) not in self._points:
            part, entries = _subproblem(self.problem, self._entries[block])
            basis = proposals.basis[entries]
            basis[count : part.lp.columns] = AT_LOWER
            if self._by_hand:
                cost = self.master.costs_at(proposals.prices)[entries[: part.lp.columns]]
                shapes = pivot_by_pivot(replace(part, cost=as_corners(cost)), basis)[:count]
            else:
                shapes = NativeShapes().primal_shapes(part, basis, np.arange(count))
            self._points[proposals, block] = shapes
        return self._points[proposals, block]

    def direct(self, mixture: Mixture) -> Corners:
        """The master's own columns: crisp like λ and μ, but with a bound's shape when at it."""
        problem, columns = self.problem, self.master.blocks.master_columns
        shapes = as_corners(mixture.direct).copy()
        for rank, bound in ((problem.lp.upper, problem.upper), (problem.lp.lower, problem.lower)):
            resting = np.isclose(mixture.direct, rank[columns], rtol=1e-12, atol=1e-12)
            shapes[resting] = bound[columns[resting]]
        return shapes

    def total(self, mixture: Mixture) -> Corners:
        """x̃ = Σ λ·x̃ + Σ μ·d̃."""
        x = np.zeros((self.problem.lp.columns, 4))
        x[self.master.blocks.master_columns] = self.direct(mixture)
        for term in self.terms(mixture, rays=False) + self.terms(mixture, rays=True):
            x[term.columns] += term.weight * term.shapes
        return x


def _subproblem(problem: FuzzyLP, own: Ints) -> tuple[FuzzyLP, Ints]:
    """A block, with the fixed columns in its rows after its own; and its entries in the whole."""
    lp, n = problem.lp, problem.lp.columns
    rows = own[own >= n] - n
    strip = lp.matrix[rows]
    columns = np.concatenate([own[own < n], np.setdiff1d(strip.nonzero()[1], own)])
    entries = np.concatenate([columns, n + rows])
    part = LP(strip[:, columns], lp.cost[columns], lp.lower[entries], lp.upper[entries])
    fuzzy = replace(
        FuzzyLP.from_crisp(part),
        lower=problem.lower[entries],
        upper=problem.upper[entries],
        ranking=problem.ranking,
    )
    return fuzzy, entries
