"""Column generation as a solver."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, ClassVar

from ...errors import ModelError
from ...problem.fuzzy_lp import FuzzyLP
from ...problem.log import write_log
from ...problem.lp import Basis, Ints
from ...problem.protocol import Engine, Outcome, Run
from ..progress import check_iteration_limit
from .account import HEADING, ColumnGenerationDetails, Iteration, Iterations
from .blocks import find_blocks
from .by_hand import check_sizes
from .fuzzy_columns import FuzzyColumns
from .master import Master
from .search import Round, Search
from .subproblems import Subproblems

_LP_SOLVERS = ("highs", "fuzzy_simplex")


@dataclass(frozen=True, eq=False)
class ColumnGeneration:
    """Dantzig-Wolfe decomposition: a master over the linking rows, and a subproblem to a block."""

    linking: Sequence[Any]
    """The constraints, indexed or single, that tie the blocks together."""
    executor: Executor | None = None
    """Where the subproblems run; by default, in this process."""
    lp_solver: str = "highs"
    """What solves the master and the subproblems: "highs" or "fuzzy_simplex"."""
    trace: bool = False
    """Give the iterations as `result.trace`."""
    pivot_by_pivot: bool = False
    """Shape the points in `result.details` as a hand calculation does."""
    iteration_limit: int | None = None
    stabilise: bool = True
    """Price at duals smoothed toward those of the best bound."""
    split: bool = True
    """Split what is left into its independent blocks, rather than keep one subproblem."""
    batch_size: int = 4000
    """About how many rows and columns make one task; a block is never divided."""

    def __post_init__(self) -> None:
        if self.lp_solver not in _LP_SOLVERS:
            raise ModelError(
                f"ColumnGeneration's lp_solver is {self.lp_solver!r}; "
                f"use {' or '.join(map(repr, _LP_SOLVERS))}"
            )
        if self.executor is not None and not isinstance(self.executor, Executor):
            raise ModelError(
                f"ColumnGeneration's executor is a {type(self.executor).__name__}; give a "
                "concurrent.futures.Executor, which for a Dask client is client.get_executor()"
            )
        if not isinstance(self.batch_size, Integral) or self.batch_size < 1:
            raise ModelError(
                "ColumnGeneration's batch_size must be a whole number from 1, "
                f"but is {self.batch_size!r}"
            )
        check_iteration_limit(self.iteration_limit)

    def bind(self, linking_positions: Ints, engine: Engine) -> BoundColumnGeneration:
        """The method for a model in which the linking constraints have these positions."""
        return BoundColumnGeneration(self, linking_positions, engine)


@dataclass(frozen=True, eq=False)
class BoundColumnGeneration:
    """`ColumnGeneration` as a `Method`. The run's options go to the engine."""

    settings: ColumnGeneration
    linking: Ints
    engine: Engine

    name: ClassVar[str] = "column_generation"
    takes_integers: ClassVar[bool] = False

    def optimise(self, problem: FuzzyLP, run: Run, start: Basis | None = None) -> Outcome:
        """A basis of the whole LP is no use as a start."""
        settings, quiet = self.settings, replace(run, tee=False, logfile=None)
        blocks = find_blocks(problem, self.linking, settings.split, settings.batch_size)
        if settings.pivot_by_pivot:
            check_sizes(problem, blocks)
        master = Master(problem.lp, blocks, self.engine, quiet)
        columns = FuzzyColumns(problem, master, settings.pivot_by_pivot)
        steps: list[Iteration] = []

        def record(solved: Round) -> None:
            steps.append(Iteration(columns, len(steps) + 1, solved))
            if run.is_logged:
                write_log(run, f"{steps[-1]}\n")

        if run.is_logged:
            write_log(
                run,
                f"column generation: {len(blocks.master_rows):,} rows in the master, "
                f"{blocks.count:,} blocks in {len(blocks.batches):,} batches\n{HEADING}\n",
            )
        subproblems = Subproblems(blocks, self.engine, settings.executor, quiet)
        search = Search(
            master, subproblems, run, settings.stabilise, settings.iteration_limit, record
        )
        outcome, history, details = search.solve(), Iterations(steps), None
        if history and search.best:
            details = ColumnGenerationDetails(columns, history, search.rounds[-1], search.best)
        return replace(outcome, trace=history if settings.trace else None, details=details)
