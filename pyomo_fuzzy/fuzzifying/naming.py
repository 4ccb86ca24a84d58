"""The entries of a model that a user's names stand for."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from typing import NamedTuple

from pyomo.core.base.block import BlockData
from pyomo.core.base.component import Component, ComponentBase
from pyomo.core.base.indexed_component import IndexedComponent
from pyomo.core.base.indexed_component_slice import IndexedComponent_slice
from pyomo.environ import Constraint, Expression, Objective, Param, Var

from ..errors import ModelError
from ..hints import Index, Part
from ..modeling.param import FuzzyParam
from .big_ms import BLOCKS
from .wishes import Spread, Wish

KINDS: dict[str, tuple[type, ...]] = {
    "params": (Param,),
    "fixed": (Var,),
    "rhs": (Constraint,),
    "costs": (Objective, Var, Expression),
    "matrix": (Constraint, Var),
    "bounds": (Var,),
}
_ARGUMENTS = {Param: "params=", Var: "fixed= or bounds=", Constraint: "rhs=", Objective: "costs="}


class Target(NamedTuple):
    """Some entries of a component that is no reference; all of them if `indices` is None."""

    component: IndexedComponent
    indices: list[Index] | None
    spread: Spread


def targets(model: BlockData, wish: Wish) -> list[Target]:
    """The most specific come last, so that they win."""
    found: list[Target] = []
    for key, spreads in wish.named:
        parts = _parts(model, key, wish.argument)
        if isinstance(spreads, Spread):
            found += [target for part in parts for target in _targets(part, None, spreads)]
        else:
            found += _by_index(parts, spreads)
    return sorted(found, key=lambda t: (t.indices is not None, -len(t.indices or ())))


def answers_to(component: Component, name: str) -> bool:
    """Whether `name` is the component's, with or without indices and outer blocks."""
    wanted = tuple(step.strip() for step in _without_indices(name).split("."))
    return _path(component)[-len(wanted) :] == wanted


def unknown_name(model: BlockData, name: str, argument: str) -> ModelError:
    kinds = KINDS[argument]
    paths = {".".join(_path(c, model)): c.local_name for c in _components(model, kinds)}
    by_spelling = {spelling.lower(): path for path in paths for spelling in (paths[path], path)}
    nearest = get_close_matches(_without_indices(name).lower(), by_spelling, 1, 0)
    what = " or ".join(kind.__name__ for kind in kinds)
    remedy = (
        f"the nearest is {by_spelling[nearest[0]]!r}" if nearest else f"it has no {what} at all"
    )
    return ModelError(
        f"fuzzify's {argument} names {name!r}, but the model has no such {what}; {remedy}"
    )


def check_kind(part: ComponentBase, argument: str) -> None:
    if part.ctype not in KINDS[argument]:
        what = " or ".join(kind.__name__ for kind in KINDS[argument])
        remedy = f"; name it in {_ARGUMENTS[part.ctype]}" if part.ctype in _ARGUMENTS else ""
        raise ModelError(
            f"fuzzify's {argument} takes the kind {what}, but {part.name} is of the kind "
            f"{part.ctype.__name__}{remedy}"
        )


def immutable(param: Param) -> ModelError:
    return ModelError(
        f"the Param {param.name} is immutable, so Pyomo wrote its values into the model as plain "
        "numbers and left no trace of it; declare it with mutable=True (or fuzzify the "
        "AbstractModel, before create_instance), or spread the numbers where they stand, with "
        'rhs={"constraint": 0.1}, costs=, matrix= or bounds='
    )


def _parts(model: BlockData, key: str | Part, argument: str) -> list[ComponentBase]:
    if isinstance(key, IndexedComponent_slice):
        parts = list(key)
    else:
        parts = _named(model, key, argument) if isinstance(key, str) else [key]
    for part in parts:
        if not isinstance(part, ComponentBase):
            raise ModelError(
                f"fuzzify's {argument} has the key {part!r}; give a component of the model, or its "
                "name. An entry of an immutable Param is only a number"
            )
        check_kind(part, argument)
        if not _is_within(part, model):
            raise ModelError(
                f"fuzzify's {argument} has {part.name}, which is no part of this model; give its "
                "name, or take it from the model that you pass"
            )
    return parts


def _named(model: BlockData, name: str, argument: str) -> list[ComponentBase]:
    """What Pyomo finds under the name; or else each component whose name ends so."""
    alike = [c for c in _components(model, KINDS[argument]) if answers_to(c, name)]
    parts = _found(model, name)
    if parts and all(isinstance(part, ComponentBase) for part in parts):
        if not alike or parts[0].ctype in KINDS[argument]:
            return parts
    elif alike and "[" in name:
        if _left_no_trace(alike[0]):
            raise immutable(alike[0])
        nearest = _nearest(name, (entry.name for c in alike for entry in _with_entries(c)))
        raise ModelError(f"fuzzify's {argument} names {name!r}, which the model lacks{nearest}")
    if not alike:
        raise unknown_name(model, name, argument)
    steps = name.count(".") + 1
    return [c for c in alike if len(_path(c, model)) == steps] or alike


def _found(model: BlockData, name: str) -> list[ComponentBase]:
    if (component := model.component(name)) is not None:
        return [component]
    try:
        found = model.find_component(re.sub(r"(?<=[\[,]) *:(?= *[,\]])", "*", name))
    except Exception:  # Pyomo's parser has no error of its own for a faulty name.
        return []
    is_slice = isinstance(found, IndexedComponent) and found.parent_block() is None
    return list(found.values()) if is_slice else [found]


def _components(model: BlockData, kinds: tuple[type, ...]) -> Iterator[Component]:
    return model.component_objects(kinds, descend_into=BLOCKS)


def _left_no_trace(component: Component) -> bool:
    is_plain = component.ctype is Param and not isinstance(component, FuzzyParam)
    return is_plain and not component.is_reference() and not component.mutable


def _with_entries(component: IndexedComponent) -> list[ComponentBase]:
    return [component, *component.values()]


def _targets(part: ComponentBase, indices: list[Index] | None, spread: Spread) -> list[Target]:
    owner = part.parent_component()
    if _left_no_trace(owner):
        raise immutable(owner)
    if owner is not part:
        return [Target(owner, [part.index()], spread)]
    if not part.is_reference():
        return [Target(part, indices, spread)]
    owned: dict[int, tuple[IndexedComponent, list[Index]]] = {}
    for entry in part.values() if indices is None else map(part.__getitem__, indices):
        if not isinstance(entry, ComponentBase):
            raise immutable(part)
        owner = entry.parent_component()
        owned.setdefault(id(owner), (owner, []))[1].append(entry.index())
    return [target for owner, own in owned.values() for target in _targets(owner, own, spread)]


def _by_index(parts: list[ComponentBase], spreads: dict[Index, Spread]) -> Iterator[Target]:
    """A key is an index, or the first parts of several. Parts in blocks need not all have it."""
    unused = dict(spreads)
    for part in parts:
        if part.parent_component() is not part:
            raise ModelError(f"{part.name} is one entry, so give it one spread and not a dict")
        members = part.index_set() if part.ctype is Param else part
        starts: dict[tuple[Index, ...], list[Index]] | None = None
        for key, spread in spreads.items():
            if key in members:
                indices = [key]
            else:
                starts = _by_start(part) if starts is None else starts
                indices = starts.get(key if isinstance(key, tuple) else (key,), [])
            if indices:
                unused.pop(key, None)
                yield from _targets(part, indices, spread)
    for key, spread in unused.items():
        nearest = _nearest(repr(key), (repr(index) for part in parts for index in part))
        raise ModelError(f"fuzzify's {spread.label} has the index {key!r}, which it lacks{nearest}")


def _by_start(component: IndexedComponent) -> dict[tuple[Index, ...], list[Index]]:
    starts = defaultdict(list)
    for index in component:
        for length in range(1, len(index) if isinstance(index, tuple) else 0):
            starts[index[:length]].append(index)
    return starts


def _nearest(text: str, others: Iterable[str]) -> str:
    nearest = get_close_matches(text, list(others), 1, 0)
    return f"; the nearest is {nearest[0]}" if nearest else ""


def _path(component: Component, root: BlockData | None = None) -> tuple[str, ...]:
    """Its name and those of the blocks around it, without indices."""
    block = component.parent_block()
    if block is None or block is root or block.parent_block() is None:
        return (component.local_name,)
    return (*_path(block.parent_component(), root), component.local_name)


def _without_indices(name: str) -> str:
    return re.sub(r"\[.*?\](?=\.|$)", "", name)


def _is_within(part: ComponentBase, model: BlockData) -> bool:
    block = part.parent_block()
    while block is not None and block is not model:
        block = block.parent_block()
    return block is model
