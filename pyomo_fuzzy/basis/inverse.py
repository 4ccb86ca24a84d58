"""K⁻¹·R for a sparse K and R, in slices of bounded size.

In block triangular form K = D·(I − L), with D the diagonal blocks and L nilpotent. So
K⁻¹ = (I + L)(I + L²)(I + L⁴)…D⁻¹, which takes few sparse products. Where the blocks or the powers
of L would be too dense, dense slices go through the LU.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..problem.lp import Floats, Ints
from ..problem.matching import matched_rows
from ..problem.reshape import row_of_entries

Matrix: TypeAlias = sparse.csr_array
_BUDGET = 6_000_000
"""The most numbers that one product may have, beyond a few for each row."""
_SMALL = 250_000
_LARGEST_BLOCK = 1_500
_DENSE = 0.15
_IN_CACHE, _NARROWEST = 200_000, 8
"""The numbers in a dense slice, and its fewest columns."""


def solutions(
    core: Matrix, right: Matrix, solve: Callable[[Floats], Floats]
) -> Iterator[tuple[slice, Matrix | Floats]]:
    """Slices of the columns of `right`, each with those columns of core⁻¹·right."""
    size, count = right.shape
    budget = _BUDGET + 10 * size
    if size * count <= _SMALL:
        yield from [(slice(0, count), solve(right.toarray()))] * bool(count)
        return
    factors = _product_form(core, budget)
    first, width = 0, count
    while factors is not None and first < count:
        part = slice(first, min(count, first + width))
        solution = _applied(factors, right if width == count else right[:, part], budget)
        if solution is None:
            width = max(1, width // 4)
            continue
        yield part, solution
        first = part.stop
        if solution.nnz > _DENSE * size * width:
            break
        if 4 * solution.nnz < budget:
            width = min(2 * width, count - 1)
    width = max(_NARROWEST, _IN_CACHE // max(size, 1))
    columns = right.tocsc() if first < count else right
    for start in range(first, count, width):
        part = slice(start, min(count, start + width))
        yield part, solve(columns[:, part].toarray())


def _applied(factors: list[Matrix], right: Matrix, budget: int) -> Matrix | None:
    for k, factor in enumerate(factors):
        if work(factor, right) > budget and right.shape[1] > 1:
            return None
        right = right + factor @ right if k else factor @ right
    return right


def work(left: Matrix, right: Matrix) -> int:
    """The multiplications in left @ right, which bound its size."""
    return int(np.diff(right.indptr)[left.indices].sum(dtype=np.int64))


def _product_form(core: Matrix, budget: int) -> list[Matrix] | None:
    """D⁻¹, L, L², L⁴, …; or None if one of them is too large."""
    order = matched_rows(core)
    matched = core[order]
    _, block = connected_components(matched, connection="strong")
    sizes = np.bincount(block)
    if sizes.max() > _LARGEST_BLOCK or (sizes.astype(np.int64) ** 2).sum() > budget:
        return None
    row = row_of_entries(matched)
    inside = block[row] == block[matched.indices]
    inverse = _inverse_blocks(block, row[inside], matched.indices[inside], matched.data[inside])
    outside = Matrix((-matched.data[~inside], (row[~inside], matched.indices[~inside])), core.shape)
    factors = [Matrix((inverse.data, order[inverse.indices], inverse.indptr), core.shape)]
    left, right, stored = inverse, outside, 0
    while work(left, right) <= budget and stored <= 2 * budget:
        left = right = left @ right
        if not left.nnz:
            return factors
        factors.append(left)
        stored += left.nnz
    return None


def _inverse_blocks(block: Ints, row: Ints, column: Ints, value: Floats) -> Matrix:
    """The inverse of a block diagonal matrix; all blocks of one size are inverted at once."""
    sizes = np.bincount(block)
    members = np.argsort(block, kind="stable")
    starts = np.cumsum(sizes) - sizes
    place = np.empty(len(block), int)
    place[members] = np.arange(len(block)) - starts[block[members]]
    pieces = []
    for size in np.unique(sizes).tolist():
        chosen = sizes == size
        own = chosen[block[row]]
        stack = np.zeros((int(chosen.sum()), size, size))
        number = (np.cumsum(chosen) - 1)[block[row[own]]]
        stack[number, place[row[own]], place[column[own]]] = value[own]
        inverses = 1 / stack if size == 1 else np.linalg.inv(stack)
        k, i, j = np.nonzero(inverses)
        first = starts[chosen][k]
        pieces.append((inverses[k, i, j], members[first + i], members[first + j]))
    values, rows, columns = map(np.concatenate, zip(*pieces, strict=True))
    return Matrix((values, (rows, columns)), (len(block),) * 2)
