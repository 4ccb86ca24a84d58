"""Pyomo's units of measure on fuzzy values."""

from __future__ import annotations

from pyomo.core.base.units_container import PintUnitExtractionVisitor, UnitsError, units
from pyomo.core.expr.numvalue import NumericValue


def conversion(datum: NumericValue, target: NumericValue | None) -> float:
    """The factor that takes `datum` to these units. One without units is taken to be in them."""
    if target is None:
        return 1
    source = units.get_units(datum)
    try:
        return units.convert_value(1, source, target)
    except UnitsError:
        if source is None or str(source) == "dimensionless":
            return 1
        raise ValueError(f"{datum} is in {source}, which cannot be converted to {target}") from None


def keep_units(*nodes: type) -> None:
    """Have these nodes take the units of their one operand."""
    for node in nodes:
        PintUnitExtractionVisitor.node_type_method_map[node] = lambda _, __, operands: operands[0]
