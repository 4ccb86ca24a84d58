"""Small models and comparisons that many tests share."""

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_fuzzy as pf

NONNEGATIVE = pyo.NonNegativeReals
HOURS = pf.Trapezoid(1, 2, 4, 7)


def close(number, *corners, tolerance=1e-9):
    """Whether `number` has these corners, those of this triangle or number, or this Trapezoid's."""
    if len(corners) == 1:
        corners = getattr(corners[0], "corners", corners * 4)
    if len(corners) == 3:
        corners = pf.Triangle(*corners).corners
    expected = [float(corner) for corner in corners]
    assert [float(c) for c in number.corners] == pytest.approx(
        expected, rel=tolerance, abs=tolerance
    )
    return True


def plan(model):
    variables = model.component_data_objects(pyo.Var)
    return np.array([pf.fuzzy_value(variable).corners for variable in variables], float)


def same(first, second, tolerance=1e-6):
    np.testing.assert_allclose(first, second, rtol=tolerance, atol=tolerance)
    return True


def one_row(variable=pf.FuzzyVar, **options):
    """max x subject to x ≤ (1, 2, 4, 7)."""
    m = pyo.ConcreteModel()
    m.x = variable(**options)
    m.b = pf.FuzzyParam(initialize=HOURS, mutable=True)
    m.row = pyo.Constraint(expr=m.x <= m.b)
    m.z = pyo.Objective(expr=m.x, sense=pyo.maximize)
    return m


def around(rng, value, size=1.0):
    """A random trapezoid whose Yager rank is `value`."""
    corners = np.sort(rng.uniform(0, size, 4))
    return pf.Trapezoid(*(corners - corners.mean() + value))


def from_arrays(costs, matrix, sides, variable=pf.FuzzyVar, sense=pyo.maximize, **options):
    """costs·x subject to matrix·x ≤ sides and x ≥ 0."""
    m = pyo.ConcreteModel()
    m.x = variable(range(len(costs)), **(options or {"domain": NONNEGATIVE}))
    m.rows = pyo.Constraint(
        range(len(sides)),
        rule=lambda m, i: sum(a * m.x[j] for j, a in enumerate(matrix[i])) <= sides[i],
    )
    m.z = pyo.Objective(expr=sum(c * m.x[j] for j, c in enumerate(costs)), sense=sense)
    return m


def need(solver):
    """Skip the test if this Pyomo solver is not installed."""
    if solver in ("highs", "fuzzy_simplex", "active_set") or not isinstance(solver, str):
        return solver
    if solver not in pyo.SolverFactory or not pyo.SolverFactory(solver).available(False):
        pytest.skip(f"the solver {solver} is not installed")
    return solver


def stock_highs(model):
    pyo.SolverFactory("appsi_highs").solve(model)
    return pyo.value(next(model.component_data_objects(pyo.Objective, active=True)))
