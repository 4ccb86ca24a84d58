"""Parameters, fixed variables and rows, made fuzzy by name."""

import math
import pickle

import pandas as pd
import pyomo.environ as pyo
import pytest
from crisp_models import QUIET, optimum_range, shop, sources
from helpers import close, stock_highs
from pyomo.common.collections import ComponentMap

import pyomo_fuzzy as pf

pytestmark = QUIET
T = pf.Triangle


@pytest.mark.parametrize(
    "stated, a, b",
    [
        (0.1, (9, 10, 11), (18, 20, 22)),
        ((0, 0.5), (10, 10, 15), (20, 20, 30)),
        (T(1, 2, 4), (1, 2, 4), (1, 2, 4)),
        ((1, 2, 4), (1, 2, 4), (1, 2, 4)),
        ({"b": 0.1}, (10,), (18, 20, 22)),
        ({"a": T(5, 6, 7), "b": (0.5, 0)}, (5, 6, 7), (10, 20, 20)),
        (pd.DataFrame({"low": [7], "likely": [8], "high": [9]}, index=["a"]), (7, 8, 9), (20,)),
        (pd.Series({"a": 0.2, "b": 0}), (8, 10, 12), (20,)),
    ],
)
def test_the_forms_of_a_spread(stated, a, b):
    m = shop()
    f = pf.fuzzify(m, params={"demand": stated})
    pf.solve(f, cross_check=True)
    assert isinstance(f.demand, pf.FuzzyParam) and not isinstance(f.price, pf.FuzzyParam)
    assert close(pf.fuzzy_value(f.buy["a"]), *a) and close(pf.fuzzy_value(f.buy["b"]), *b)
    assert m.demand["a"].value == 10 and m.buy["a"].value is None


def test_components_and_entries_as_keys():
    m = shop()
    for params in (
        {"demand[b]": 0.1},
        ComponentMap([(m.demand["b"], 0.1)]),
        {m.demand: {"b": 0.1}},
    ):
        assert sources(pf.fuzzify(m, params=params)) == {"demand[b]": 12}
    both = pf.fuzzify(m, params={"demand[b]": 0.5, "demand": 0.1})
    assert sources(both) == {"demand[b]": 60, "demand[a]": 4}


def test_a_parameter_is_one_quantity_in_rows_bounds_and_named_expressions():
    m = pyo.ConcreteModel()
    m.size = pyo.Param(initialize=100, mutable=True, within=pyo.PositiveIntegers)
    m.sold, m.bought = pyo.Var(bounds=(0, m.size)), pyo.Var()
    m.wanted = pyo.Expression(expr=0.9 * m.size)
    m.cover = pyo.Constraint(expr=m.bought >= m.wanted)
    m.gain = pyo.Objective(expr=m.sold - m.bought, sense=pyo.maximize)
    f = pf.fuzzify(m, params={"size": 0.125})
    assert optimum_range(f) == (8.75, 11.25) and list(pf.solve(f).spread_sources()) == ["size"]
    f.size = T(150, 200, 300)
    assert optimum_range(pickle.loads(pickle.dumps(f.clone()))) == (15, 30)


def test_products_and_quotients_have_the_value_that_was_solved():
    m = shop()
    m.share = pyo.Param(initialize=0.5, mutable=True)
    m.buy["b"].setlb(15 / m.share)
    m.bill = pyo.Expression(expr=m.price["a"] * m.demand["a"])
    m.cost.expr = m.bill + (m.buy["a"] + m.buy["b"]) / m.share
    f = pf.fuzzify(m, params={"share": 0.5, "price": 0.5, "demand[a]": 0.5}, variables=False)
    inverse, bill = (4 / 3 + 2 + 2 + 4) / 4, (5 + 20 + 20 + 45) / 4
    expected = pytest.approx(bill + (10 + 15 * inverse) * inverse)
    assert pf.solve(f).objective_rank == expected and pyo.value(f.cost) == expected
    assert stock_highs(f) == expected


def plants():
    m = pyo.ConcreteModel()
    m.plant = pyo.Block([1, 2])
    for k, plant in m.plant.items():
        plant.load = pyo.Param(initialize=10 * k, mutable=True)
        plant.run = pyo.Var()
        plant.cover = pyo.Constraint(expr=plant.run >= plant.load)
    m.loads, m.runs = pyo.Reference(m.plant[:].load), pyo.Reference(m.plant[:].run)
    m.cost = pyo.Objective(expr=sum(m.runs.values()))
    return m


@pytest.mark.parametrize("name", ["load", "plant.load", "plant[*].load", "plant[:].load", "loads"])
def test_a_parameter_in_every_block(name):
    f = pf.fuzzify(plants(), params={name: 0.1})
    assert sources(f) == {"plant[2].load": 4, "plant[1].load": 2}
    assert f.loads[1] is f.plant[1].load and f.runs[2] is f.plant[2].run


def test_a_parameter_in_one_block():
    m = plants()
    for params in ({"plant[2].load": 0.1}, {"loads": {2: 0.1}}):
        assert sources(pf.fuzzify(m, params=params)) == {"plant[2].load": 4}
    assert len(pf.solve(pf.fuzzify(m, params={m.plant[:].load: 0.1})).spread_sources()) == 2


@pytest.mark.parametrize("default, cost", [(0, (9, 10, 11)), (5, (18, 20, 22))])
def test_sparse_parameters_with_defaults_and_infinite_entries(default, cost):
    m = pyo.ConcreteModel()
    m.low = pyo.Param(range(3), initialize={0: 10}, default=default, mutable=True)
    m.high = pyo.Param(range(3), initialize={1: 50}, default=math.inf, mutable=True)
    m.x = pyo.Var(range(3), bounds=lambda m, i: (m.low[i], m.high[i]))
    m.cost = pyo.Objective(expr=sum(m.x.values()))
    f = pf.fuzzify(m, params={"low": 0.1, "high": 0.1})
    assert close(pf.solve(f).objective, *cost) and close(f.high[1].value, 45, 50, 55)
    assert f.x[0].ub is None
    f.pprint()


def flows():
    m = pyo.ConcreteModel()
    m.flow = pyo.Var(["in", "out"], [1, 2], bounds=(0, None))
    m.flow["out", 1].fix(100)
    m.flow["out", 2].fix(10)
    m.balance = pyo.Constraint([1, 2], rule=lambda m, t: m.flow["in", t] == m.flow["out", t])
    m.cost = pyo.Objective(expr=3 * sum(m.flow["in", :]))
    return m


@pytest.mark.parametrize(
    "fixed", [0.1, {"flow": 0.1}, {"flow": {"out": 0.1}}, {"flow[out,*]": 0.1}]
)
def test_fixed_variables(fixed):
    f = pf.fuzzify(flows(), fixed=fixed)
    assert close(pf.solve(f, cross_check=True).objective, 297, 330, 363)
    assert f.flow["out", 1].fixed and f.flow["out", 1].value == pytest.approx(100)
    assert optimum_range(f) == (297, 363)


def test_fixed_variables_among_plain_ones():
    f = pf.fuzzify(flows(), fixed={"flow": {("out", 2): T(5, 10, 15)}}, variables=False)
    assert optimum_range(f) == (315, 345) and close(pf.solve(f).objective, 330)
    assert f.flow["out", 2] is f.flow_fuzzy["out", 2] and f.flow["in", 1] is f.flow_crisp["in", 1]


def test_a_fixed_count_and_a_fixed_factor():
    m = pyo.ConcreteModel()
    m.crews, m.hours = pyo.Var(domain=pyo.Integers), pyo.Var(bounds=(8, 8))
    m.crews.fix(5)
    m.cost = pyo.Objective(expr=m.crews * m.hours)
    assert close(pf.solve(pf.fuzzify(m, fixed={"crews": 0.1})).objective, 36, 40, 44)
    assert close(pf.solve(pf.fuzzify(m, costs=0.5)).objective, 20, 40, 60)


@pytest.mark.parametrize(
    "arguments, expected",
    [
        ({"rhs": {"need": 0.1}}, {"need[a]": 4, "need[b]": 12}),
        ({"rhs": {"need": {"a": 0.1}}}, {"need[a]": 4}),
        ({"rhs": {"need": 0.1, "need[a]": 0}}, {"need[b]": 12}),
        ({"costs": {"buy[a]": 0.1}}, {"coefficient of buy[a] in cost": 4}),
        ({"costs": {"cost": 0.1, "buy[a]": 0}}, {"coefficient of buy[b] in cost": 12}),
        ({"matrix": {"need[b]": 0.1}}, {"coefficient of buy[b] in need[b]": 12}),
        ({"matrix": {"buy[a]": 0.1}}, {"coefficient of buy[a] in need[a]": 4}),
    ],
)
@pytest.mark.parametrize("mutable", [False, True])
def test_spreads_by_component(arguments, expected, mutable):
    assert sources(pf.fuzzify(shop(mutable), **arguments)) == expected


def with_parts_of_the_cost():
    """Fuel costs 20 and wages 60. The whole is declared before its parts."""
    m = shop()
    m.whole = pyo.Expression(expr=0)
    m.fuel, m.wages = (pyo.Expression(expr=m.price[i] * m.buy[i]) for i in m.I)
    m.whole.expr, m.cost.expr = m.fuel + m.wages, m.whole
    return m


def test_an_expression_names_its_part_of_the_costs():
    f = pf.fuzzify(with_parts_of_the_cost(), costs={"fuel": 0.5})
    assert close(pf.solve(f).objective, 70, 80, 90) and close(pf.fuzzy_value(f.fuel), 10, 20, 30)
    f = pf.fuzzify(with_parts_of_the_cost(), costs={"whole": 0.1, "fuel": 0.5})
    assert close(pf.solve(f).objective, 64, 80, 96)


def test_a_part_of_the_costs_is_one_quantity_wherever_it_stands():
    m = with_parts_of_the_cost()
    m.refund = pyo.Var()
    m.claim = pyo.Constraint(expr=m.refund <= m.fuel)
    m.cost.expr = m.whole - m.refund
    f = pf.fuzzify(m, costs={"fuel": 0.5}, variables=False)
    f.buy["a"].fix(10)
    assert optimum_range(f) == (60, 60)


def test_bounds_by_component():
    m = shop()
    m.cost.sense = pyo.maximize
    assert sources(pf.fuzzify(m, bounds={"buy": {"b": 0.1}})) == {"upper bound of buy[b]": 60}


def test_a_named_parameter_is_not_spread_twice():
    f = pf.fuzzify(shop(), rhs=0.5, params={"demand[a]": 0.1})
    assert sources(f) == {"demand[a]": 4, "need[b]": 60}


def test_a_spread_follows_a_mutable_parameter_through_copies():
    f = pickle.loads(pickle.dumps(pf.fuzzify(shop(), rhs=0.1).clone()))
    f.demand["b"] = 0
    assert close(pf.solve(f).objective, 18, 20, 22)
    results = pf.sweep(f, f.demand["a"], [20, 30], progress=False)
    assert close(list(results)[1].objective, 54, 60, 66)


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"params": {"demnd": 0.1}}, "'demnd'.* the nearest is 'demand'"),
        ({"params": {"PRICE": 0.1}}, "the nearest is 'price'"),
        ({"rhs": {"needs": 0.1}}, "the nearest is 'need'"),
        ({"params": {"demand[bb]": 0.1}}, r"the nearest is demand\[b\]"),
        ({"params": {"demand": {"bb": 0.1}}}, "index 'bb'.* the nearest is 'b'"),
        ({"params": {"demand[": 0.1}}, "the nearest is"),
        ({"params": {"buy": 0.1}}, "buy is of the kind Var; name it in fixed="),
        ({"fixed": {"demand": 0.1}}, "name it in params="),
        ({"fixed": {"buy": 0.1}}, r"buy\[a\] is not fixed"),
        ({"params": 0.1}, "give a dict by name"),
        ({"params": {3: 0.1}}, "the key 3"),
        ({"params": {"demand": -0.1}}, "not negative"),
        ({"params": {"demand": "0.1"}}, "give a share"),
        ({"params": {"demand": shop().price}}, "give a share"),
        ({"params": {"demand": (3, 2, 1)}}, "demand.*not in order"),
        ({"params": {"demand[a]": {"a": 0.1}}}, "is one entry"),
        ({"params": {shop().demand: 0.1}}, "no part of this model"),
        ({"rhs": {"need": T(1, 2, 3)}}, "give a share"),
        ({"costs": math.nan}, "costs is nan"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(pf.ModelError, match=message):
        pf.fuzzify(shop(), **arguments)


@pytest.mark.parametrize("name", ["demand", "demand[a]"])
def test_an_immutable_parameter_is_refused_with_both_ways_out(name):
    with pytest.raises(pf.ModelError, match=r"demand is immutable.*mutable=True.*Abstract.*rhs="):
        pf.fuzzify(shop(mutable=False), params={name: 0.1})


def test_warnings_that_nothing_became_fuzzy():
    with pytest.warns(UserWarning, match="nothing became fuzzy; say what"):
        pf.fuzzify(shop())
    pf.fuzzify(pf.fuzzify(shop(), rhs=0.1, variables=False))
    with pytest.warns(UserWarning, match="nothing became fuzzy through bounds"):
        pf.fuzzify(flows(), bounds=0.1, fixed=0.1)
    m = shop()
    m.spare = pyo.Param(initialize=3, mutable=True)
    with pytest.warns(UserWarning, match="spare became fuzzy, but is in no active constraint"):
        pf.fuzzify(m, params={"spare": 0.1, "price": 0.1})


def test_a_warning_that_fixed_variables_were_skipped():
    with pytest.warns(UserWarning) as caught:
        pf.fuzzify(flows(), rhs=0.1)
    skipped, nothing = (str(warning.message) for warning in caught)
    assert "flow[out,1], flow[out,2]" in skipped and 'fixed={"flow": 0.1}' in skipped
    assert nothing.startswith("nothing became fuzzy through rhs") and caught[0].filename == __file__


def test_a_warning_that_a_spread_leaves_the_domain():
    m = shop()
    m.share = pyo.Param(initialize=0.95, within=pyo.PercentFraction, mutable=True)
    m.cost.expr *= m.share
    with pytest.warns(UserWarning, match="share outside the Param's domain, PercentFraction"):
        pf.fuzzify(m, params={"share": 0.1})
