"""A datum goes by one name in `fuzzify`, `stage` and `decide`."""

import warnings

import pyomo.environ as pyo
import pytest
from crisp_models import shop
from pyomo.gdp import Disjunction

import pyomo_fuzzy as pf


@pytest.mark.parametrize(
    "argument, name, mutable",
    [("params", "demand", True), ("rhs", "need", True), ("rhs", "need", False)],
)
def test_stages_stated_before_or_after(argument, name, mutable):
    """b is bought before its demand is known, so for the most that it can be."""
    before = shop(mutable)
    after = pf.fuzzify(before, **{argument: {name: 0.1}})
    for m in (before, after):
        pf.stage(m.component(name), {"a": 1, "b": 2})
        pf.stage(m.buy, 1)
    for f in (pf.fuzzify(before, **{argument: {name: 0.1}}), after):
        plan = pf.solve(f, guarantee=1).decide({name: {"a": 10.5, "b": 19}})
        assert [plan[x] for x in f.buy.values()] == pytest.approx([10.5, 22])


def test_stages_of_a_variable_that_is_split():
    m = shop()
    m.buy["a"].domain = pyo.Integers
    pf.stage(m.demand, 1)
    pf.stage(m.buy, 0)
    f = pf.fuzzify(m, params={"demand": 0.1})
    assert pf.solve(f, guarantee=1).decide({"demand": {"b": 19}}).objective == pytest.approx(88)
    f = pf.fuzzify(m, params={"demand": 0.1})
    pf.stage(f.buy, 1)
    assert pf.solve(f, guarantee=1).decide({"demand": {"b": 19}}).objective == pytest.approx(79)


def test_costs_and_bounds():
    m = shop()
    m.cost.sense = pyo.maximize
    f = pf.fuzzify(m, bounds={"buy[a]": 0.1}, costs={"buy[b]": 0.5})
    data = {"upper bound of buy[a]": 95, "coefficient of buy[b] in cost": 4}
    assert pf.solve(f, guarantee=1).decide(data).objective == pytest.approx(590)


@pytest.mark.parametrize("transformation", [None, "gdp.bigm", "gdp.hull"])
def test_a_limit_behind_a_big_m(transformation):
    m = pyo.ConcreteModel()
    m.start = pyo.Var(bounds=(0, 200))
    m.end = pyo.Objective(expr=m.start)
    if transformation:
        m.either = Disjunction(expr=[[m.start >= 50], [m.start >= 90]])
        pyo.TransformationFactory(transformation).apply_to(m)
        name = m.either.disjuncts[0].constraint[1].name
    else:
        m.after = pyo.Var(domain=pyo.Binary, bounds=(1, 1))
        m.order, name = pyo.Constraint(expr=m.start >= 50 - 1e6 * (1 - m.after)), "order"
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the big-M")
        f = pf.fuzzify(m, rhs=0.1)
    assert pf.solve(f, guarantee=1).decide({name: 53}).objective == pytest.approx(53)
