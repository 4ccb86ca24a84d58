"""Proofs that an LP has no optimum. An engine suggests a basis, and our own factors confirm it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..basis.from_point import settled
from ..basis.generic import Generic
from ..basis.settle import resolve
from ..basis.vertex import Vertex
from ..problem.lp import LP, Floats, Ints
from ..problem.protocol import Engine, Run, Stopped
from ..problem.reshape import with_cost, with_rows
from ..problem.units import Units, is_wild, natural_units


def find_conflict(lp: LP, engine: Engine, run: Run) -> Ints:
    """Entries whose bounds cannot all hold, integrality aside; none if the LP is feasible.

    They are the priced entries when the largest violation is minimised, and their prices are
    Farkas's multipliers. A vertex of that LP's dual has minimal support, so no row can be left
    out. Raises `Stopped` if the question stays open.
    """
    crossed = np.flatnonzero(lp.lower > lp.upper)
    if len(crossed):
        return crossed[:1]
    lp = replace(lp, integer=None)
    lp = _units(lp).apply(lp)
    n, units = lp.columns, Generic(lp).units
    low, high = np.flatnonzero(np.isfinite(lp.lower[n:])), np.flatnonzero(np.isfinite(lp.upper[n:]))
    rows = np.concatenate([low, high])
    give = np.concatenate([units[n + low], -units[n + high]])
    elastic = LP(
        sparse.hstack([lp.matrix[rows], sparse.csr_array(give[:, None])], format="csr"),
        np.append(np.zeros(n), 1),
        np.concatenate([lp.lower[:n], [0], lp.lower[n + low], np.full(len(high), -np.inf)]),
        np.concatenate([lp.upper[:n], np.full(1 + len(low), np.inf), lp.upper[n + high]]),
    )
    vertex = _optimum(elastic, engine, run)
    priced = (vertex.reduced != 0) & (vertex.x[n] > 0)
    return np.concatenate([np.flatnonzero(priced[:n]), n + np.unique(rows[priced[n + 1 :]])])


def find_ray(lp: LP, engine: Engine, run: Run) -> Floats:
    """A direction of falling cost in which few columns move; zeros if there is none.

    Raises `Stopped` if the question stays open.
    """
    lp = replace(lp, integer=None)
    units = _units(lp)
    lp = units.apply(lp)
    cone = replace(
        lp,
        lower=np.where(np.isfinite(lp.lower), 0.0, -np.inf),
        upper=np.where(np.isfinite(lp.upper), 0.0, np.inf),
    )
    cost = np.where((cone.lower < cone.upper)[: lp.columns], lp.cost, 0)
    if not cost.any():
        return np.zeros(lp.columns)
    falling = with_rows(cone, cost[None] / abs(cost).max(), -np.inf, -1)
    try:
        ray = _optimum(with_cost(falling, Generic(cone).cost()), engine, run).x
    except Stopped as stop:
        if stop.outcome.status != "infeasible":
            raise
        return np.zeros(lp.columns)
    return ray * units.entries[: lp.columns]


def _units(lp: LP) -> Units:
    return natural_units(lp) if is_wild(lp.matrix) else Units(np.ones(len(lp.lower)))


def _optimum(lp: LP, engine: Engine, run: Run) -> Vertex:
    return settled(Vertex.of(lp, resolve(lp, None, engine, run)), engine, run)
