"""A model's fuzzy inputs in one table: a parameter is one input, wherever it appears."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..arithmetic.corners import Corners, is_fuzzy
from ..lowering.forms import assemble
from ..modeling.collector import ids
from ..modeling.kinds import Bare, Derived
from ..modeling.nodes import Literal
from ..problem.expressions import CONSTANT, CRISP, Expressions
from ..problem.lp import Bools, Floats, Ints
from ..problem.model import FuzzyModel
from .read import Reading


@dataclass(frozen=True, eq=False)
class Inputs:
    """The three tables of terms share one table of quantities."""

    model: FuzzyModel
    rows: Expressions
    """Left minus right, for each row."""
    objectives: Expressions
    bounds: Expressions
    """Of variable j, the lower is 2j and the upper 2j + 1. Only fuzzy bounds have terms."""
    leaves: list[Any]
    """By input: its parameter or literal; None for a tolerance or a bare bound."""

    @property
    def numbers(self) -> Corners:
        return self.rows.quantities[:CRISP]

    def products(self, terms: Expressions) -> Ints:
        """The inputs in `terms` that are made of other fuzzy numbers."""
        used = np.unique(terms.quantity[terms.quantity != CRISP]).tolist()
        return np.array([k for k in used if isinstance(self.leaves[k], Derived)], int)

    def name(self, k: int) -> str:
        """A parameter's own name, or else the first place where the input appears."""
        leaf, model = self.leaves[k], self.model
        if leaf is not None and not isinstance(leaf, Literal | Bare | Derived):
            return str(leaf.name)
        table, row, column = self._first_places[k].tolist()
        names = model.variables.names
        if table == 2:
            kind = ("lower bound", "upper bound")[row % 2]
            return (
                f"{'fixed value' if model.variables.fixed[row // 2] else kind} of {names[row // 2]}"
            )
        owner = model.objectives.names[row] if table else model.rows.name(row)
        if leaf is None:
            return f"tolerance of {owner}"
        return owner if column == CONSTANT else f"coefficient of {names[column]} in {owner}"

    def family(self, k: int) -> str:
        """The name without its indices."""
        leaf = self.leaves[k]
        if leaf is not None and not isinstance(leaf, Literal | Bare | Derived):
            return str(leaf.parent_component().local_name)
        return re.sub(r"\[.*?\]", "", self.name(k))

    @cached_property
    def _first_places(self) -> Ints:
        places = np.zeros((len(self.leaves) + 1, 3), int)
        for table, terms in reversed(list(enumerate((self.rows, self.objectives, self.bounds)))):
            used, first = np.unique(terms.quantity, return_index=True)
            places[used, 0] = table
            places[used, 1], places[used, 2] = terms.row[first], terms.column[first]
        return places


def inputs_of(reading: Reading, model: FuzzyModel) -> Inputs:
    """`model` is the lowered one, whose rows hold any tolerances."""
    variables = model.variables
    stated = np.stack([variables.lower, variables.upper], axis=1).reshape(-1, 4)
    places, written = reading.bounds or (np.zeros(0, int), None)
    bare = np.setdiff1d(np.flatnonzero(is_fuzzy(stated)), places)
    # A fixed variable's two bounds are one number.
    owners, own = np.unique(
        np.where(variables.fixed[bare // 2], bare & ~1, bare), return_inverse=True
    )
    numbers = np.vstack([stated[owners], np.ones(4)])
    bounds = Expressions(
        len(stated), bare, np.full(len(bare), CONSTANT), own, np.ones(len(bare)), numbers
    )
    tables = [model.rows.sides.differences(), model.objectives.expressions, bounds]
    known = [*reading.leaves[:2], []]
    if written is not None:
        tables.append(replace(written, count=len(stated), row=places[written.row]))
        known.append(reading.leaves[2])
    (rows, objectives, *bound_tables), leaves = _unified(tables, known)
    return Inputs(model, rows, objectives, merged(len(stated), *bound_tables), leaves)


def _unified(
    tables: list[Expressions], known: list[list[Any]]
) -> tuple[list[Expressions], list[Any]]:
    sizes = [len(table.quantities) - 1 for table in tables]
    leaves: list[Any] = []
    for own, size in zip(known, sizes, strict=True):
        leaves += own + [None] * (size - len(own))
    keys = ids(leaves)
    keys = np.where(keys == id(None), -np.arange(len(keys)), keys)
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    numbers = np.vstack([*(table.quantities[:CRISP] for table in tables), np.ones(4)])
    parts = np.split(first[which], np.cumsum(sizes)[:-1])
    return [
        replace(table, quantity=np.append(part, CRISP)[table.quantity], quantities=numbers)
        for table, part in zip(tables, parts, strict=True)
    ], leaves


def merged(count: int, *tables: Expressions) -> Expressions:
    """The terms of all these tables, which share their quantities and their numbering of rows."""
    row, column, quantity, multiplier = (
        np.concatenate([getattr(table, field) for table in tables])
        for field in ("row", "column", "quantity", "multiplier")
    )
    return Expressions(count, row, column, quantity, multiplier, tables[0].quantities)


def crisp_terms(row: Ints, column: Any, multiplier: Any, like: Expressions) -> Expressions:
    """Terms without a quantity, to be merged with `like`."""
    column, multiplier = np.broadcast_to(column, len(row)), np.broadcast_to(multiplier, len(row))
    return Expressions(0, row, column, np.full(len(row), CRISP), multiplier, like.quantities)


def placed(terms: Expressions, chosen: Ints, first: int, sign: Any = 1.0) -> Expressions:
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
    return assemble((fuzzy.row, fuzzy.quantity, values), (terms.count, len(terms.quantities) - 1))[
        0
    ]


def cut(numbers: Corners, alpha: float) -> tuple[Floats, Floats]:
    """The lower and upper end of each number's α-cut."""
    a, b, c, d = numbers.T
    return b - (1 - alpha) * (b - a), c + (1 - alpha) * (d - c)
