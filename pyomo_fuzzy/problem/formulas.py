"""Inputs that are made of others, such as 1 / efficiency: their values, ranges and slopes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from .intervals import Interval, image, plus, scaled, slope, times
from .lp import Floats, Ints

INPUT = "input"
Step: TypeAlias = tuple[str, tuple[tuple[int, ...], ...]]
"""An operation, and for each operand the earlier steps of which it is an affine function."""

_ROUNDS, _BOXES, _CLOSE = 60, 256, 1e-10
"""A search splits this often, keeps this many boxes for a formula, and ends this close."""


@dataclass(frozen=True, eq=False)
class Family:
    """Formulas with the same steps. In `low` and `high`, a row is a box of one member's bases."""

    steps: tuple[Step, ...]
    """The last is the result. The INPUT steps take the bases in order."""
    members: Ints
    bases: Ints
    """By member."""
    weights: Floats
    """By member: for each operand in turn, its constant and then its multipliers."""

    def ranges(self, member: Ints, low: Floats, high: Floats) -> Interval:
        """Plain interval arithmetic, which is exact if each base stands once."""
        return self._forward(member, low, high)[0][-1]

    def slopes(self, member: Ints, low: Floats, high: Floats) -> Interval:
        """Bounds on the derivative by each base, by the chain rule from the result down."""
        operands = self._forward(member, low, high)[1]
        zero, one = np.zeros(len(member)), np.ones(len(member))
        total = [(zero, zero)] * (len(self.steps) - 1) + [(one, one)]
        weights = iter(self.weights[member].T[::-1])
        for k, (operation, sums) in reversed(list(enumerate(self.steps))):
            for which, parts in reversed(list(enumerate(sums))):
                if parts:
                    outer = times(total[k], slope(operation, operands[k], which))
                    for part in reversed(parts):
                        total[part] = plus(total[part], scaled(next(weights), outer))
                next(weights)
        ends = [own for own, step in zip(total, self.steps, strict=True) if step[0] == INPUT]
        least, most = np.array(ends).transpose(1, 2, 0)
        return np.where(np.isnan(least), -np.inf, least), np.where(np.isnan(most), np.inf, most)

    def _forward(
        self, member: Ints, low: Floats, high: Floats
    ) -> tuple[list[Interval], list[list[Interval]]]:
        inputs, weights = zip(low.T, high.T, strict=True), iter(self.weights[member].T)
        values: list[Interval] = []
        operands: list[list[Interval]] = []
        for operation, sums in self.steps:
            own = []
            for parts in sums:
                constant = next(weights)
                total = constant, constant
                for part in parts:
                    total = plus(total, scaled(next(weights), values[part]))
                own.append(total)
            operands.append(own)
            values.append(next(inputs) if operation == INPUT else image(operation, own))
        return values, operands

    def extreme(self, low: Floats, high: Floats, sign: int) -> Floats:
        """A bound on each member's least value (sign 1) or greatest (−1), by branch and bound.

        A base in which the formula is monotone goes to its end. What is left of the box is bounded
        by f(centre) − Σ |slope|·radius, and is halved while that is below a value already seen.
        """
        member = np.arange(len(self.members))
        seen, bound = np.full((2, len(member)), np.inf)
        size = np.zeros(len(member))
        for left in reversed(range(_ROUNDS)):
            least, most = scaled(np.array(sign), self.slopes(member, low, high))
            high = np.where(least >= 0, low, high)
            low = np.where(most <= 0, high, low)
            centre = (low + high) / 2
            value = sign * self.ranges(member, centre, centre)[0]
            np.minimum.at(seen, member, value)
            np.maximum.at(size, member, abs(value))
            reach = np.where(high > low, np.maximum(-least, most) * (high - low) / 2, 0)
            plain = sign * self.ranges(member, low, high)[sign < 0]
            floor = np.maximum(plain, value - reach.sum(axis=1))
            is_open = floor < (seen - _CLOSE * size)[member]
            is_open &= (np.bincount(member)[member] < _BOXES) & bool(left)
            np.minimum.at(bound, member[~is_open], floor[~is_open])
            if not is_open.any():
                break
            member, low, high = _halves(*(a[is_open] for a in (member, low, high, reach)))
        return sign * np.minimum(bound, seen)

    def directions(self, low: Floats, high: Floats) -> Floats:
        """By member and base. A box is halved while a slope's sign on it is in doubt."""
        member, whole = np.arange(len(self.members)), high - low
        rises, falls = np.zeros((2, *low.shape), bool)
        for left in reversed(range(_ROUNDS // 2)):
            centre = (low + high) / 2
            at_centre = self.slopes(member, centre, centre)
            np.logical_or.at(rises, member, at_centre[0] > 0)
            np.logical_or.at(falls, member, at_centre[1] < 0)
            least, most = self.slopes(member, low, high)
            is_open = ((least < 0) & (most > 0) & ~(rises & falls)[member]).any(axis=1)
            is_open &= (np.bincount(member)[member] < _BOXES) & bool(left)
            np.logical_or.at(rises, member[~is_open], most[~is_open] > 0)
            np.logical_or.at(falls, member[~is_open], least[~is_open] < 0)
            if not is_open.any():
                break
            share = np.where(high > low, (high - low) / whole[member], 0)
            member, low, high = _halves(*(a[is_open] for a in (member, low, high, share)))
        return np.where(rises & falls, np.nan, rises.astype(float) - falls)


def _halves(member: Ints, low: Floats, high: Floats, score: Floats) -> tuple[Ints, Floats, Floats]:
    """Each box cut in two, across the base with the highest score."""
    across = np.arange(low.shape[1]) == score.argmax(axis=1)[:, None]
    centre = (low + high) / 2
    lows, highs = (low, np.where(across, centre, low)), (np.where(across, centre, high), high)
    return np.tile(member, 2), np.vstack(lows), np.vstack(highs)


@dataclass(frozen=True, eq=False)
class Formulas:
    """Arrays that are passed in are by input, and their derived entries are ignored."""

    families: tuple[Family, ...] = ()

    @cached_property
    def derived(self) -> Ints:
        return np.unique(self.links[0])

    @cached_property
    def links(self) -> tuple[Ints, Ints]:
        """Each pair of a derived input and one of its bases, sorted by the first."""
        bases = _in_one([family.bases for family in self.families]).astype(int)
        return self._owners[self._order], bases[self._order]

    @cached_property
    def _owners(self) -> Ints:
        owners = [family.members.repeat(family.bases.shape[1]) for family in self.families]
        return _in_one(owners).astype(int)

    @cached_property
    def _order(self) -> Ints:
        return np.argsort(self._owners, kind="stable")

    def bases(self, k: int) -> Ints:
        """The base inputs of input k; a base input is its own."""
        first, last = np.searchsorted(self.links[0], [k, k + 1])
        return self.links[1][first:last] if last > first else np.array([k])

    def completed(self, values: Floats) -> Floats:
        """`values`, with each derived input worked out: NaN or infinite where it has no value."""
        values = np.array(values, float)
        with np.errstate(all="ignore"):
            for family, member, at, _ in self._boxes(values, values):
                values[family.members] = family.ranges(member, at, at)[0]
        return values

    def enclosed(self, low: Floats, high: Floats) -> Interval:
        """The box, with the range of each derived input: safe, and exact where it is monotone."""
        low, high = np.array(low, float), np.array(high, float)
        with np.errstate(all="ignore"):
            for family, _, *box in self._boxes(low, high):
                low[family.members] = family.extreme(box[0], box[1], 1)
                high[family.members] = family.extreme(box[0], box[1], -1)
        return low, high

    def directions(self, low: Floats, high: Floats) -> Floats:
        """By link: +1 if it never falls on the box, −1 if it never rises, 0 if both; else NaN."""
        return self._by_link(lambda family, _, *box: family.directions(*box), low, high)

    def gradient(self, values: Floats) -> Floats:
        """By link: d derived / d base."""
        return self._by_link(lambda family, *box: family.slopes(*box)[0], values, values)

    def gradient_bounds(self, low: Floats, high: Floats) -> Interval:
        """By link: safe bounds on d derived / d base over the box."""
        return (
            self._by_link(lambda family, *box: family.slopes(*box)[0], low, high),
            self._by_link(lambda family, *box: family.slopes(*box)[1], low, high),
        )

    def _by_link(
        self, find: Callable[[Family, Ints, Floats, Floats], Floats], low: Floats, high: Floats
    ) -> Floats:
        boxes = self._boxes(np.asarray(low, float), np.asarray(high, float))
        with np.errstate(all="ignore"):
            return _in_one([find(*box) for box in boxes])[self._order]

    def _boxes(self, low: Floats, high: Floats) -> Iterator[tuple[Family, Ints, Floats, Floats]]:
        for family in self.families:
            yield family, np.arange(len(family.members)), low[family.bases], high[family.bases]


def _in_one(arrays: list[Floats]) -> Floats:
    return np.concatenate([np.zeros(0), *(array.ravel() for array in arrays)])
