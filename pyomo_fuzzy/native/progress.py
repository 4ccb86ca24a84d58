"""The count of iterations, the limits on it and on time, and the log."""

from __future__ import annotations

import time
from collections.abc import Callable, Collection, Mapping
from typing import Any

from ..errors import ModelError, SolverError, listing
from ..problem.log import write_log
from ..problem.protocol import Run

_SECONDS_BETWEEN_LINES = 1.0


class LimitReached(Exception):
    """Ends the pivoting; the solver turns it into the status "limit"."""


class Progress:
    """Told of each pivot before it is made."""

    def __init__(self, run: Run, iteration_limit: int | None) -> None:
        self.iterations = 0
        self._run, self._limit = run, iteration_limit
        self._started = self._next_line = time.monotonic()

    def count(self, describe: Callable[[], str]) -> None:
        """Count one iteration, or raise LimitReached. `describe` gives the state for the log."""
        now = self.check_time()
        if self.iterations == self._limit:
            raise LimitReached("iteration limit reached")
        if self._run.is_logged and now >= self._next_line:
            self._next_line = now + _SECONDS_BETWEEN_LINES
            self.log(describe())
        self.iterations += 1

    def allow_at_most(self, more: int) -> None:
        """Lower the limit to this many further iterations."""
        if self._limit is None or self._limit > self.iterations + more:
            self._limit = self.iterations + more

    def check_time(self) -> float:
        """Return the time, or raise LimitReached if it is past the deadline."""
        now = time.monotonic()
        if now >= self._run.deadline:
            raise LimitReached("time limit reached")
        return now

    def log(self, text: str) -> None:
        if self._run.is_logged:
            seconds = time.monotonic() - self._started
            write_log(self._run, f"{seconds:7.1f} s  iteration {self.iterations:>7}  {text}\n")


def check_options(options: Mapping[str, Any], known: Collection[str]) -> None:
    """Refuse the options that are not among `known`."""
    if unknown := [repr(option) for option in options if option not in known]:
        raise SolverError(
            f"the native simplex has no option {listing(unknown)}; it takes {listing(known)}"
        )


def check_iteration_limit(limit: Any) -> None:
    """Refuse anything but None or a count."""
    whole = hasattr(limit, "__index__") and not isinstance(limit, bool)
    if limit is not None and not (whole and limit >= 0):
        raise ModelError(f"iteration_limit must be None or a whole number from 0, but is {limit!r}")
