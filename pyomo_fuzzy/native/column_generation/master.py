"""The restricted master problem, over the points and rays found so far.

    minimise  Σ (c·x)λ + Σ (c·d)μ   subject to   l ≤ Σ (A·x)λ + Σ (A·d)μ ≤ u,   Σ λ = 1 by block

Its columns are the LP's own master columns, two artificial ones for each row of A, and then
the proposals. Its rows are those of A, and then one convexity row for each block.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...problem.lp import AT_LOWER, LP, Basis, Bools, Floats, Ints
from ...problem.protocol import Engine, Outcome, Run
from .blocks import MASTER, Blocks
from .pricing import Priced

_PAYS = 1e-11
"""A proposal's reduced cost must be below minus this share of the terms that make it up."""
_DUST = 1e-13


@dataclass(frozen=True, eq=False)
class Prices:
    """Duals of the master's rows. In the first phase, the true costs have weight 0."""

    rows: Floats
    cost_weight: float = 1.0


@dataclass(frozen=True, eq=False)
class Proposals:
    """The points, or the rays, that one round of pricing gave the master."""

    vectors: sparse.csc_array
    """One column for each, over the whole LP's columns."""
    block: Ints
    are_rays: bool
    basis: Basis
    prices: Prices
    iteration: int


@dataclass(frozen=True, eq=False)
class Mixture:
    """A solution of the master."""

    direct: Floats
    """The values of the master's own columns."""
    used: Ints
    """The proposals of positive weight, numbered through all rounds."""
    weights: Floats


class Master:
    """Grows by `offer`, and is solved from its last basis."""

    def __init__(self, lp: LP, blocks: Blocks, engine: Engine, run: Run) -> None:
        self.lp, self.blocks = lp, blocks
        self.linking = lp.matrix[blocks.master_rows]
        self.proposals: list[Proposals] = []
        self.engine, self._run = engine, run
        self._by_column = self.linking.tocsc()
        unit = sparse.eye_array(len(blocks.master_rows), format="csc")
        own = sparse.hstack([self._by_column[:, blocks.master_columns], unit, -unit], format="csc")
        own.resize((own.shape[0] + blocks.count, own.shape[1]))
        self._matrix, self._own = own, own.shape[1]
        self._cost = np.concatenate([lp.cost[blocks.master_columns], np.zeros(2 * unit.shape[0])])
        self._basis: Basis | None = None
        self._seen: set[bytes] = set()

    def costs_at(self, prices: Prices) -> Floats:
        """c − y·A, with what is left of a cancellation set to zero."""
        cost = prices.cost_weight * self.lp.cost
        reduced = cost - self.linking.T @ prices.rows
        size = np.abs(cost) + abs(self.linking).T @ np.abs(prices.rows)
        return np.where(np.abs(reduced) > _PAYS * size, reduced, 0.0)

    def by_block(self, values: Floats) -> Floats:
        """Add up a value for each column over each block."""
        owner = self.blocks.owner[: self.lp.columns]
        return np.bincount(owner - MASTER, values, self.blocks.count + 1)[1:].astype(float)

    def offer(
        self, priced: Priced, at: Prices, iteration: int, judge: tuple[Prices, Floats] | None
    ) -> int:
        """Take the new points and rays that pay at the judge's row and convexity duals.

        With no judge, take them all. Return how many were taken.
        """
        taken = 0
        for vector, are_rays in ((priced.x, False), (priced.ray, True)):
            wanted = (
                self.by_block(np.abs(vector)) > 0 if are_rays else self.by_block(vector) < np.inf
            )
            if judge is not None:
                terms, due = self.costs_at(judge[0]) * vector, 0.0 if are_rays else judge[1]
                size = self.by_block(np.abs(terms)) + np.abs(due)
                wanted &= self.by_block(terms) - due < -_PAYS * size
            vectors, block = self._new(vector, wanted, are_rays)
            if len(block):
                self._append(Proposals(vectors, block, are_rays, priced.basis, at, iteration))
                taken += len(block)
        return taken

    def _new(self, vector: Floats, wanted: Bools, are_rays: bool) -> tuple[sparse.csc_array, Ints]:
        """One column for each wanted block, less those that the master has had.

        Within its tolerance, an engine may leave out a column that pays by ours, which would
        otherwise be proposed for ever.
        """
        owner = self.blocks.owner[: self.lp.columns]
        held = np.flatnonzero((owner != MASTER) & (vector != 0))
        shape = (self.lp.columns, self.blocks.count)
        vectors = sparse.csc_array((vector[held], (held, owner[held])), shape=shape)
        mantissa, exponent = np.frexp(vectors.data)
        marks = np.column_stack([vectors.indices, mantissa.round(11), exponent])
        new = []
        for block in np.flatnonzero(wanted).tolist():
            mark = marks[vectors.indptr[block] : vectors.indptr[block + 1]].tobytes()
            key = hashlib.blake2b(b"%d %d " % (block, are_rays) + mark, digest_size=16).digest()
            if key not in self._seen:
                self._seen.add(key)
                new.append(block)
        return vectors[:, new], np.array(new, dtype=int)

    def _append(self, proposals: Proposals) -> None:
        vectors, count = proposals.vectors, len(proposals.block)
        usage = self._by_column @ vectors
        usage = usage.multiply(abs(usage) > _DUST * (abs(self._by_column) @ abs(vectors)))
        ones = np.full(count, 0.0 if proposals.are_rays else 1.0)
        shape = (self.blocks.count, count)
        convexity = sparse.csc_array((ones, (proposals.block, np.arange(count))), shape=shape)
        columns = sparse.vstack([usage, convexity], format="csc")
        columns.eliminate_zeros()
        if self._basis is not None:
            self._basis = np.insert(self._basis, len(self._cost), np.full(count, AT_LOWER))
        self._matrix = sparse.hstack([self._matrix, columns], format="csc")
        self._cost = np.concatenate([self._cost, vectors.T @ self.lp.cost])
        self.proposals.append(proposals)

    def solve(self, first_phase: bool) -> tuple[Outcome, float]:
        """The outcome and its objective, which in the first phase is the rows' total violation."""
        lp, blocks, size = self.lp, self.blocks, len(self._cost)
        direct, rows = blocks.master_columns, lp.columns + blocks.master_rows
        added, ones = size - len(direct), np.ones(blocks.count)
        lower = np.concatenate([lp.lower[direct], np.zeros(added), lp.lower[rows], ones])
        upper = np.concatenate([lp.upper[direct], np.full(added, np.inf), lp.upper[rows], ones])
        artificial = slice(len(direct), self._own)
        if first_phase:
            cost = np.zeros(size)
            cost[artificial] = 1.0
        else:
            cost = self._cost
            upper[artificial] = 0.0
        master = LP(self._matrix.tocsr(), cost, lower, upper)
        outcome = self.engine.solve(master, self._run, self._basis)
        if outcome.status != "optimal" or outcome.x is None:
            return outcome, np.nan
        self._basis = outcome.basis
        return outcome, float(cost @ outcome.x) + (0.0 if first_phase else lp.offset)

    def mixture(self, values: Floats) -> Mixture:
        """Read the values of the master's columns."""
        weights = values[self._own :]
        used = np.flatnonzero(weights > 0)
        return Mixture(values[: len(self.blocks.master_columns)].copy(), used, weights[used])

    def ingredients(self, mixture: Mixture) -> Iterator[tuple[Proposals, Ints, Floats]]:
        """For each round that the mixture draws on: which of its proposals, and their weights."""
        first = 0
        for proposals in self.proposals:
            last = first + len(proposals.block)
            start, stop = np.searchsorted(mixture.used, [first, last])
            if start < stop:
                yield proposals, mixture.used[start:stop] - first, mixture.weights[start:stop]
            first = last

    def point(self, mixture: Mixture) -> Floats:
        """Σ λ·x + Σ μ·d, by the whole LP's columns."""
        x = np.zeros(self.lp.columns)
        x[self.blocks.master_columns] = mixture.direct
        for proposals, chosen, weights in self.ingredients(mixture):
            x += proposals.vectors[:, chosen] @ weights
        return x
