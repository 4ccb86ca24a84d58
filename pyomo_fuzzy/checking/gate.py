"""The gate that every answer passes: its rows and bounds hold as written, and integers are whole.

It takes an LP and a point, and shares no arithmetic with any solver.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..errors import SolverError
from ..problem.lp import LP, Bools, Floats, Ints
from ..problem.units import natural_units

HOLDS, ROUNDED = 1e-6, 1e-4
"""The share of its continuous terms by which a row may be missed: by an answer, and by a solver's
own point, which may come from a file with few digits."""
_FLOATS = 1e-14
_WHOLE_ROW, _WHOLE_EQUALITY = 1e-9, 1e-7
"""For rows of integers alone. An equality such as 3·0.33333333 = 1 can be met in no other way."""


class NotOptimal(SolverError):
    """A better point was found than the solver's optimum, or an optimum where it saw none."""


@dataclass(frozen=True)
class Miss:
    entry: int
    amount: float


def misses(lp: LP, x: Floats, tolerance: float = HOLDS) -> Floats:
    """By entry, how far `x` is outside its bounds or from a whole number; zero within tolerance.

    Integers are exact, so a big-M earns its row no more room than the rounding of floats.
    """
    values, n = lp.entries(x), lp.columns
    found = np.zeros(len(values))
    if not np.isfinite(x).all():
        found[:n][~np.isfinite(x)] = np.inf
        return found
    outside = np.flatnonzero((values < lp.lower) | (values > lp.upper))
    if len(outside):
        at = values[outside]
        missed = np.maximum(lp.lower[outside] - at, at - lp.upper[outside])
        found[outside] = missed * _too_far(lp, x, outside, missed, tolerance)
    if lp.integer is not None and lp.has_integers:
        fractions = abs(x - np.round(x)) * lp.integer
        fractions[fractions <= (tolerance if tolerance > HOLDS else 0)] = 0
        found[:n] = np.maximum(found[:n], fractions)
    return found


def _too_far(lp: LP, x: Floats, entries: Ints, missed: Floats, tolerance: float) -> Bools:
    sizes = replace(lp, matrix=abs(lp.matrix))
    loose = np.ones(len(x))
    if lp.integer is not None and tolerance <= HOLDS:
        loose[lp.integer] = 0
    total = sizes.entries(abs(x))[entries]
    share = np.where(lp.lower[entries] == lp.upper[entries], _WHOLE_EQUALITY, _WHOLE_ROW)
    allowed = _FLOATS * total + share * np.minimum(total, 1)
    allowed += tolerance * (total if loose.all() else sizes.entries(abs(x) * loose)[entries])
    if (missed > allowed).any():
        # Where all terms should be zero, their rounding is small only beside the entry's unit.
        floor = tolerance if tolerance > HOLDS else _WHOLE_ROW
        allowed += floor * (natural_units(lp).entries * (sizes.entries(loose) > 0))[entries]
    return missed > allowed


def worst_miss(lp: LP, x: Floats, tolerance: float = HOLDS) -> Miss | None:
    """None if `x` passes."""
    missed = misses(lp, x, tolerance)
    if not missed.any():
        return None
    sizes = np.nan_to_num(np.concatenate([abs(x), abs(lp.matrix) @ abs(x)]), posinf=0)
    failed = np.flatnonzero(missed)
    shares = np.minimum(missed[failed], 1e300) / (sizes[failed] + np.minimum(missed[failed], 1e300))
    worst = int(failed[np.argmax(shares)])
    return Miss(worst, float(missed[worst]))


def check_feasible(
    lp: LP, x: Floats, solver: str, name: Callable[[int], str], tolerance: float = ROUNDED
) -> None:
    """Refuse a point that misses a bound by more than rounding."""
    if (miss := worst_miss(lp, x, tolerance)) is not None:
        raise SolverError(
            f"{solver} called a point optimal that is infeasible: it misses {name(miss.entry)} by "
            f"{miss.amount:.3g}; tighten the solver's tolerances, or try another solver"
        )


def check_optimal(lp: LP, x: Floats, best: Floats, solver: str) -> None:
    """Refuse a point that costs more than `best`, beyond rounding."""
    short = lp.cost @ (x - best)
    allowed = ROUNDED * (abs(lp.cost) @ np.maximum(abs(x), abs(best))) + 1e-6
    if short > allowed and short > allowed + 1e-6 * natural_units(lp).cost:
        raise NotOptimal(
            f"{solver} called a point optimal whose objective can be improved by {short:.6g}; "
            "tighten the solver's tolerances, or try another solver"
        )
