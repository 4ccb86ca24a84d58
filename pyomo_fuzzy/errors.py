"""The package's errors."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any


class FuzzyError(Exception):
    """The base of every error that this package raises, apart from a bad number's ValueError."""


class ModelError(FuzzyError, ValueError):
    """The model, its data or an argument cannot be used as it stands."""


class SolverError(FuzzyError):
    """A solver is missing, crashed, or returned something that is not a solution."""


class NoSolutionError(FuzzyError):
    """The solve ended without an optimum; `result.status` says why."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


class CrossCheckError(FuzzyError):
    """The cross-check disagrees with the answer; `report` holds the differences."""

    def __init__(self, message: str, report: Any = None) -> None:
        super().__init__(message)
        self.report = report


def listing(names: Iterable[str], most: int = 10) -> str:
    """Join distinct names for a message, cutting a long list short."""
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return ", ".join(distinct[:most]) + more
