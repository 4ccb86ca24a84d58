"""weights·corners(expression) as a linear form, for any weights.

On a crisp multiplier t, a quantity q̃ gives p·t where t ≥ 0 and n·t where t ≤ 0, with
p = weights·q̃ and n = weights·reversed(q̃). Where the sign is open and p > n this is convex, and is
n·t + (p − n)·u with u ≥ max(t, 0); where p < n no LP holds it.

On a fuzzy variable, corner k of c̃·x̃ is c_k·x_k where c_k ≥ 0, and c_k·x_(3−k) elsewhere. For a
fuzzy c̃ that is the function principle only if x̃ has no negative part.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arithmetic.corners import DUST, is_fuzzy, sum_by
from ..errors import ModelError, listing
from ..problem.expressions import CONSTANT, CRISP, Expressions, group_by
from ..problem.lp import Bools, Floats, Ints
from .forms import AT_MOST_ZERO, Forms


@dataclass(frozen=True)
class Target:
    """Where each expression goes: its form, whether that must be affine, and its name."""

    form: Ints
    affine: Bools
    name: Callable[[int], str]


def has_shape(forms: Forms, columns: Ints) -> Bools:
    """Which of these columns are variables that are, or may become, fuzzy."""
    variables = forms.variables
    return np.append(variables.fuzzy & (~variables.fixed | is_fuzzy(variables.lower)), False)[
        columns
    ]


def weigh(forms: Forms, target: Target, expressions: Expressions, weights: Floats) -> None:
    """Add the forms; `weights` are four numbers, or four for each expression."""
    weights = np.broadcast_to(weights, (expressions.count, 4))
    shaped = has_shape(forms, expressions.column)
    plain = ~shaped & (expressions.quantity == CRISP)
    crisp = expressions.terms(plain)
    forms.add(target.form[crisp.row], crisp.column, crisp.multiplier * weights.sum(1)[crisp.row])
    rest = expressions.terms(~plain).collected()
    shaped = has_shape(forms, rest.column)
    if shaped.any():
        _check_shared_quantities(forms, target, rest, shaped)
        _on_fuzzy_variables(forms, target, rest.terms(shaped), weights)
    _on_crisp_variables(forms, target, rest.terms(~shaped), weights)


def _on_fuzzy_variables(forms: Forms, target: Target, terms: Expressions, weights: Floats) -> None:
    row, column, coefficients = terms.coefficients()
    variables = forms.variables
    signed = variables.nonnegative | (variables.fixed & (variables.lower[:, 0] >= 0))
    for k in np.flatnonzero(is_fuzzy(coefficients) & ~signed[column])[:1]:
        raise ModelError(
            f"{target.name(row[k])}: the fuzzy coefficient on {variables.names[column[k]]} is read "
            "by the function principle here, which is linear only if the variable has no negative "
            "part; declare it FuzzyVar(nonnegative=True), or make it a plain Var"
        )
    weighted = weights[row] * coefficients
    mirrored = np.where(coefficients < 0, weighted, 0)
    forms.add_corners(target.form[row], column, weighted - mirrored + mirrored[:, ::-1])


def _check_shared_quantities(
    forms: Forms, target: Target, terms: Expressions, shaped: Bools
) -> None:
    """q̃·(x̃ + ỹ) may be multiplied out, but q̃·(x̃ − ỹ) may not."""
    group, first = group_by(terms.row, terms.quantity)
    low, high = term_ranges(forms, terms)
    low, high = np.where(shaped, terms.multiplier, low), np.where(shaped, terms.multiplier, high)
    falls, rises, fuzzy = (
        sum_by(group, 1.0 * x, len(first)) > 0 for x in (low < 0, high > 0, shaped)
    )
    for g in np.flatnonzero(falls & rises & fuzzy & (terms.quantity[first] != CRISP))[:1]:
        raise ModelError(
            f"{target.name(terms.row[first[g]])}: one fuzzy parameter multiplies terms of both "
            f"signs in {_names(forms, terms.column[group == g])}, which by the function principle "
            "is not linear; use a parameter for each term, or plain Vars"
        )


def _on_crisp_variables(forms: Forms, target: Target, terms: Expressions, weights: Floats) -> None:
    group, first = group_by(terms.row, terms.quantity)
    row, numbers = terms.row[first], terms.quantities[terms.quantity[first]]
    low, high = (sum_by(group, end, len(first)) for end in term_ranges(forms, terms))
    rising, falling = (weights[row] * numbers).sum(1), (weights[row] * numbers[:, ::-1]).sum(1)
    bend = rising - falling
    bends = (low < 0) & (high > 0) & (abs(bend) > DUST * abs(numbers).sum(1))
    for g in np.flatnonzero(bends & ((bend < 0) | target.affine[row]))[:1]:
        raise ModelError(
            f"{target.name(row[g])}: a fuzzy number multiplies "
            f"{_names(forms, terms.column[group == g])}, whose sign the bounds leave open, and "
            "read this way that is not a linear program; fix the sign with bounds or a domain "
            "such as NonNegativeReals"
        )
    slope = np.where(low >= 0, rising, falling)
    forms.add(target.form[terms.row], terms.column, slope[group] * terms.multiplier)
    if bends.any():
        names = [f"positive part in {target.name(i)}" for i in row[bends].tolist()]
        parts = forms.new_columns(names)
        limits = forms.new(np.full(len(parts), -1), AT_MOST_ZERO)
        forms.add(target.form[row[bends]], parts, bend[bends])
        forms.add(limits, parts, np.full(len(parts), -1.0))
        inside = bends[group]
        limit = limits[(np.cumsum(bends) - 1)[group[inside]]]
        forms.add(limit, terms.column[inside], terms.multiplier[inside])


def term_ranges(forms: Forms, terms: Expressions) -> tuple[Floats, Floats]:
    """The least and greatest value of multiplier × variable, for each term."""
    ends = [terms.multiplier * np.append(x, 1)[terms.column] for x in (forms.lowest, forms.highest)]
    return np.minimum(*ends), np.maximum(*ends)


def _names(forms: Forms, columns: Ints) -> str:
    return listing((forms.variables.names[j] for j in columns[:11] if j != CONSTANT), 10)
