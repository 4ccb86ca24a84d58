"""The paper's search for a feasible vertex: the index p, rules 1 and 2, and the guard."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...problem.lp import LP, Floats, Ints
from ..factor import SingularError
from .working_set import Constraints, WorkingSet, key_of

_INDEPENDENT = 1e-7
"""The least sine of the angle between a normal and the span of those already selected."""
_CHUNK = 256


@dataclass(frozen=True, eq=False)
class Numbering:
    """Every constraint, numbered so that p₁ ≥ p₂ ≥ …; then the free variables, with side 0."""

    entries: Ints
    sides: Floats
    index: Floats
    """p = c·a/|a|."""


@dataclass(frozen=True, eq=False)
class Selection:
    """A selected set, and the entries that were passed over to reach it."""

    working: WorkingSet
    dependent: Ints
    """By rule 2."""
    repeating: Ints
    """By the guard: each would have completed a set that was tried before."""


def number_constraints(lp: LP) -> Numbering:
    """Equal indices keep the model's order, rows before bounds. An equality counts once."""
    n = lp.columns
    lengths = np.concatenate([np.ones(n), np.sqrt(lp.matrix.multiply(lp.matrix).sum(axis=1))])
    slopes = lp.entries(-lp.cost) / np.where(lengths > 0, lengths, 1.0)
    stated = np.roll(np.arange(len(lengths)), -n)
    has = np.column_stack([np.isfinite(lp.upper), np.isfinite(lp.lower) & (lp.lower != lp.upper)])
    place, is_lower = np.nonzero(has[stated])
    entries, sides = stated[place], 1.0 - 2.0 * is_lower
    index = sides * slopes[entries] + 0.0
    order = np.argsort(-index, kind="stable")
    free = np.flatnonzero(~has[:n].any(axis=1))
    return Numbering(
        np.concatenate([entries[order], free]),
        np.concatenate([sides[order], np.zeros(len(free))]),
        index[order],
    )


def selections(constraints: Constraints, numbering: Numbering, order: str) -> Iterator[Selection]:
    """The first n constraints, and then a new set by rule 1 for as long as there is one."""
    lp, entries = constraints.lp, numbering.entries
    is_equality = lp.lower[entries] == lp.upper[entries]
    candidates = np.arange(len(entries))
    tried: set[bytes] = set()
    while True:
        # Every feasible vertex has the equalities, so they go ahead of the paper's order.
        candidates = candidates[np.argsort(~is_equality[candidates], kind="stable")]
        selection = _select(constraints, entries[candidates], numbering.sides[candidates], tried)
        if selection is None:
            return
        tried.add(selection.working.key)
        yield selection
        candidates = _rule_one(selection.working, numbering, order)


def _rule_one(working: WorkingSet, numbering: Numbering, order: str) -> Ints:
    """The violated constraints in `order` of their numbers, then the tight ones in reverse.

    The slack ones come last, for rule 2 and the guard to draw on.
    """
    lp, entries, sides = working.constraints.lp, numbering.entries, numbering.sides
    bounds = np.where(sides > 0, lp.upper[entries], lp.lower[entries])
    real = np.flatnonzero(sides)
    excess = sides[real] * (working.values[entries] - bounds)[real]
    tolerance = working.tolerance[entries[real]]
    step = 1 if order == "ascending" else -1
    violated, tight = real[excess > tolerance], real[np.abs(excess) <= tolerance]
    slack = real[excess < -tolerance]
    return np.concatenate([violated[::step], tight[::-step], slack, np.flatnonzero(sides == 0)])


def _select(
    constraints: Constraints, entries: Ints, sides: Floats, tried: set[bytes]
) -> Selection | None:
    """Take the candidates in turn, by Gram-Schmidt, until n independent ones make a new set."""
    n = constraints.lp.columns
    span = np.zeros((n, n))
    chosen: list[int] = []
    repeating: list[int] = []
    for first in range(0, len(entries), _CHUNK):
        chunk = entries[first : first + _CHUNK]
        rest = constraints.dense(chunk) / constraints.lengths[chunk, None]
        rest -= (rest @ span.T) @ span
        at = 0
        while len(outside := np.flatnonzero(np.linalg.norm(rest[at:], axis=1) > _INDEPENDENT)):
            at += int(outside[0]) + 1
            taken = [*chosen, first + at - 1]
            if len(taken) < n:
                direction = rest[at - 1] - (span @ rest[at - 1]) @ span
                span[len(chosen)] = direction = direction / np.linalg.norm(direction)
                rest[at:] -= np.outer(rest[at:] @ direction, direction)
                chosen = taken
            elif key_of(entries[taken], sides[taken]) in tried:
                repeating.append(taken[-1])
            else:
                try:
                    working = WorkingSet(constraints, entries[taken], sides[taken])
                except SingularError:
                    return None
                dependent = np.setdiff1d(np.arange(taken[-1]), taken + repeating)
                return Selection(working, entries[dependent], entries[repeating])
    return None
