"""The making of each derived quantity, as steps on arrays."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..modeling.kinds import Derived, Quantity
from ..problem.formulas import INPUT, Family, Formulas, Step


@dataclass(frozen=True)
class Recipe:
    steps: tuple[Step, ...]
    bases: list[Quantity]
    weights: list[float]


def recipe_of(root: Derived) -> Recipe:
    """The quantities under `root`, each once and after those of which it is made."""
    place: dict[int, int] = {}
    steps: list[Step] = []
    bases, weights = [], []
    stack: list[Quantity] = [root]
    while stack:
        quantity = stack.pop()
        if id(quantity) in place:
            continue
        if isinstance(quantity, Derived):
            operands = quantity.operands
            if waiting := [q for _, terms in operands for _, q in terms if id(q) not in place]:
                stack += quantity, *reversed(waiting)
                continue
            sums = tuple(tuple(place[id(q)] for _, q in terms) for _, terms in operands)
            steps.append((quantity.operation, sums))
            for constant, terms in operands:
                weights += [constant, *(multiplier for multiplier, _ in terms)]
        else:
            steps.append((INPUT, ()))
            bases.append(quantity)
        place[id(quantity)] = len(place)
    return Recipe(tuple(steps), bases, weights)


def formulas_of(recipes: Mapping[int, Recipe], position: Mapping[int, int]) -> Formulas:
    """`recipes` are by the id of their quantity, and `position` gives the input of each id."""
    alike: dict[tuple[Step, ...], list[int]] = {}
    for key, recipe in recipes.items():
        alike.setdefault(recipe.steps, []).append(key)
    return Formulas(
        tuple(
            Family(
                steps,
                np.array([position[key] for key in keys]),
                np.array([[position[id(base)] for base in recipes[key].bases] for key in keys]),
                np.array([recipes[key].weights for key in keys], float),
            )
            for steps, keys in alike.items()
        )
    )
