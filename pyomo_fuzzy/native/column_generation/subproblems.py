"""One round of pricing: every batch solved, here or on an executor."""

from __future__ import annotations

import math
import warnings
from concurrent.futures import Executor, Future
from dataclasses import replace

import numpy as np

from ...errors import SolverError
from ...problem.lp import BASIC, Basis, Floats
from ...problem.protocol import Engine, Run, Status
from .blocks import Blocks
from .pricing import Priced, Task, price


class Subproblems:
    """Keeps each batch's last basis, so that workers need no state and any of them may die."""

    def __init__(self, blocks: Blocks, engine: Engine, executor: Executor | None, run: Run) -> None:
        self._blocks, self._engine, self._executor, self._run = blocks, engine, executor, run
        self._starts: list[Basis | None] = [None] * len(blocks.batches)

    def solve(self, cost: Floats) -> Priced | Status:
        """Minimise cost·x over the blocks. The answer is by the whole LP's columns and entries."""
        x, ray = np.zeros(len(cost)), np.zeros(len(cost))
        basis = np.full(len(self._blocks.owner), BASIC, dtype=np.int8)
        futures = [self._submit(number, cost) for number in range(len(self._blocks.batches))]
        try:
            for number, batch in enumerate(self._blocks.batches):
                priced = self._collect(futures[number]) or price(self._task(number, cost))
                if priced == "unbounded":
                    raise SolverError(
                        "a subproblem is reported unbounded but has no ray; rescale the data, "
                        "or solve the model without decomposition"
                    )
                if isinstance(priced, str):
                    return priced
                x[batch.columns], ray[batch.columns] = priced.x, priced.ray
                basis[batch.entries] = self._starts[number] = priced.basis
        finally:
            for future in filter(None, futures):
                future.cancel()
        return Priced(x, basis, ray)

    def _task(self, number: int, cost: Floats) -> Task:
        batch, run = self._blocks.batches[number], self._run
        lp = replace(batch.lp, cost=cost[batch.columns])
        start = self._starts[number]
        return Task(lp, batch.block, start, self._engine, dict(run.options), run.seconds_left)

    def _submit(self, number: int, cost: Floats) -> Future[Priced | Status] | None:
        if self._executor is None:
            return None
        try:
            return self._executor.submit(price, self._task(number, cost))
        except Exception as error:
            self._go_on_alone(error)
            return None

    def _collect(self, future: Future[Priced | Status] | None) -> Priced | Status | None:
        if future is None or self._executor is None:
            return None
        seconds = self._run.seconds_left
        try:
            return future.result(seconds if math.isfinite(seconds) else None)
        except SolverError:
            raise
        # Executors share no error for a lost worker. A fault in the task itself will recur here.
        except Exception as error:
            if not self._run.seconds_left:
                return "limit"
            self._go_on_alone(error)
            return None

    def _go_on_alone(self, error: Exception) -> None:
        self._executor = None
        warnings.warn(
            f"the executor failed with {error!r}; the subproblems are solved in this process "
            "for the rest of this solve",
            RuntimeWarning,
            stacklevel=2,
        )
