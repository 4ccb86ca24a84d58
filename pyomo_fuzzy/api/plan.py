"""What a planner acts on: the rule of one variable, and the crisp plan for the data that came."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from ..analysis.following import Decision, Following
from ..arithmetic.printing import short
from ..extras import require
from ..hints import Entry, FuzzyComponent, Index, Indexed, Part, Slice
from ..modeling.parts import by_index
from ..reading.read import Reading
from ..reporting.text import aligned

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_SHOWN = 12


@dataclass(frozen=True, repr=False)
class DecisionRule:
    """variable = value + Σ slope × (input − its rank)."""

    variable: str
    value: float
    """At the ranks of the data."""
    slopes: dict[str, float]
    """By the name of each input that it follows."""
    ranks: dict[str, float]
    """Of those inputs."""

    def __str__(self) -> str:
        start = f"Set {self.variable} to {short(self.value)}"
        steps = [
            f"{'add' if slope > 0 else 'take off'} {short(abs(slope))} for each unit that {name} "
            f"is above {short(self.ranks[name])}"
            for name, slope in self.slopes.items()
        ]
        if not steps:
            return f"{start}, whatever the data."
        gap = " " if len(steps) == 1 else "\n  "
        return f"{start}, and{gap}{f',{gap}'.join(steps)};{gap}below, do the opposite."

    __repr__ = __str__


def rule_of(following: Following, j: int) -> DecisionRule:
    data, insight, slopes = following.data, following.insight, following.slopes_of(j)
    names = [data.names[k] for k in slopes]
    return DecisionRule(
        insight.reading.model.variables.names[j],
        float(insight.ranks[j]),
        dict(zip(names, slopes.values(), strict=True)),
        dict(zip(names, data.centre[list(slopes)].tolist(), strict=True)),
    )


class Plan:
    """A crisp value for every variable. An indexed one gives a dict."""

    def __init__(self, reading: Reading, decision: Decision) -> None:
        self._reading, self._values = reading, decision.values
        names = reading.model.objectives.names
        self.objectives = dict(zip(names, decision.objectives.tolist(), strict=True))
        """Each objective at these data, by name."""
        self.is_covered = not decision.doubt
        """Whether the data lie within the guarantee, or within a ranked answer's stability."""

    @property
    def objective(self) -> float:
        """The first objective, at these data."""
        return next(iter(self.objectives.values()))

    @overload
    def __getitem__(self, variable: FuzzyComponent) -> Any: ...
    @overload
    def __getitem__(self, variable: Entry) -> float: ...
    @overload
    def __getitem__(self, variable: Indexed | Slice) -> dict[Index, float]: ...
    @overload
    def __getitem__(self, variable: Part) -> Any: ...
    def __getitem__(self, variable: Part) -> Any:
        if (entries := by_index(variable)) is not None:
            return {index: self[entry] for index, entry in entries.items()}
        return float(self._values[self._reading.position(variable, "variables")])

    def to_frame(self) -> DataFrame:
        """The value of each variable, by name."""
        pandas, variables = require("pandas"), self._reading.variables
        index = pandas.Index([str(variable) for variable in variables], name="variable")
        return pandas.DataFrame({"value": self._values[: len(variables)]}, index=index)

    def load(self) -> None:
        """Put these crisp values into the model's variables. Fixed ones keep their own."""
        for variable, value in zip(self._reading.variables, self._values.tolist(), strict=False):
            if not variable.fixed:
                variable.set_value(value, skip_validation=True)

    def __repr__(self) -> str:
        variables = self._reading.variables
        used = np.flatnonzero(self._values[: len(variables)])
        shown = np.arange(len(variables)) if len(variables) <= _MOST_SHOWN else used[:_MOST_SHOWN]
        rows = [[str(variables[j]), short(self._values[j])] for j in shown.tolist()]
        lines = [f"Objective {name}: {short(value)}" for name, value in self.objectives.items()]
        more = [f"({len(shown)} of {len(variables):,} variables)"] * (len(shown) < len(variables))
        return "\n".join([*lines, *aligned([["variable", "value"], *rows]), *more])
