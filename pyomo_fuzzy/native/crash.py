"""The first pivots of the dual simplex, made without any linear algebra."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from .basic_solution import Vertex

_LEAST_PIVOT_SHARE = 0.01
_MOST_GROWTH = 1e6


def crash(vertex: Vertex) -> None:
    """From a dual feasible basis of all rows, pivot on each violated row with no basic column.

    Such a row is its own row of the tableau, so its ratio test and the change to the reduced costs
    read that row alone. The basis stays triangular. A model of many periods, stated first to last,
    gets most of its pivots here.
    """
    lp, n = vertex.lp, vertex.lp.columns
    rows = sparse.csr_array(lp.matrix[:, :n])
    move, reduced, basic = vertex.move[:n], vertex.reduced[:n], vertex.basic
    free, entered = np.isin(np.arange(n), vertex.free), np.zeros(n, bool)
    # By column, how far the pivots so far can magnify an error: a chain of them multiplies it.
    growth = np.ones(n)
    above = vertex.basic_values > vertex.basic_upper
    for i in np.flatnonzero(vertex.violations()).tolist():
        span = slice(rows.indptr[i], rows.indptr[i + 1])
        columns, row = rows.indices[span], rows.data[span] * (-1.0 if above[i] else 1.0)
        if entered[columns].any():
            continue
        ways = np.where(free[columns], np.sign(row), move[columns])
        able = (row * ways > 0).nonzero()[0]
        if not len(able):
            continue
        sizes = np.abs(row)
        ratios = np.maximum((reduced[columns] * ways)[able], 0.0) / sizes[able]
        k = able[(sizes[able] * (ratios == ratios.min())).argmax()]
        entering = columns[k]
        bound = growth[entering] / sizes[k]
        if sizes[k] < _LEAST_PIVOT_SHARE * sizes.max() or bound > _MOST_GROWTH:
            continue
        reduced[columns] -= ratios.min() * row
        growth[columns] += bound * sizes
        basic[i], entered[entering] = entering, True
        vertex.move[n + i] = -1.0 if above[i] else 1.0
    if entered.any():
        vertex.factorise()
        vertex.refresh()
