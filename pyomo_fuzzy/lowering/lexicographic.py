"""Lexicographic inequalities, with a binary y_k for "criterion k decides".

With d_k = R_k(left) − R_k(right), the rows are  d_k ≤ −margin·y_k + M_k·Σ_(i<k) y_i  and
Σ y ≤ 1. Each M_k is the largest d_k that the rest of the model allows, found by an LP.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..arithmetic.comparison import Lexicographic
from ..errors import ModelError
from ..problem.lp import LP, Floats, Ints
from ..problem.protocol import Engine, Run, Stopped
from ..problem.reshape import with_bounds, with_columns, with_cost, with_rows
from .lowered import Lowered


def add_orders(
    lowered: Lowered, orders: list[tuple[Lexicographic, Ints]], engine: Engine, run: Run
) -> Lowered:
    """Each order comes with its rows, by constraint and criterion, which so far say d_k ≤ 0."""
    orders = [(how, rows) for how, rows in orders if rows[:, 1:].size]
    if not orders:
        return lowered
    lp = original = lowered.lp
    later = original.columns + np.concatenate([rows[:, 1:].ravel() for _, rows in orders])
    relaxed = replace(with_bounds(original, later, -np.inf, np.inf), integer=None)
    signs = np.where(np.isfinite(original.upper[original.columns :]), 1.0, -1.0)
    for how, rows in orders:
        big_m = np.full(rows.shape, how.big_m or 0.0)
        if how.big_m is None:
            sizes = _largest(lowered, relaxed, rows[:, 1:].ravel(), signs, engine, run)
            big_m[:, 1:] = sizes.reshape(len(rows), -1)
        lp = _with_binaries(lp, rows, signs[rows], big_m, how.margin)
    return replace(lowered, lp=lp)


def _largest(
    lowered: Lowered, relaxed: LP, rows: Ints, signs: Floats, engine: Engine, run: Run
) -> Floats:
    lp, sizes, start = lowered.lp, [], None
    for i in rows.tolist():
        difference = signs[i] * lp.matrix[[i]].toarray()[0]
        problem = with_cost(relaxed, -difference)
        outcome = engine.solve(problem, run.quiet(), start)
        if outcome.status == "unbounded":
            raise ModelError(
                f"constraint {lowered.row_name(i)}: nothing in the model bounds how far the left "
                "side can exceed the right here, so no big-M follows; bound the variables and "
                "their spreads, or give one with Lexicographic(big_m=...)"
            )
        if outcome.x is None:
            raise Stopped(outcome, problem)
        bound = (lp.upper if signs[i] > 0 else lp.lower)[lp.columns + i]
        sizes.append(max(0.0, difference @ outcome.x - signs[i] * bound))
        start = outcome.basis
    # A little more, so that these rows are never tight by chance.
    return 1.01 * np.array(sizes)


def _with_binaries(lp: LP, rows: Ints, signs: Floats, big_m: Floats, margin: float) -> LP:
    count, criteria = rows.shape
    binaries = lp.columns + np.arange(count * (criteria - 1)).reshape(count, criteria - 1)
    lp = with_columns(lp, binaries.size, 0, 1, integer=True)
    k, i = np.tril_indices(criteria, 0, criteria - 1)
    values = signs[:, k] * np.where(k == i, margin, -big_m[:, k])
    places = rows[:, k].ravel(), binaries[:, i].ravel()
    lp = replace(lp, matrix=lp.matrix + sparse.csr_array((values.ravel(), places), lp.matrix.shape))
    owners = np.repeat(np.arange(count), criteria - 1), binaries.ravel()
    one_decides = sparse.csr_array((np.ones(binaries.size), owners), (count, lp.columns))
    return with_rows(lp, one_decides, -np.inf, 1)
