"""Big-Ms: how large they are beside their rows, and the same model with smaller ones.

In x ≤ M·y, a y of 1e-6 passes for zero, and lets M·1e-6 through. If x is at most u, then
x ≤ u·y has the same integer solutions. In general, where a row a·x ≤ b can be exceeded by at
most e, no integer's coefficient need be larger than e.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...problem.lp import LP, Floats, Ints
from ...problem.reshape import row_of_entries, with_bounds
from ...problem.units import column_sizes, medians, stated_bounds
from .implied import Box, implied_box

BIG, DOUBTFUL = 1e3, 1e4
"""Beside the rest of its row, an M that is worth tightening, and one that can mislead a solver."""
_MARGIN = 1.001


def bigness(lp: LP) -> Floats:
    """For each stored coefficient of a free integer, its size beside the other terms of its row."""
    n, matrix, sizes = lp.columns, lp.matrix, abs(lp.matrix.data)
    free = (np.asarray(lp.integer) & (lp.lower < lp.upper)[:n])[matrix.indices]
    numbers = np.concatenate([sizes, abs(stated_bounds(lp)), [1.0]])
    least = numbers[numbers > 0].min()
    if sizes[free].max(initial=0) < BIG * least * least:
        return np.zeros(len(sizes))
    units = np.where(np.asarray(lp.integer), 1, np.exp2(column_sizes(lp)))
    row = row_of_entries(matrix)
    loose = ~np.asarray(lp.integer)[matrix.indices] & (lp.lower < lp.upper)[matrix.indices]
    terms = sizes * units[matrix.indices]
    rest = _middles(row[loose], terms[loose], lp.rows)
    rest = np.where(np.isnan(rest), _middles(row[free], terms[free], lp.rows), rest)
    return np.where(free, sizes / np.nan_to_num(rest, nan=np.inf)[row], 0)


def _middles(row: Ints, terms: Floats, count: int) -> Floats:
    """By row, the lower median of the terms that are not zero; NaN without any."""
    return medians(row[terms > 0], terms[terms > 0], count, -np.inf)


def tightened(lp: LP, cutoff: float = np.inf) -> LP:
    """An LP whose plans are plans of `lp`, and which keeps an optimum that costs up to `cutoff`."""
    lp = _without_fixed_integers(lp)
    big = bigness(lp)
    if big.max(initial=0) < BIG or (box := implied_box(lp, cutoff)) is None:
        return lp
    whole, sizes = np.flatnonzero(np.asarray(lp.integer)), abs(lp.matrix.data)
    limits = np.maximum(_MARGIN * _excess(lp, box)[row_of_entries(lp.matrix)], sizes / (big + 1))
    lp = _with_smaller(lp, box, np.where(big >= BIG, limits, np.inf))
    return _without_fixed_integers(with_bounds(lp, whole, box.lower[whole], box.upper[whole]))


def capped(lp: LP) -> LP:
    """A restriction of `lp`, in which no M is more than `BIG` times the rest of its row."""
    n, big = lp.columns, bigness(lp)
    limits = np.where(big > BIG, abs(lp.matrix.data) * BIG / np.maximum(big, 1), np.inf)
    return _with_smaller(lp, Box(lp.lower[:n], lp.upper[:n]), limits)


def _signs(lp: LP) -> Floats:
    """By row: 1 for a·x ≤ b, −1 for a·x ≥ b, and 0 for any other."""
    return np.isfinite(lp.upper[lp.columns :]) - 1.0 * np.isfinite(lp.lower[lp.columns :])


def _excess(lp: LP, box: Box) -> Floats:
    """By row with one side, the most by which a point of the box can break it."""
    n, signs, row, column = lp.columns, _signs(lp), row_of_entries(lp.matrix), lp.matrix.indices
    data = lp.matrix.data * signs[row]
    ends = np.where(data > 0, box.upper[column], np.where(data < 0, box.lower[column], 0))
    side = np.where(signs > 0, lp.upper[n:], np.where(signs < 0, -lp.lower[n:], 0))
    rounding = 1e-14 * (np.bincount(row, abs(data * ends), lp.rows) + abs(side))
    return np.bincount(row, data * ends, lp.rows) - side + rounding


def _with_smaller(lp: LP, box: Box, limits: Floats) -> LP:
    """Cut coefficients to these sizes. Each row is as before where its integer presses hardest."""
    n, matrix, row = lp.columns, lp.matrix, row_of_entries(lp.matrix)
    signs = _signs(lp)[row]
    hardest = np.where(
        matrix.data * signs > 0, box.upper[matrix.indices], box.lower[matrix.indices]
    )
    cut = (signs != 0) & (limits < abs(matrix.data)) & np.isfinite(hardest)
    data = np.where(cut, np.copysign(limits, matrix.data), matrix.data)
    out, into = (np.bincount(row[cut], a[cut] * hardest[cut], lp.rows) for a in (matrix.data, data))
    return _rewritten(lp, data, np.append(np.zeros(n), out), np.append(np.zeros(n), into))


def _without_fixed_integers(lp: LP) -> LP:
    """Their terms move to the right-hand sides, where no tolerance reaches them."""
    n, matrix = lp.columns, lp.matrix
    fixed = np.asarray(lp.integer) & (lp.lower == lp.upper)[:n]
    if not fixed.any():
        return lp
    held = np.where(fixed, lp.lower[:n], 0)
    lp = _rewritten(lp, matrix.data * ~fixed[matrix.indices], np.append(0 * held, matrix @ held), 0)
    rounding = np.append(0 * held, 1e-14 * (abs(matrix) @ abs(held)))
    lower, upper = (np.where(abs(ends) <= rounding, 0, ends) for ends in (lp.lower, lp.upper))
    return replace(lp, lower=lower, upper=upper)


def _rewritten(lp: LP, data: Floats, out: Floats, into: Floats | float) -> LP:
    matrix = sparse.csr_array(
        (data, lp.matrix.indices, lp.matrix.indptr), lp.matrix.shape, copy=True
    )
    matrix.eliminate_zeros()
    return replace(lp, matrix=matrix, lower=lp.lower - out + into, upper=lp.upper - out + into)
