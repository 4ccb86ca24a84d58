"""Like models solved in turn, each from the basis of the last. Nothing here knows of Pyomo."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ..problem.model import FuzzyModel
from ..problem.protocol import Run
from ..solution.answer import Answer
from ..solution.diagnose import Failure
from ..solution.pipeline import Request, solve_arrays


@dataclass(frozen=True, eq=False)
class Series:
    points: Sequence[tuple[FuzzyModel, Request]]
    run: Run
    seconds: float
    """The time limit of each point."""

    def __iter__(self) -> Iterator[Answer | Failure]:
        start = None
        for model, request in self.points:
            run = replace(self.run, deadline=time.monotonic() + self.seconds)
            ending = solve_arrays(model, request, run, start)
            start = ending.vertex.basis if isinstance(ending, Answer) else start
            yield ending

    def solve(self) -> list[Answer | Failure]:
        return list(self)
