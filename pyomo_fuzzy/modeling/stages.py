"""`stage`: when a datum becomes known, or a decision is taken. It is kept on the component."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from pyomo.core.base.component import Component, ComponentData
from pyomo.environ import Constraint, Objective, Param, Var

from ..arithmetic.scalars import Number, is_number
from ..errors import ModelError, listing
from ..hints import Index, Part
from .kinds import entry_name
from .parts import unsliced

When: TypeAlias = Number | Mapping[Index, Number] | Callable[..., Number | None] | None
UNSTAGED = math.inf
"""A variable without a stage follows all data; a datum without one is the last to be known."""
_KEPT_AS = "_fuzzy_stages"


@dataclass
class Stages:
    """What was said of a whole component, and of single entries, which outranks it."""

    whole: When = None
    entries: dict[Hashable, float] = field(default_factory=dict)


def stage(component: Part, when: When) -> None:
    """Say when a fuzzy datum becomes known, or when a `FuzzyVar` is decided.

    Under a guarantee, a decision follows only data whose stage is at most its own. `when` is a
    number, a dict by index, or a function of the index; `None` takes a statement back. The stage
    of a constraint or an objective is that of the fuzzy numbers written in it.
    """
    part = unsliced(component)
    if not isinstance(part, Component | ComponentData) or part.ctype not in _KINDS:
        raise ModelError(
            f"stage takes a parameter, a variable, a constraint or an objective, but {part} is a "
            f"{type(part).__name__}"
        )
    if type(when).__name__ == "Series":
        when = dict(when.items())  # type: ignore[union-attr]
    if isinstance(part, Component) and not part.is_reference():
        kept = _for_whole(part, when)
        _stages(part).whole = kept
        return
    entries = dict(part.items()) if isinstance(part, Component) else {part.index(): part}
    _check_indices(part, entries, when)
    found = [(entry, _at(when, index, entry.name)) for index, entry in entries.items()]
    for entry, number in found:
        own = _stages(entry.parent_component()).entries
        own.pop(entry.index(), None)
        if number != UNSTAGED:
            own[entry.index()] = number


_KINDS = (Param, Var, Constraint, Objective)


def stage_of(component: Component, index: Hashable) -> float:
    stages = vars(component).get(_KEPT_AS)
    if stages is None:
        return UNSTAGED
    if index in stages.entries:
        return float(stages.entries[index])
    if isinstance(stages.whole, dict):
        return float(stages.whole.get(index, UNSTAGED))
    return _at(stages.whole, index, component)


def has_stages(component: Component) -> bool:
    return _KEPT_AS in vars(component)


def copy_stages(old: Component, new: Component) -> None:
    """For a component that takes the place of another."""
    if has_stages(old):
        vars(new)[_KEPT_AS] = Stages(_stages(old).whole, dict(_stages(old).entries))


def _stages(component: Component) -> Stages:
    stages: Stages = vars(component).setdefault(_KEPT_AS, Stages())
    return stages


def _for_whole(component: Component, when: When) -> When:
    """A function is worked out now, where it can be, since a lambda cannot be pickled."""
    if not callable(when) and not isinstance(when, Mapping):
        return None if when is None else _at(when, None, component.name)
    if not component.is_constructed() or not component.index_set().isfinite():
        return when if callable(when) else {i: _at(when, i, component) for i in when}
    _check_indices(component, component.index_set(), when)
    indices = component.index_set() if callable(when) else when
    return {index: _at(when, index, component) for index in indices}


def _check_indices(
    part: Component | ComponentData, known: Mapping[Index, object], when: When
) -> None:
    if isinstance(when, Mapping) and (unknown := [repr(i) for i in when if i not in known]):
        raise ModelError(
            f"the stages of {part.name} have indices that it lacks: {listing(unknown)}"
        )


def _at(when: When, index: Hashable, owner: Component | str) -> float:
    def name() -> str:
        return owner if isinstance(owner, str) else entry_name(owner, index)

    found = when.get(index) if isinstance(when, Mapping) else when
    if callable(found):
        parts = index if isinstance(index, tuple) else () if index is None else (index,)
        try:
            found = found(*parts)
        except (TypeError, LookupError) as error:
            raise ModelError(
                f"the stage of {name()}: {error!r}; the function gets the parts of the index, "
                "and not the model"
            ) from error
    if found is None:
        return UNSTAGED
    if not is_number(found) or not math.isfinite(found):
        raise ModelError(f"the stage of {name()} is {found!r}; give a finite number")
    return float(found)
