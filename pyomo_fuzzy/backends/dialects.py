"""What each family of solvers calls its gaps, its tolerances and its targets for the objective."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..errors import ModelError
from ..problem.lp import LP, Floats, Ints
from ..problem.protocol import CLOSED, Option, Run


@dataclass(frozen=True)
class Dialect:
    family: str
    relative: tuple[str, ...] = ()
    """The option of the relative gap, and then its other spellings."""
    absolute: tuple[str, ...] = ()
    always: Mapping[str, Option] = field(default_factory=dict)
    """For every integer search."""
    careful: Mapping[str, Option] = field(default_factory=dict)
    """For a search whose last answer did not pass the gate."""

    def defaults(self, lp: LP, run: Run, own: Collection[str]) -> dict[str, Option]:
        """The options for an integer search, but for those that the user's `own` set."""
        gaps: dict[tuple[str, ...], Option] = {
            self.relative: relative_gap(lp, run),
            self.absolute: CLOSED,
        }
        others = {**self.always, **(self.careful if run.careful else {})}
        wanted = gaps | {(name,): value for name, value in others.items()}
        return {
            names[0]: value for names, value in wanted.items() if names and not _sets(own, names)
        }

    def sets_a_gap(self, own: Collection[str]) -> bool:
        return _sets(own, self.relative + self.absolute)


HIGHS = Dialect(
    "highs", ("mip_rel_gap",), ("mip_abs_gap",), careful={"mip_feasibility_tolerance": 1e-9}
)
CBC = Dialect(
    "cbc",
    ("ratioGap", "ratio", "ratioG", "ratioGa"),
    ("allowableGap", "allow", "allowable", "allowableG"),
    # By default CBC passes over any plan that is better by less than 1e-5.
    always={"increment": CLOSED},
    careful={"integerTolerance": 1e-12},
)
GLPK = Dialect("glpk", ("mipgap",))
GUROBI = Dialect(
    "gurobi", ("MIPGap",), ("MIPGapAbs",), careful={"IntFeasTol": 1e-9, "FeasibilityTol": 1e-9}
)
SCIP = Dialect("scip", ("limits/gap",), ("limits/absgap",), careful={"numerics/feastol": 1e-9})
_CPLEX = Dialect(
    "cplex", ("mip_tolerances_mipgap", "mipgap"), ("mip_tolerances_absmipgap", "absmipgap")
)
_XPRESS = Dialect("xpress", ("miprelstop",), ("mipabsstop",))
UNKNOWN_SOLVER = Dialect("")
_TARGETS = {
    *("objectivetarget", "objectivebound", "cutoff", "bestobjstop", "bestbdstop"),
    *("limits/primal", "limits/dual"),
}
"""Options whose value is a value of the objective."""


def dialect_of(*names: str) -> Dialect:
    """The first family that any of these names of a solver or of its classes speaks of."""
    text = " ".join(names).lower()
    known = (HIGHS, CBC, GLPK, GUROBI, SCIP, _CPLEX, _XPRESS)
    return next((dialect for dialect in known if dialect.family in text), UNKNOWN_SOLVER)


def relative_gap(lp: LP, run: Run) -> float:
    """The default is narrowed where a constant outweighs the costs, so that it hides none."""
    if run.gap is not None:
        return run.gap
    largest = float(abs(lp.cost).max(initial=0))
    return CLOSED * largest / abs(lp.offset) if abs(lp.offset) > largest > 0 else CLOSED


def guessed_integers(lp: LP, run: Run) -> tuple[Ints, Floats]:
    """The integer columns that the run has a value for, and those values, within their bounds."""
    if run.guess is None or lp.integer is None:
        return np.zeros(0, int), np.zeros(0)
    guess = run.guess[: lp.columns]
    columns = np.flatnonzero(lp.integer[: len(guess)] & np.isfinite(guess))
    return columns, np.clip(np.round(guess[columns]), lp.lower[columns], lp.upper[columns])


def is_second_look(lp: LP, run: Run) -> bool:
    """Whether to seek a plan without presolve, where one was denied and the search is small."""
    if not run.careful or lp.cost.any() or lp.integer is None:
        return False
    ranges = (lp.upper - lp.lower)[: lp.columns][lp.integer]
    return bool(np.log2(1 + ranges).sum() <= 40)


def targets_in(run: Run) -> list[str]:
    return [name for name in run.options if _plain(name) in _TARGETS]


def cutoff_in(run: Run) -> float:
    """The cost beyond which the user has told the solver not to search."""
    names = [name for name in run.options if _plain(name) in ("objectivebound", "cutoff")]
    return min((float(run.options[name]) for name in names), default=np.inf)


def with_targets(run: Run, convert: Callable[[float], float] | None) -> Run:
    """`run` with each target converted to another objective's terms, or with None, left out."""
    options = dict(run.options)
    for name in targets_in(run):
        value = options.pop(name)
        try:
            number = float(value)
        except (TypeError, ValueError):
            raise ModelError(f"the option {name} must be a number; got {value!r}") from None
        if convert is not None:
            options[name] = convert(number)
    return replace(run, options=options)


def _sets(own: Collection[str], names: tuple[str, ...]) -> bool:
    return not set(map(_plain, own)).isdisjoint(map(_plain, names))


def _plain(name: str) -> str:
    return str(name).lower().replace("_", "").replace(" ", "")
