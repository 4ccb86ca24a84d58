"""Crisp models as people write them, and short ways to ask about their fuzzy copies."""

import pyomo.environ as pyo
import pytest

import pyomo_fuzzy as pf

QUIET = pytest.mark.filterwarnings("error::UserWarning")


def need(m, i):
    return m.buy[i] >= m.demand[i]


def shop(mutable=True):
    """Buy 10 of a at 2 and 20 of b at 3, for 80."""
    m = pyo.ConcreteModel()
    m.I = pyo.Set(initialize=["a", "b"])
    m.demand = pyo.Param(m.I, initialize={"a": 10, "b": 20}, mutable=mutable)
    m.price = pyo.Param(m.I, initialize={"a": 2, "b": 3}, mutable=mutable)
    m.buy = pyo.Var(m.I, bounds=(0, 100))
    m.need = pyo.Constraint(m.I, rule=need)
    m.cost = pyo.Objective(expr=sum(m.price[i] * m.buy[i] for i in m.I))
    return m


def optimum_range(model):
    return pytest.approx(tuple(pf.optimal_value_cuts(model, [0])[0]))


def sources(model):
    return pytest.approx(pf.solve(model).spread_sources())
