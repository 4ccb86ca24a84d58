"""Solvers' tolerances are absolute, so data in tiny units are magnified before a solver sees them.

The factors are powers of two, which change no digit.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..problem.lp import LP, Floats
from ..problem.protocol import Outcome
from ..problem.reshape import in_units, row_of_entries

_TINY = 2.0**-7


def solve_magnified(lp: LP, solve: Callable[[LP], Outcome]) -> Outcome:
    """The outcome is in the LP's own units, and has no duals."""
    lp = _with_rows_magnified(lp)
    bounds = abs(np.concatenate([lp.lower, lp.upper]))
    unit = 1.0 if lp.has_integers else float(_unit(bounds[np.isfinite(bounds)].max(initial=0)))
    cost_unit = float(_unit(abs(lp.cost).max(initial=0)))
    if unit != 1 or cost_unit != 1:
        lp = in_units(replace(lp, cost=lp.cost / cost_unit, offset=lp.offset / cost_unit), unit)
    outcome = solve(lp)
    x, ends, size = outcome.x, outcome.bounds, unit * cost_unit
    return replace(
        outcome,
        x=None if x is None else x * unit,
        duals=None,
        bounds=None if ends is None else (ends[0] * size, ends[1] * size),
    )


def _unit(largest: Any) -> Floats:
    return np.where(largest < _TINY, np.ldexp(1.0, np.frexp(largest)[1]), 1.0)


def _with_rows_magnified(lp: LP) -> LP:
    sizes = abs(lp.matrix.data)
    if sizes.min(initial=1) >= _TINY:
        return lp
    row, largest = row_of_entries(lp.matrix), np.zeros(lp.rows)
    np.maximum.at(largest, row, sizes)
    units = np.concatenate([np.ones(lp.columns), _unit(largest)])
    matrix = lp.matrix.copy()
    matrix.data /= units[lp.columns + row]
    return replace(lp, matrix=matrix, lower=lp.lower / units, upper=lp.upper / units)
