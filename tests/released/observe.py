"""What a user can see of a value, as JSON, and how two such sightings differ.

Releases run this file too, so it uses only the first release's public names.
"""

import math
import re
from collections.abc import Mapping
from numbers import Real

import pandas as pd
import pyomo.environ as pyo

import pyomo_fuzzy as pf

NUMBER = re.compile(r"-?\d+(?:,\d{3}(?!\d))*(?:\.\d+)?(?:e[-+]?\d+)?")
WORDS = "<words>"


def seen(value):
    """Numbers, names and their arrangement are kept as they are; all else is prose."""
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, Real):
        return float(value)
    if isinstance(value, pf.Trapezoid):
        return seen(value.corners)
    if isinstance(value, pd.DataFrame | pd.Series):
        return seen(value.to_dict())
    if isinstance(value, Mapping):
        return {str(key): seen(part) for key, part in value.items()}
    if isinstance(value, str) and len(value.split()) < 3:
        return value
    if type(value) in (list, tuple) or (isinstance(value, tuple) and all_numbers(value)):
        return [seen(part) for part in value]
    return {WORDS: re.sub(r" at 0x\w+", "", str(value))}


def all_numbers(values):
    return all(isinstance(value, Real) for value in values)


def answer(model, result):
    """The result's figures, and what the solve left in the model."""
    if result.status != "optimal":
        return seen({"status": result.status, "culprits": result.culprits})
    figures = ("status", "objectives", "objective_rank", "satisfaction", "stability", "reading")
    return seen(
        {name: getattr(result, name) for name in figures}
        | {"variables": result.to_frame(), "constraints": result.to_frame("constraints")}
        | {"model": plan(model)}
    )


def plan(model):
    variables = model.component_data_objects(pyo.Var)
    return {x.name: pf.fuzzy_value(x) for x in variables if x.value is not None}


def differences(old, new, place=""):
    """Where `new` lacks or changes something of `old`. It may add keys, and reword prose."""
    if isinstance(old, dict) and WORDS in old:
        yield from lost_lines(
            old[WORDS], new.get(WORDS, "") if isinstance(new, dict) else "", place
        )
    elif isinstance(old, dict) and isinstance(new, dict):
        for key in old:
            if key in new:
                yield from differences(old[key], new[key], f"{place}/{key}")
            else:
                yield f"{place}/{key} is gone"
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for position, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{place}/{position}")
    elif not equal(old, new):
        yield f"{place} was {old!r}, and is {new!r}"


def equal(old, new):
    if isinstance(old, float) and isinstance(new, float):
        both_missing = math.isnan(old) and math.isnan(new)
        return both_missing or math.isclose(old, new, rel_tol=1e-7, abs_tol=1e-9)
    return type(old) is type(new) and old == new


def lost_lines(old, new, place):
    """The numbers of each old line must stand, in their order, on one line of the new text."""
    lines = [numbers_in(line) for line in new.splitlines()]
    for line in old.splitlines():
        wanted = numbers_in(line)
        if wanted and not any(stand_in(wanted, numbers) for numbers in lines):
            yield f"{place}: the numbers of {line!r} are not in\n{new}"


def numbers_in(line):
    return [float(number.replace(",", "")) for number in NUMBER.findall(line)]


def stand_in(wanted, numbers):
    rest = iter(numbers)
    return all(any(equal(number, other) for other in rest) for number in wanted)
