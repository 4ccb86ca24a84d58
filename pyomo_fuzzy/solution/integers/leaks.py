"""Where a solver's integer plan leans on a tolerance: which integer to fix, and what to say."""

from __future__ import annotations

import numpy as np

from ...checking.gate import ROUNDED, misses, worst_miss
from ...problem.fuzzy_lp import FuzzyLP
from ...problem.lp import LP, Floats
from ...problem.reshape import row_of_entries, with_bounds
from .big_m import BIG, bigness


def rounded(lp: LP, x: Floats) -> Floats:
    return np.where(np.asarray(lp.integer), np.round(x), x)


def leaking_column(lp: LP, x: Floats) -> int | None:
    """The free integer that weighs most in the rows that rounding breaks; None if all are fixed.

    Where none is broken, it is the furthest from whole, and then the one with the largest M.
    """
    n, matrix = lp.columns, lp.matrix
    free = np.flatnonzero(np.asarray(lp.integer) & (lp.lower < lp.upper)[:n])
    if not len(free):
        return None
    whole, row, sizes = rounded(lp, x), row_of_entries(matrix), abs(matrix.data)
    missed, largest = misses(lp, whole)[n:], np.zeros(lp.rows)
    np.maximum.at(largest, row, sizes)
    shares = missed / np.maximum(abs(matrix) @ abs(whole) + missed, 1e-300)
    blame = np.bincount(matrix.indices, shares[row] * sizes / np.maximum(largest[row], 1e-300), n)
    big = np.zeros(n)
    np.maximum.at(big, matrix.indices, bigness(lp))
    return int(free[np.lexsort((big[free], abs(x - whole)[free], blame[free]))[-1]])


def better_neighbour(lp: LP, x: Floats) -> Floats | None:
    """`x` with the one integer moved by 1 that gains most and breaks nothing; None without one."""
    n, matrix, row = lp.columns, lp.matrix, row_of_entries(lp.matrix)
    step = -np.sign(lp.cost) * np.asarray(lp.integer)
    after = (matrix @ x)[row] + matrix.data * step[matrix.indices]
    breaks = (after < lp.lower[n:][row]) | (after > lp.upper[n:][row])
    able = (lp.lower[:n] <= x + step) & (x + step <= lp.upper[:n])
    able[matrix.indices[breaks]] = False
    gains = -lp.cost * step * able
    return x + step * (np.arange(n) == np.argmax(gains)) if gains.any() else None


def narrower(lp: LP, x: Floats, column: int) -> list[LP]:
    """`lp` with that integer below, above and at its value in `x`, where its bounds allow."""
    low, high = lp.lower[column], lp.upper[column]
    at = float(np.clip(np.round(x[column]), low, high))
    ranges = (low, at - 1), (at + 1, high), (at, at)
    return [with_bounds(lp, column, first, last) for first, last in ranges if first <= last]


def explain(problem: FuzzyLP, x: Floats, solver: str) -> str:
    """Why the solver's plan cannot be called optimal, for when no repair helps."""
    lp, name = problem.lp, problem.name
    n = lp.columns
    if misses(lp, x, ROUNDED)[:n].any():
        j = int(np.argmax(misses(lp, x, ROUNDED)[:n]))
        return (
            f"{solver} called a point optimal that is infeasible: {name(j)} is {x[j]:.9g}, outside "
            "its bounds or its domain; check that the solver handles integers, or try another"
        )
    miss = worst_miss(lp, rounded(lp, x))
    if miss is None:
        return (
            f"the value of {solver}'s plan does not agree with the bound that it proved; rescale "
            "the data, or try another solver"
        )
    start = f"{solver}'s plan misses {name(miss.entry)} by {miss.amount:.3g}"
    big = np.where(row_of_entries(lp.matrix) == miss.entry - n, bigness(lp), 0)
    if big.max(initial=0) < BIG:
        return (
            f"{start}, which the solver takes for rounding, and no plan without such a miss was "
            "proved optimal; rescale that row, tighten the solver's tolerances, or try another"
        )
    k = int(np.argmax(big))
    integer = name(int(lp.matrix.indices[k]))
    return (
        f"{start}: the coefficient {abs(lp.matrix.data[k]):.3g} of {integer} "
        "is so large that a fraction too small for the solver to see opens the row; make that "
        "big-M smaller, or give the row's other variables bounds"
    )
