"""Tables of terms that share their quantities: merged, renumbered, and taken at crisp data."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..arithmetic.corners import Corners
from ..problem.expressions import CRISP, Expressions
from ..problem.lp import Bools, Floats, Ints
from .forms import assemble


def merged(count: int, *tables: Expressions) -> Expressions:
    """The terms of all these tables, which share their quantities and their numbering of rows."""
    row, column, quantity, multiplier = (
        np.concatenate([getattr(table, field) for table in tables])
        for field in ("row", "column", "quantity", "multiplier")
    )
    return Expressions(count, row, column, quantity, multiplier, tables[0].quantities)


def crisp_terms(
    row: Ints, column: Ints | int, multiplier: Floats | float, like: Expressions
) -> Expressions:
    """Terms without a quantity, to be merged with `like`."""
    column, multiplier = np.broadcast_to(column, len(row)), np.broadcast_to(multiplier, len(row))
    return Expressions(0, row, column, np.full(len(row), CRISP), multiplier, like.quantities)


def placed(terms: Expressions, chosen: Ints, first: int, sign: Floats | float = 1.0) -> Expressions:
    """The chosen expressions, each times its sign, numbered from `first`."""
    part = terms.select(chosen)
    signs = np.broadcast_to(sign, len(chosen))[part.row]
    return replace(part, row=part.row + first, multiplier=signs * part.multiplier)


def with_values(terms: Expressions, values: Floats, chosen: Bools | None = None) -> Expressions:
    """`terms`, with the chosen inputs, or all, at these crisp values."""
    known = (
        np.ones(len(terms.row), bool) if chosen is None else np.append(chosen, True)[terms.quantity]
    )
    factor = np.where(known, np.append(values, 1)[terms.quantity], 1)
    quantity = np.where(known, CRISP, terms.quantity)
    return replace(terms, quantity=quantity, multiplier=factor * terms.multiplier)


def slopes(terms: Expressions, x: Floats) -> sparse.csr_array:
    """d(expression)/d(input), with the variables held at `x`."""
    fuzzy = terms.terms(terms.quantity != CRISP)
    values = fuzzy.multiplier * np.append(x, 1)[fuzzy.column]
    shape = terms.count, len(terms.quantities) - 1
    return assemble((fuzzy.row, fuzzy.quantity, values), shape)[0]


def cut(numbers: Corners, alpha: float) -> tuple[Floats, Floats]:
    """The lower and upper end of each number's α-cut."""
    a, b, c, d = numbers.T
    return b - (1 - alpha) * (b - a), c + (1 - alpha) * (d - c)
