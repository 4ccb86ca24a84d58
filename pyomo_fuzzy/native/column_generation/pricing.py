"""A worker's task: the best point of each block in a batch, and a ray of each unbounded one."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any
from uuid import uuid4

import numpy as np
from scipy import sparse

from ...problem.lp import LP, Basis, Floats, Ints
from ...problem.protocol import Engine, Run, Status

_DUST = 1e-11


@dataclass(frozen=True, eq=False)
class Task:
    """All that travels to a worker: arrays, and the engine to solve them with."""

    lp: LP
    block: Ints
    """The block of each entry, from 0."""
    start: Basis | None
    engine: Engine
    options: Mapping[str, Any]
    seconds: float
    key: str = field(default_factory=lambda: uuid4().hex)
    """Dask would take equal tasks for one, and cancel both together."""
    """The time left; a deadline would mean nothing on another machine's clock."""


@dataclass(frozen=True, eq=False)
class Priced:
    """A vertex of every block, its basis, and a ray that is zero in the bounded blocks."""

    x: Floats
    basis: Basis
    ray: Floats


def price(task: Task) -> Priced | Status:
    """Minimise over each block. Only a status comes back if a block is empty or time is up."""
    lp, engine = task.lp, task.engine
    run = Run(time.monotonic() + task.seconds, task.options)
    outcome = engine.solve(lp, run, task.start)
    ray = np.zeros(lp.columns)
    if outcome.status == "unbounded":
        cone, length = _recession_cone(lp, task.block)
        steepest = engine.solve(cone, run)
        if steepest.x is None or steepest.status != "optimal":
            return "limit"
        block = task.block[: lp.columns]
        fall = np.maximum(-np.bincount(block, lp.cost * steepest.x), 0.0)[block]
        ray = np.where((fall > 0) & (np.abs(steepest.x) > _DUST), steepest.x, 0.0)
        # The unbounded blocks owe a point too. A charge on length just stops their rays from
        # paying; a ray among free columns has no length, so then they go without costs.
        charged = lp.cost + (1 + 1e-6) * fall * length
        for cost in (charged, np.where(fall > 0, 0.0, lp.cost)):
            outcome = engine.solve(replace(lp, cost=cost), run, task.start)
            if outcome.status != "unbounded":
                break
    if outcome.status != "optimal":
        return outcome.status
    assert outcome.x is not None and outcome.basis is not None
    return Priced(outcome.x, outcome.basis, ray)


def _recession_cone(lp: LP, block: Ints) -> tuple[LP, Floats]:
    """The directions that no bound stops, cut off in each block at length g·d = 1; and g.

    The length is the sum of the moves away from the bounds, which is linear on the cone, so the
    vertices are extreme rays. Free columns are kept within ±1, as the cone may hold a line.
    """
    n, blocks = lp.columns, int(block.max()) + 1
    has_lower, has_upper = np.isfinite(lp.lower), np.isfinite(lp.upper)
    away = has_lower.astype(float) - has_upper
    row_size = np.maximum(abs(lp.matrix).sum(axis=1), _DUST)
    length = away[:n] + lp.matrix.T @ (away[n:] / row_size)
    cuts = sparse.csr_array((length, (block[:n], np.arange(n))), shape=(blocks, n))
    cuts.eliminate_zeros()
    reach = np.full(len(away), np.inf)
    reach[:n][~has_lower[:n] & ~has_upper[:n]] = 1.0
    cone = LP(
        sparse.vstack([lp.matrix, cuts], format="csr"),
        lp.cost,
        np.concatenate([np.where(has_lower, 0.0, -reach), np.full(blocks, -np.inf)]),
        np.concatenate([np.where(has_upper, 0.0, reach), np.ones(blocks)]),
    )
    return cone, length
