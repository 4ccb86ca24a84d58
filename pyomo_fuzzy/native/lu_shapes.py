"""The fuzzy basic solution, by LU solves.

Each value is M·ã for independent fuzzy numbers ã. The middle of its core is M times theirs, which
takes one solve. Its three widths (left spread, core, right spread) are max(M, 0)·w + max(−M, 0)·w′
for their widths w and the same reversed, w′. Only these need M itself, and only its fuzzy columns.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arithmetic.corners import Corners, is_fuzzy
from ..errors import SolverError
from ..problem.fuzzy_lp import FuzzyLP
from ..problem.lp import BASIC, LP, Basis, Floats, Ints, at_bounds, fits
from ..problem.matching import matched_rows
from .certificates import without_dust
from .factor import Factor
from .scaling import ScaledLP, scale_lp

_CELLS_IN_A_SLICE = 500_000
_ROWS_IN_A_BATCH = 300


class NativeShapes:
    """A shaper that shares no linear algebra with the one used for other solvers."""

    def primal_shapes(self, problem: FuzzyLP, basis: Basis, entries: Ints) -> Corners:
        lp, basic, factor = _factorise(problem.lp, basis)
        bounds = at_bounds(basis, problem.lower, problem.upper)
        scaled = bounds / lp.unit[:, None]
        middles = lp.complete(factor, basic, _middles(scaled))
        widths = np.zeros((len(basis), 3))
        sources = np.flatnonzero(is_fuzzy(bounds))
        wanted = np.intersect1d(entries, basic)
        if len(sources) and len(wanted):
            matrix, columns, tight = _kernel(lp, basis)
            # An entry is a sum of columns: a column is itself, and a row is its activity.
            n = lp.columns
            sums = sparse.vstack([sparse.eye_array(n, len(basis)), matrix], format="csr")[wanted]
            widths[wanted] = _widths(
                sums[:, columns],
                matrix[tight][:, columns],
                -matrix[tight][:, sources],
                sums[:, sources],
                np.diff(scaled[sources]),
            )
        shapes = _corners(middles, widths) * lp.unit[:, None]
        return np.where((basis == BASIC)[:, None], shapes, bounds)[entries]

    def dual_shapes(self, problem: FuzzyLP, basis: Basis, entries: Ints) -> Corners:
        lp, basic, factor = _factorise(problem.lp, basis)
        costs = np.vstack([problem.cost, np.zeros((lp.rows, 4))]) * lp.unit[:, None]
        middles = _middles(costs)
        middles -= lp.transposed @ lp.multipliers(factor, basic, middles)
        middles[basic] = 0.0
        widths = np.zeros((len(basis), 3))
        sources = np.flatnonzero(is_fuzzy(costs))
        wanted = np.setdiff1d(entries, basic).astype(np.intp)
        if len(sources) and len(wanted):
            matrix, columns, tight = _kernel(lp, basis)
            own = sparse.eye_array(len(basis), format="csr")[:, sources]
            widths[wanted] = _widths(
                -matrix[tight][:, wanted].T,
                matrix[tight][:, columns].T,
                own[columns],
                own[wanted],
                np.diff(costs[sources]),
            )
        return (_corners(middles, widths) / lp.unit[:, None])[entries]


def _factorise(lp: LP, basis: Basis) -> tuple[ScaledLP, Ints, Factor]:
    if not fits(basis, lp):
        raise SolverError("shapes were asked for at something that is not a basis of the LP")
    scaled, basic = scale_lp(lp), np.flatnonzero(basis == BASIC)
    return scaled, basic, Factor(scaled.matrix[:, basic], capacity=0)


def _kernel(lp: ScaledLP, basis: Basis) -> tuple[sparse.csr_array, Ints, Ints]:
    """K by rows, with the basic columns and the tight rows, which alone determine the rest."""
    basic = basis == BASIC
    n = lp.columns
    return sparse.csr_array(lp.matrix), np.flatnonzero(basic[:n]), np.flatnonzero(~basic[n:])


def _middles(numbers: Corners) -> Floats:
    return (numbers[:, 1] + numbers[:, 2]) / 2


def _corners(middles: Floats, widths: Floats) -> Corners:
    left, core, right = widths.T
    low, high = middles - core / 2, middles + core / 2
    return np.column_stack([low - left, low, high, high + right]) + 0.0


def _widths(
    left: sparse.csr_array,
    square: sparse.csr_array,
    right: sparse.csr_array,
    direct: sparse.csr_array,
    widths: Floats,
) -> Floats:
    """The widths of M·ã, where M = left·square⁻¹·right + direct, and ã has these widths."""
    left, square, right, direct = map(sparse.csr_array, (left, square, right, direct))
    columns, rows = _reached(square, right)
    left, square, right = left[:, columns], square[rows][:, columns], right[rows]
    part_batches, source_batches = _batches(square, right)
    left, direct = left.tocsc(), direct.tocsc()
    total = np.zeros((left.shape[0], 3))
    for part, sources in zip(part_batches, source_batches, strict=True):
        outer, own = left[:, part], direct[:, sources]
        touched = np.union1d(outer.indices, own.indices)
        if not len(sources) or not len(touched):
            continue
        outer, own, inner = outer[touched], own[touched], right[part][:, sources]
        factor = Factor(square[part][:, part], capacity=0)
        if len(sources) <= len(touched):
            for span, block in _slices(outer, factor.solve, inner, own):
                total[touched] += _spread(block, widths[sources[span]])
        else:
            for span, block in _slices(inner.T, factor.solve_transposed, outer.T, own.T):
                total[touched[span]] += _spread(block.T, widths[sources])
    return total


def _spread(block: Floats, widths: Floats) -> Floats:
    return np.maximum(block, 0) @ widths - np.minimum(block, 0) @ widths[:, ::-1].copy()


def _slices(
    left: sparse.csr_array,
    solve: Callable[[Floats], Floats],
    right: sparse.csr_array,
    direct: sparse.csr_array,
) -> Iterator[tuple[slice, Floats]]:
    """Yield left·solve(right) + direct, a few columns at a time."""
    right, direct = right.tocsc(), direct.tocsc()
    step = max(1, _CELLS_IN_A_SLICE // max(left.shape))
    for start in range(0, right.shape[1], step):
        span = slice(start, start + step)
        solved = solve(right[:, span].toarray())
        block = left @ solved + direct[:, span].toarray(order="C")
        yield span, without_dust(block, beside=solved)


def _reached(square: sparse.csr_array, right: sparse.csr_array) -> tuple[Ints, Ints]:
    """The unknowns of square·X = right that the pattern lets differ from 0, each with its row."""
    size = square.shape[0]
    if not size:
        return np.zeros(0, np.intp), np.zeros(0, np.intp)
    row_of = matched_rows(square)
    affected, cause = square[row_of].nonzero()
    fed = np.flatnonzero(np.diff(right.indptr)[row_of])
    edges = np.r_[cause, np.full(len(fed), size)], np.r_[affected, fed]
    graph = _graph(sparse.coo_array((np.ones(len(edges[0])), edges), shape=(size + 1, size + 1)))
    reached = np.sort(csgraph.breadth_first_order(graph, size, return_predecessors=False)[1:])
    return reached, row_of[reached]


def _batches(square: sparse.csr_array, right: sparse.csr_array) -> tuple[list[Ints], list[Ints]]:
    """Split the unknowns and the sources into batches that have nothing to do with each other."""
    size, count = right.shape
    links = sparse.hstack([square, right], format="csr")
    links.resize((size + count, size + count))
    components, label = csgraph.connected_components(_graph(links), directed=False)
    sizes = np.bincount(label, minlength=components)
    batch = np.unique(np.cumsum(sizes) // (2 * _ROWS_IN_A_BATCH), return_inverse=True)[1][label]

    def split(batch_of: Ints) -> list[Ints]:
        order = np.argsort(batch_of, kind="stable")
        ends = np.searchsorted(batch_of[order], np.arange(batch.max() + 2))
        return [order[start:end] for start, end in pairwise(ends)]

    return split(batch[:size]), split(batch[size:])


def _graph(matrix: sparse.csr_array) -> sparse.csr_array:
    """The pattern, with the 32-bit indices that scipy's graph routines need."""
    matrix = matrix.tocsr()
    pattern = np.ones(matrix.nnz), matrix.indices.astype(np.intc), matrix.indptr.astype(np.intc)
    return sparse.csr_array(pattern, shape=matrix.shape)
