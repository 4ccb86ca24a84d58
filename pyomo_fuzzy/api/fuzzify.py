"""A copy of a crisp model, with relative spreads on its data."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.expr import LinearExpression, MonomialTermExpression, replace_expressions
from pyomo.repn import generate_standard_repn

from ..arithmetic.trapezoid import Trapezoid, Triangle, is_number
from ..errors import ModelError
from ..modeling.internals import stated_lower, stated_upper
from ..modeling.nodes import Literal, fuzzy_leaves
from ..modeling.var import FuzzyVar
from ..reading.read import check_components


def fuzzify(
    model: Any,
    rhs: Any = 0,
    costs: Any = 0,
    *,
    matrix: Any = 0,
    bounds: Any = 0,
    variables: bool = True,
) -> Any:
    """Return a copy of `model` in which each datum v is the triangle (v − s·|v|, v, v + s·|v|).

    Each spread s is a share such as 0.1, or a pair (below, above). Zeros and fuzzy data stay as
    they are, and mutable parameters stay mutable. Continuous variables become `FuzzyVar`s unless
    `variables` is false.
    """
    on_rhs, on_costs = _Spread.of(rhs, "rhs"), _Spread.of(costs, "costs")
    on_matrix, on_bounds = _Spread.of(matrix, "matrix"), _Spread.of(bounds, "bounds")
    check_components(model)
    with PauseGC():
        copy = model.clone()
        old = list({id(v): v for v in copy.component_data_objects(pyo.Var, active=None)}.values())
        fixed = [variable for variable in old if variable.fixed]
        new = _with_fuzzy_variables(copy) if variables else {}
        for variable in old:
            variable.unfix()  # Or Pyomo would take it for a part of the right-hand side.
        for constraint in copy.component_data_objects(pyo.Constraint, active=None):
            constraint.set_value(_relation(constraint, new, on_rhs, on_matrix))
        for objective in copy.component_data_objects(pyo.Objective, active=None):
            terms, constant = _terms(objective.expr, objective, new, on_costs)
            objective.expr = terms + constant
        for named in copy.component_data_objects(pyo.Expression, active=None):
            if new and named.expr is not None:
                named.expr = replace_expressions(
                    named.expr, new, descend_into_named_expressions=False
                )
        for variable in old:
            if variable.is_continuous():
                bounded = on_bounds(stated_lower(variable)), on_bounds(stated_upper(variable))
                new.get(id(variable), variable).bounds = bounded
        for variable in fixed:
            new.get(id(variable), variable).fix()
    return copy


@dataclass(frozen=True)
class _Spread:
    below: float
    above: float

    @staticmethod
    def of(stated: Any, what: str) -> _Spread:
        pair = stated if isinstance(stated, tuple | list) else (stated or 0,) * 2
        if len(pair) != 2 or not all(is_number(s) and 0 <= s < math.inf for s in pair):
            raise ModelError(
                f"fuzzify's {what} is {stated!r}; give a share that is not negative, such as 0.1 "
                "for ±10%, or a pair (below, above)"
            )
        return _Spread(*pair)

    def __call__(self, datum: Any) -> Any:
        if datum is None or not (self.below or self.above):
            return datum
        if isinstance(datum, Trapezoid) or (not is_number(datum) and list(fuzzy_leaves(datum))):
            return datum
        if not is_number(datum):
            if not math.isfinite(pyo.value(datum, exception=False) or 0):
                return datum
            return datum + Literal(Triangle(-self.below, 0, self.above)) * abs(datum)
        if not datum or math.isinf(datum):
            return datum
        size = abs(datum)
        return Literal(Triangle(datum - self.below * size, datum, datum + self.above * size))


def _with_fuzzy_variables(model: Any) -> dict[int, Any]:
    """Replace each continuous variable; return the new entries by the id of the old."""
    new: dict[int, Any] = {}
    components = list(model.component_objects(pyo.Var, active=None))
    references = {id(c): dict(c.items()) for c in components if c.is_reference()}
    for component in components:
        entries = dict(component.items())
        continuous = [index for index, entry in entries.items() if entry.is_continuous()]
        if id(component) in references or isinstance(component, FuzzyVar) or not continuous:
            continue
        block, name = component.parent_block(), component.local_name
        if len(continuous) == len(entries):
            sets = [component.index_set()] * component.is_indexed()
            parts = [(name, FuzzyVar(*sets, dense=False, doc=component.doc), continuous)]
        else:
            whole = [index for index, entry in entries.items() if not entry.is_continuous()]
            parts = [(f"{name}_fuzzy", FuzzyVar(continuous), continuous)]
            parts.append((f"{name}_integer", pyo.Var(whole), whole))
        block.del_component(component)
        for part_name, part, indices in parts:
            block.add_component(part_name, part)
            for index in indices:
                entry = new[id(entries[index])] = part[index]
                entry.domain = entries[index].domain
                entry.bounds = stated_lower(entries[index]), stated_upper(entries[index])
                if entries[index].value is not None:
                    entry.set_value(entries[index].value, skip_validation=True)
                    if part is parts[0][1]:
                        entry.stored_shape = None
        if len(parts) > 1:
            block.add_component(name, pyo.Reference({i: new[id(e)] for i, e in entries.items()}))
    for component in components:
        if any(id(entry) in new for entry in references.get(id(component), {}).values()):
            block, name = component.parent_block(), component.local_name
            block.del_component(component)
            entries = {i: new.get(id(e), e) for i, e in references[id(component)].items()}
            block.add_component(name, pyo.Reference(entries))
    return new


def _relation(constraint: Any, new: dict[int, Any], on_rhs: _Spread, on_matrix: _Spread) -> Any:
    low, body, high = constraint.to_bounded_expression()
    terms, constant = _terms(body, constraint, new, on_matrix)
    if constraint.equality:
        return terms == on_rhs(high - constant)
    low, high = (None if side is None else on_rhs(side - constant) for side in (low, high))
    return low, terms, math.inf if low is None and high is None else high


def _terms(expression: Any, owner: Any, new: dict[int, Any], spread: _Spread) -> tuple[Any, Any]:
    """The terms with variables, and the constant."""
    linear = generate_standard_repn(expression, compute_values=False, quadratic=False)
    if linear.nonlinear_expr is not None:
        raise ModelError(f"{owner.name} is not linear, so it has no data to spread; rewrite it")
    terms = [
        MonomialTermExpression((spread(coefficient), new.get(id(variable), variable)))
        for coefficient, variable in zip(linear.linear_coefs, linear.linear_vars, strict=True)
    ]
    return LinearExpression(terms), linear.constant
