"""`compare` and `soften`: statements that are kept on the model, beside what they speak of."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Any, NoReturn

from pyomo.common.collections import ComponentMap
from pyomo.core.expr.numvalue import NumericValue, is_potentially_variable
from pyomo.environ import Constraint, Objective, Param, SOSConstraint

from ..arithmetic.comparison import Chance, Cornerwise, as_comparison
from ..arithmetic.ranking import check_level
from ..arithmetic.trapezoid import Trapezoid
from ..errors import FuzzyError, ModelError, listing
from .data import fuzzy_datum
from .internals import GuardBase
from .parts import unsliced

_NAME = "fuzzy_statements"


class Statements(GuardBase):
    """A block's comparisons and tolerances. A stock solver that meets it stops with an error."""

    def __init__(self) -> None:
        GuardBase.__init__(self, "stated with compare and soften; only pyomo_fuzzy can solve them")
        self.comparisons = ComponentMap()
        self.tolerances = ComponentMap()

    def subjects(self) -> list[Any]:
        stated = filter(_is_attached, (*self.comparisons, *self.tolerances))
        return [part for part in stated if any(entry.active for entry in _entries(part))]

    @property
    def active(self) -> bool:
        return bool(self.subjects())

    def _refuse(self) -> NoReturn:
        raise FuzzyError(
            f"compare or soften was used on {listing(part.name for part in self.subjects())}, "
            "which a stock solver would ignore; solve with pyomo_fuzzy.solve(model, solver=...)"
        )

    level = variables = property(_refuse)
    get_variables = get_items = num_variables = _refuse

    def printed_rows(self) -> Iterator[tuple[str, str]]:
        for part, how in self.comparisons.items():
            yield part.name, f"compared by {how}"
        for part, tolerance in self.tolerances.items():
            yield part.name, f"soft, with tolerance {tolerance}"


def compare(component: Any, how: Any) -> None:
    """Read a constraint or objective, indexed or one entry, by `how`, not the solve's ranking.

    A statement on an entry outranks one on its component. `how=None` takes a statement back.
    """
    if (sliced := unsliced(component)) is not component:
        for entry in sliced.values():
            compare(entry, how)
        return
    _check_subject(component, (Constraint, Objective), "compare takes a constraint or an objective")
    try:
        how = None if how is None else as_comparison(how)
    except ModelError as error:
        raise ModelError(f"{component.name}: {error}") from None
    if isinstance(how, Cornerwise) and component.ctype is Objective:
        raise ModelError(
            f"{component.name}: Cornerwise does not order all fuzzy numbers, so it cannot rank an "
            "objective; use Lexicographic, or split_objective"
        )
    _state(component, "comparisons", how)


def soften(constraint: Any, tolerance: Any, *, notation: str | None = None) -> None:
    """Let a constraint be violated by up to `tolerance`, at a cost in satisfaction.

    The tolerance is a number, a fuzzy number, a parameter, or a dict of them by index; indices
    that it leaves out stay hard. `tolerance=None` takes a statement back.
    """
    if type(tolerance).__name__ == "Series":
        tolerance = dict(tolerance.items())
    if (sliced := unsliced(constraint)) is not constraint:
        if isinstance(tolerance, Mapping):
            _check_indices(sliced, tolerance)
        for entry, own in _by_entry(sliced, tolerance):
            soften(entry, own, notation=notation)
        return
    _check_subject(constraint, (Constraint,), "soften takes a constraint")

    def kept(value: Any, name: str) -> Any:
        if isinstance(value, str) and re.fullmatch(r"[^±+]*%.*", value):
            raise ModelError(f"the tolerance of {name} is {value!r}; give it in the row's units")
        if isinstance(value, NumericValue) and not is_potentially_variable(value):
            return value
        if is_potentially_variable(value):
            raise ModelError(f"the tolerance of {name} holds a variable; give data")
        return _tolerance(value, name, notation)

    if isinstance(tolerance, Mapping):
        tolerance = {i: kept(t, f"{constraint.name}[{i}]") for i, t in tolerance.items()}
        if constraint.parent_component().is_constructed():
            _check_indices(constraint, tolerance)
    elif tolerance is not None and not isinstance(tolerance, Param):
        tolerance = kept(tolerance, constraint.name)
    _state(constraint, "tolerances", tolerance)


def stated(model: Any) -> tuple[dict[int, Any], dict[int, Trapezoid]]:
    """The comparisons and tolerances in force, at today's parameter values, by id of the entry."""
    holders = [
        holder
        for holder in model.model().component_objects(SOSConstraint)
        if isinstance(holder, Statements)
    ]
    comparisons: dict[int, Any] = {}
    for part, how in _general_first(holder.comparisons for holder in holders):
        comparisons.update(dict.fromkeys(map(id, _entries(part)), at_level(how, part.name)))
    tolerances: dict[int, Trapezoid] = {}
    for part, tolerance in _general_first(holder.tolerances for holder in holders):
        if isinstance(tolerance, dict):
            _check_indices(part, tolerance)
        for entry, own in _by_entry(part, tolerance):
            tolerances[id(entry)] = _tolerance(own, entry)
    return comparisons, tolerances


def _by_entry(part: Any, tolerance: Any) -> list[tuple[Any, Any]]:
    """Each entry that has a tolerance, with its own."""
    if isinstance(tolerance, Mapping) or (isinstance(tolerance, Param) and tolerance.is_indexed()):
        entries = part.items() if part.is_indexed() else [(part.index(), part)]
        return [(entry, tolerance[index]) for index, entry in entries if index in tolerance]
    return [(entry, tolerance) for entry in _entries(part)]


def at_level(how: Any, name: str) -> Any:
    """`how`, with a level that is a parameter replaced by its value."""
    if not isinstance(how, Chance) or not isinstance(how.alpha, NumericValue):
        return how
    what = f"the level of {how} on {name}"
    level = fuzzy_datum(how.alpha, None, what)
    if not level.is_crisp or is_potentially_variable(how.alpha):
        raise ModelError(f"{what} must be a crisp number or parameter")
    return type(how)(check_level(level.corners[0], what))


def _tolerance(value: Any, name: Any, notation: str | None = None) -> Trapezoid:
    number = fuzzy_datum(value, notation, name)
    if number.corners[0] < 0:
        shown = number.corners[0] if number.is_crisp else number
        raise ModelError(f"the tolerance of {name} is {shown}, but may not be negative")
    return number


def _check_subject(component: Any, kinds: tuple[type, ...], rule: str) -> None:
    if getattr(component, "ctype", None) not in kinds:
        raise ModelError(f"{rule}, but {component} is a {type(component).__name__}")
    if not _is_attached(component):
        raise ModelError(f"{rule} that is part of a model; add it to the model first")


def _check_indices(constraint: Any, tolerances: Mapping[Any, Any]) -> None:
    known = constraint.parent_component().index_set()
    if unknown := [repr(index) for index in tolerances if index not in known]:
        raise ModelError(
            f"the tolerances of {constraint.name} have indices that it lacks: {listing(unknown)}"
        )


def _is_attached(part: Any) -> bool:
    return part.parent_component() is not None and part.parent_block() is not None


def _state(component: Any, kind: str, statement: Any) -> None:
    block = component.parent_block()
    if block.component(_NAME) is None:
        block.add_component(_NAME, Statements())
    holder = block.component(_NAME)
    if statement is None:
        getattr(holder, kind).pop(component, None)
    else:
        getattr(holder, kind)[component] = statement
    if not holder.comparisons and not holder.tolerances:
        block.del_component(holder)


def _general_first(maps: Any) -> list[tuple[Any, Any]]:
    pairs = [pair for statements in maps for pair in statements.items() if _is_attached(pair[0])]
    return sorted(pairs, key=lambda pair: not pair[0].is_indexed())


def _entries(part: Any) -> list[Any]:
    return list(part.values()) if part.is_indexed() else [part]
