"""The independent blocks that are left of an LP without its linking rows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...problem.fuzzy_lp import FuzzyLP
from ...problem.lp import LP, Bools, Ints

MASTER = -1


@dataclass(frozen=True, eq=False)
class Batch:
    """Consecutive blocks as one block-diagonal LP, which is one task for a worker."""

    lp: LP
    entries: Ints
    """Where each of its entries is in the whole LP."""
    block: Ints
    """The block of each of its entries, counted from `first`."""
    first: int
    count: int

    @property
    def columns(self) -> Ints:
        return self.entries[: self.lp.columns]


@dataclass(frozen=True, eq=False)
class Blocks:
    """An LP in bordered block-diagonal form."""

    owner: Ints
    """The block of each entry, or MASTER."""
    count: int
    master_columns: Ints
    master_rows: Ints
    batches: tuple[Batch, ...]


def find_blocks(problem: FuzzyLP, linking: Ints, split: bool, batch_size: int) -> Blocks:
    """Blocks are the connected parts of the graph of columns and the rows that do not link.

    The master keeps the linking rows, auxiliary rows that reach outside one block, fixed
    columns, columns in no block's rows, and rows left with no column. Without `split`, there is
    one block, and it has every column that is not fixed.
    """
    lp, n = problem.lp, problem.lp.columns
    movable = lp.lower[:n] != lp.upper[:n]
    row, column = lp.matrix.nonzero()
    row, column = row[movable[column]], column[movable[column]]
    auxiliary = problem.constraint < 0
    own = (~auxiliary & ~np.isin(problem.constraint, linking))[row]
    owner = _connected(n + lp.rows, n + row[own], column[own])
    if not split:
        owner[owner != MASTER] = 0
        owner[:n][movable] = 0
    owner[n:][auxiliary] = _only_block(lp.rows, row, owner[column])[auxiliary]
    return Blocks(
        owner,
        int(owner.max(initial=MASTER)) + 1,
        np.flatnonzero(owner[:n] == MASTER),
        np.flatnonzero(owner[n:] == MASTER),
        _batches(lp, owner, ~movable, batch_size),
    )


def _connected(size: int, tails: Ints, heads: Ints) -> Ints:
    """Number the connected parts of a graph in order of their first node; a lone node is MASTER."""
    graph = sparse.coo_array((np.ones(len(tails), bool), (tails, heads)), shape=(size, size))
    part = connected_components(graph, directed=False)[1]
    joined = np.bincount(part) > 1
    return np.where(joined, np.cumsum(joined) - 1, MASTER)[part]


def _only_block(rows: int, row: Ints, block: Ints) -> Ints:
    """For each row, the block that holds all its coefficients; MASTER if there is none."""
    only = np.full(rows, MASTER)
    only[row] = block
    only[row[block != only[row]]] = MASTER
    return only


def _batches(lp: LP, owner: Ints, fixed: Bools, batch_size: int) -> tuple[Batch, ...]:
    n = lp.columns
    shift = np.concatenate([np.zeros(n), lp.matrix @ np.where(fixed, lp.lower[:n], 0.0)])
    inside = np.flatnonzero(owner != MASTER)
    if not len(inside):
        return ()
    sizes = np.bincount(owner[inside])
    batch = ((np.cumsum(sizes) - sizes) // batch_size)[owner[inside]]
    order = np.argsort(batch, kind="stable")
    place = np.zeros(n, dtype=lp.matrix.indices.dtype)
    batches = []
    for entries in np.split(inside[order], np.flatnonzero(np.diff(batch[order])) + 1):
        columns, rows = entries[entries < n], entries[entries >= n] - n
        # Renumbered by hand, since indexing columns takes time in the width of the whole LP.
        place[columns] = np.arange(len(columns))
        strip = lp.matrix[rows].tocoo()
        kept = (owner[strip.col] != MASTER) & (strip.data != 0)
        matrix = sparse.csr_array(
            (strip.data[kept], (strip.row[kept], place[strip.col[kept]])),
            shape=(len(rows), len(columns)),
        )
        lower, upper = (bound[entries] - shift[entries] for bound in (lp.lower, lp.upper))
        first, last = int(owner[entries].min()), int(owner[entries].max())
        part = LP(matrix, lp.cost[columns], lower, upper)
        batches.append(Batch(part, entries, owner[entries] - first, first, last - first + 1))
    return tuple(batches)
