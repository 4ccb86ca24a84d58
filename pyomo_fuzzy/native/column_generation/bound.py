"""The Lagrangian bound, and the smoothing of the duals toward those that gave the best one."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...problem.lp import Floats
from .master import Master, Prices
from .pricing import Priced

_DUAL_TOLERANCE = 1e-7
"""A price of the wrong sign, or a ray's gain, counts as zero up to an engine's own tolerance."""


@dataclass(frozen=True, eq=False)
class Bound:
    """L(y) = min (c − y·A)·x over the blocks + min y·r over l ≤ r ≤ u. No plan costs less."""

    value: float
    prices: Prices
    priced: Priced
    blocks: Floats
    """Each block's share of the first term; at the optimum, the dual of its convexity row."""
    ascent: Floats
    """A subgradient of L: r − A·x."""


def lagrangian_bound(master: Master, prices: Prices, priced: Priced) -> Bound:
    """The bound that a round of pricing proves: −∞ if anything falls without end."""
    lp, cost = master.lp, master.costs_at(prices)
    direct = master.blocks.master_columns
    entries = np.concatenate([direct, lp.columns + master.blocks.master_rows])
    slope = np.concatenate([cost[direct], prices.rows])
    lower, upper = lp.lower[entries], lp.upper[entries]
    best = np.where(slope > 0, lower, upper)
    endless = np.isinf(best)
    steepest = max(
        np.abs(slope[endless]).max(initial=0.0),
        -master.by_block(cost * priced.ray).min(initial=0.0),
    )
    x = priced.x.copy()
    x[direct] = np.where(endless, np.clip(0.0, lower, upper), best)[: len(direct)]
    usage = master.linking @ x
    allowed = np.clip(usage, lower[len(direct) :], upper[len(direct) :])
    target = np.where((endless | (slope == 0))[len(direct) :], allowed, best[len(direct) :])
    value = float(cost @ x + prices.rows @ target + prices.cost_weight * lp.offset)
    if steepest > _DUAL_TOLERANCE:
        value = -math.inf
    return Bound(value, prices, priced, master.by_block(cost * priced.x), target - usage)


def smooth(best: Bound, prices: Prices, weight: float) -> Prices:
    """Wentges's rule: α·ŷ + (1 − α)·y, where ŷ gave the best bound and y is the master's."""
    return Prices(weight * best.prices.rows + (1 - weight) * prices.rows, prices.cost_weight)


def next_weight(weight: float, best: Bound, prices: Prices, found: Bound) -> float:
    """Lower α if L still rose toward the master's duals where it was priced, and else raise it."""
    if found.ascent @ (prices.rows - best.prices.rows) > 0:
        return max(0.0, weight - 0.1)
    return min(0.9, weight + 0.1 * (1 - weight))
