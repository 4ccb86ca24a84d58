"""How far a basis is from optimal, by a factorisation of our own."""

from __future__ import annotations

import math

import numpy as np

from ..problem.lp import AT_LOWER, AT_UPPER, BASIC, LP, Basis, at_bounds, fits
from .factor import Factor, SingularError
from .scaling import scale_lp


def is_basis(lp: LP, basis: Basis) -> bool:
    """Whether there is one basic entry to a row, and every other rests on a bound that it has."""
    return fits(basis, lp)


def optimality_gap(lp: LP, basis: Basis) -> float:
    """The largest relative violation of a bound, or of a reduced cost's sign, at this basis.

    In the scaled LP, each violation is divided by the larger of 1 and the terms that were summed
    to give that value. The gap is infinite if `basis` is singular or is not a basis.
    """
    if not fits(basis, lp):
        return math.inf
    scaled, basic = scale_lp(lp), np.flatnonzero(basis == BASIC)
    try:
        factor = Factor(scaled.matrix[:, basic], capacity=0)
    except SingularError:
        return math.inf
    lower, upper = scaled.lower, scaled.upper
    values = scaled.complete(factor, basic, at_bounds(basis, lower, upper))
    sizes = np.abs(values)
    sizes[lp.columns :] = scaled.magnitudes @ sizes
    primal = np.maximum(lower - values, values - upper) / np.maximum(sizes, 1.0)

    duals = scaled.multipliers(factor, basic, scaled.cost)
    reduced = scaled.cost - scaled.transposed @ duals
    wrong = np.select([basis == AT_LOWER, basis == AT_UPPER], [-reduced, reduced], np.abs(reduced))
    dual = wrong * (lower < upper) / np.maximum(np.abs(duals) @ scaled.magnitudes, 1.0)
    gap = float(np.concatenate([primal, dual]).max(initial=0.0))
    return math.inf if math.isnan(gap) else gap
