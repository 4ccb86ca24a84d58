"""The `satisfaction` argument of `solve`, checked and freed of Pyomo objects."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..arithmetic.ranking import check_level
from ..arithmetic.trapezoid import is_number
from ..errors import ModelError
from ..modeling.values import crisp_value
from ..problem.satisfaction import MaxMin, Tanaka, TorabiHassini, Werners, Zimmermann, check_goal
from ..reading.read import Reading


def checked_satisfaction(satisfaction: Any, reading: Reading) -> Any:
    if satisfaction is None or isinstance(satisfaction, Werners | Tanaka | Zimmermann):
        return satisfaction
    if isinstance(satisfaction, MaxMin | TorabiHassini):
        goals = _by_objective(satisfaction.goals, reading, "goals")
        names = reading.model.objectives.names
        satisfaction = replace(satisfaction, goals=list(map(_goal, goals, names)))
        if isinstance(satisfaction, TorabiHassini):
            return replace(satisfaction, weights=_weights(satisfaction.weights, reading))
        return satisfaction
    level = crisp_value(satisfaction)
    if not is_number(level):
        raise ModelError(
            f"unknown satisfaction {satisfaction!r}; give a level from 0 to 1, Werners(), "
            "Zimmermann(goal, tolerance), Tanaka(), MaxMin() or TorabiHassini(gamma, weights)"
        )
    return float(check_level(level, "satisfaction"))


def _goal(pair: Any, name: str) -> tuple[float, float] | None:
    if pair is None:
        return None
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise ModelError(f"the goal of {name} is {pair!r}; give a pair (goal, tolerance)")
    return check_goal(pair[0], pair[1], name)


def _weights(stated: Any, reading: Reading) -> list[float]:
    count = len(reading.objectives)
    weights = [1] * count if stated is None else _by_objective(stated, reading, "weights")
    for weight, objective in zip(weights, reading.objectives, strict=True):
        if not is_number(weight) or not 0 <= weight < math.inf:
            raise ModelError(f"the weight of {objective.name} is {weight}; give a number from 0 up")
    if not sum(weights):
        raise ModelError("the weights are all zero; give some objective a positive one")
    return [float(weight / sum(weights)) for weight in weights]


def _by_objective(stated: Any, reading: Reading, what: str) -> list[Any]:
    """From a list in the objectives' order, or a mapping from objectives or their names."""
    names = list(reading.model.objectives.names)
    if stated is None:
        return [None] * len(names)
    if not isinstance(stated, Mapping):
        if not hasattr(stated, "__len__") or len(stated) != len(names):
            raise ModelError(f"the {what} are {stated}; give one for each of {', '.join(names)}")
        return list(stated)
    values = [None] * len(names)
    for key, value in stated.items():
        known = isinstance(key, str) and key in names
        values[names.index(key) if known else reading.position(key, "objectives")] = value
    return values
