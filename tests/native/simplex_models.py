"""Pyomo models for the tests that reach the native simplex through `solve`."""

import numpy as np
import pyomo.environ as pyo
from simplex_cases import spreads

import pyomo_fuzzy as pf
from pyomo_fuzzy.problem.fuzzy_lp import FuzzyLP


def fuzzy_variables_model():
    """Example 8.1 of Nasseri and Ardil."""
    m = pyo.ConcreteModel()
    m.x = pf.FuzzyVar([1, 2], domain=pyo.NonNegativeReals)
    m.profit = pyo.Objective(expr=3 * m.x[1] + 4 * m.x[2], sense=pyo.maximize)
    m.labour = pyo.Constraint(expr=3 * m.x[1] + m.x[2] <= spreads(2, 4, 1, 3))
    m.steel = pyo.Constraint(expr=2 * m.x[1] - 3 * m.x[2] <= spreads(3, 5, 2, 1))
    return m


def fuzzy_costs_model():
    """Example 8.1 of Nasseri, Ardil, Yazdani and Zaefarian."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], domain=pyo.NonNegativeReals)
    profit = spreads(5, 8, 2, 5) * m.x[1] + spreads(6, 10, 2, 6) * m.x[2]
    m.profit = pyo.Objective(expr=profit, sense=pyo.maximize)
    m.labour = pyo.Constraint(expr=2 * m.x[1] + 3 * m.x[2] <= 6)
    m.steel = pyo.Constraint(expr=5 * m.x[1] + 4 * m.x[2] <= 10)
    return m


def as_model(problem):
    """An LP, crisp or fuzzy, with the variables x[j] and the constraints rows[k]."""
    problem = problem if isinstance(problem, FuzzyLP) else FuzzyLP.from_crisp(problem)
    n = problem.lp.columns
    cost, lower, upper = (
        list(map(_number, a)) for a in (problem.cost, problem.lower, problem.upper)
    )
    m = pyo.ConcreteModel()
    m.x = pf.FuzzyVar(range(n), bounds=lambda _, j: (lower[j], upper[j]))
    m.cost = pyo.Objective(expr=sum(c * m.x[j] for j, c in enumerate(cost)))
    m.rows = pyo.ConstraintList()
    for k, row in enumerate(problem.lp.matrix.toarray().tolist(), n):
        body = sum(a * m.x[j] for j, a in enumerate(row))
        if problem.lp.lower[k] == problem.lp.upper[k]:
            m.rows.add(body == lower[k])
            continue
        if lower[k] is not None:
            m.rows.add(body >= lower[k])
        if upper[k] is not None:
            m.rows.add(body <= upper[k])
    return m


def _number(corners):
    if np.isinf(corners[0]):
        return None
    return float(corners[0]) if corners[0] == corners[3] else pf.Trapezoid(*corners.tolist())
