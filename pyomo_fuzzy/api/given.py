"""The data that came, from the user's parameters and names to the model's inputs."""

from __future__ import annotations

import math
import warnings
from collections.abc import Hashable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from pyomo.core.base.component import Component, ComponentData
from pyomo.environ import Constraint, Objective, Param, Var, value

from ..arithmetic.scalars import is_number
from ..arithmetic.trapezoid import Trapezoid
from ..errors import ModelError, listing
from ..guarantee.estimates import Data
from ..modeling.kinds import entry_name
from ..modeling.parts import unsliced
from ..problem.expressions import CONSTANT
from ..problem.lp import Bools, Floats
from ..reading.input_names import home_of
from ..reading.inputs import Inputs
from ..reading.read import Reading

Given: TypeAlias = Mapping[Any, Any]
"""From a parameter or its name, to a number or a dict of numbers by index."""


class Catalogue:
    """Finds a model's inputs by component or by name."""

    def __init__(self, reading: Reading, inputs: Inputs, data: Data) -> None:
        self._reading, self._inputs, self._data = reading, inputs, data

    def values(self, given: Given) -> tuple[Floats, Bools]:
        """By input: its value, or else its rank; and whether it was given."""
        if not isinstance(given, Mapping):
            raise ModelError(
                f'decide takes a dict, such as {{"demand": {{1: 105}}}}, but got {given!r}'
            )
        values, known = self._data.centre.copy(), np.zeros(len(self._data.centre), bool)
        for key, stated in given.items():
            for k, number in self._pairs(key, stated):
                values[k], known[k] = _number(number, self._data.names, k), True
        return values, known

    def _pairs(self, key: object, stated: Any) -> Iterator[tuple[int, object]]:
        part = self._named(key) if isinstance(key, str) else unsliced(key)
        if isinstance(key, str) and not (
            part is not None and self._has_inputs(part) and part.is_indexed()
        ):
            if key in self._by_name:
                yield self._by_name[key], stated
                return
            if part is None:
                raise self._unknown(key)
        if not isinstance(part, Component | ComponentData):
            raise ModelError(f"decide takes parameters or their names as keys, but got {key!r}")
        if part.model() is not self._reading.source.model():
            raise ModelError(f"{part.name} belongs to another model; give its name instead")
        if not self._has_inputs(part) and part.ctype is not Param:
            raise ModelError(f"{part.name} holds no fuzzy data of the solved model")
        for component, index, number in _entries(part, stated):
            found = self._by_home.get(id(component), {}).get(index, [])
            if len(found) > 1:
                raise ModelError(
                    f"{entry_name(component, index)} holds several fuzzy numbers; give each by its "
                    f"name: {listing(repr(self._data.names[k]) for k in found)}"
                )
            if found:
                yield found[0], number
            elif component.ctype is Param:
                _warn_if_changed(component, index, number)

    def _named(self, key: str) -> Component | ComponentData | None:
        try:
            return self._reading.source.find_component(key)
        except (
            AssertionError,
            OSError,
            ValueError,
            TypeError,
        ):  # Pyomo's parser, on text that is no path.
            return None

    def _has_inputs(self, part: Any) -> bool:
        return part is not None and (
            id(part.parent_component()) in self._by_home or part.is_reference()
        )

    @cached_property
    def _by_home(self) -> dict[int, dict[Hashable, list[int]]]:
        """A constraint stands for its constant, and not for its coefficients."""
        inputs, found = self._inputs, dict[int, dict[Hashable, list[int]]]()
        for k in np.setdiff1d(inputs.used, inputs.derived).tolist():
            home = home_of(self._reading, inputs, k)
            scales = inputs.source(k) is None and inputs.first_places[k, 2] != CONSTANT
            if home is not None and not scales:
                found.setdefault(id(home[0]), {}).setdefault(home[1], []).append(k)
        return found

    @cached_property
    def _by_name(self) -> dict[str, int]:
        bases = np.setdiff1d(self._inputs.used, self._inputs.derived).tolist()
        return {self._data.names[k]: k for k in bases}

    def _unknown(self, key: str) -> ModelError:
        families = {name.partition("[")[0] for name in self._by_name}
        known = [*families, *self._by_name] if "[" in key or " " in key else sorted(families)
        near = get_close_matches(key, known, 1)
        hint = (
            f"did you mean {near[0]!r}?"
            if near
            else f"it has {listing(sorted(families)) or 'none'}"
        )
        return ModelError(f"the model has no fuzzy data named {key!r}; {hint}")


def _entries(part: Any, stated: Any) -> Iterator[tuple[Component, Hashable, object]]:
    if part.ctype not in (Param, Var, Constraint, Objective):
        raise ModelError(f"{part.name} is a {part.ctype.__name__}, and holds no data")
    if not part.is_indexed():
        yield part.parent_component(), part.index(), stated
        return
    if isinstance(stated, list | tuple | np.ndarray):
        raise ModelError(f"the data of {part.name} are a list; give a dict by index")
    by_index = dict(stated.items()) if hasattr(stated, "items") else dict.fromkeys(part, stated)
    if unknown := [repr(index) for index in by_index if index not in part.index_set()]:
        raise ModelError(f"the data of {part.name} have indices that it lacks: {listing(unknown)}")
    for index, number in by_index.items():
        if part.is_reference():
            yield part[index].parent_component(), part[index].index(), number
        else:
            yield part, index, number


def _number(number: object, names: Sequence[str], k: int) -> float:
    if isinstance(number, Trapezoid) and number.is_crisp:
        number = number.corners[0]
    if not is_number(number) or not math.isfinite(number):
        raise ModelError(f"the value of {names[k]} is {number!r}; give one finite, crisp number")
    return float(number)


def _warn_if_changed(parameter: Component, index: Hashable, number: object) -> None:
    """A crisp entry is no input, so no rule follows it. A fuzzy one is just not in use."""
    if index not in parameter:
        return
    entry = parameter[index]
    held = entry.number if hasattr(entry, "number") else value(entry, exception=False)
    if isinstance(held, Trapezoid):
        held = held.corners[0] if held.is_crisp else None
    if is_number(held) and not (is_number(number) and math.isclose(held, number, rel_tol=1e-12)):
        warnings.warn(
            f"{entry_name(parameter, index)} is crisp in the model, at {held}, so these data lie "
            f"outside what the plan covers, and it does not follow {number}",
            stacklevel=5,
        )
