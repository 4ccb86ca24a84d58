"""What pointed at the crisp model's parts points at the fuzzy ones."""

import logging
import pickle
import threading

import pyomo.environ as pyo
import pytest
from crisp_models import QUIET, optimum_range, shop
from helpers import close
from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.dae import ContinuousSet, DerivativeVar
from pyomo.network import Arc, Port
from pyomo.util.check_units import assert_units_consistent

import pyomo_fuzzy as pf

pytestmark = QUIET


def test_containers_references_suffixes_and_expressions(caplog):
    m = shop()
    m.spare = pyo.Var(initialize=4, doc="kept")
    m.by_name, m.listed = {"first": m.buy["a"]}, [(m.buy, m.spare, m.demand["b"])]
    m.weights, m.chosen = ComponentMap([(m.spare, 2)]), ComponentSet([m.buy["b"]])
    m.alias, m.some = pyo.Reference(m.buy), pyo.Reference([m.spare, m.buy["b"]])
    m.priority = pyo.Suffix()
    m.priority[m.buy["a"]] = 3
    m.paid = pyo.Expression(m.I, rule=lambda m, i: m.price[i] * m.buy[i])
    m.all_paid = pyo.Expression(expr=m.paid["a"] + m.paid["b"])
    m.sparse = pyo.Var(pyo.Any, dense=False, bounds=(1, 2))
    m.sparse["seen"]
    with caplog.at_level(logging.WARNING):
        f = pf.fuzzify(m, params={"demand": 0.1})
    assert not caplog.records
    assert f.by_name["first"] is f.buy["a"] and f.alias["b"] is f.some[1] is f.buy["b"]
    assert all(a is b for a, b in zip(f.listed[0], (f.buy, f.spare, f.demand["b"]), strict=True))
    assert f.weights[f.spare] == 2 and f.buy["b"] in f.chosen and f.priority[f.buy["a"]] == 3
    assert isinstance(f.spare, pf.FuzzyVar) and (f.spare.value, f.spare.doc) == (4, "kept")
    assert f.sparse["later"].bounds == (1, 2) and isinstance(f.sparse, pf.FuzzyVar)
    assert list(f.component_map()) == list(m.component_map())
    pf.solve(f)
    assert close(pf.fuzzy_value(f.all_paid), 72, 80, 88)


def test_a_row_keeps_its_named_expression():
    m = shop()
    m.total = pyo.Expression(expr=m.buy["a"] + 5)
    m.least = pyo.Constraint(expr=m.total >= 45)
    f = pf.fuzzify(m, rhs={"least": 0.1})
    assert close(pf.solve(f).objective, 132, 140, 148)
    f.total.expr = 2 * f.buy["a"] + 5
    assert close(pf.solve(f).objective, 96, 100, 104)


def test_a_limit_that_a_named_expression_gives_rises_as_it_is_written():
    m = shop()
    m.wanted = pyo.Expression(expr=4 * m.demand["a"])
    m.least = pyo.Constraint(expr=m.buy["a"] >= m.wanted)
    assert close(pf.solve(pf.fuzzify(m, rhs={"least": (0, 0.5)})).objective, 140, 140, 180)


def test_integer_and_continuous_entries_of_one_variable():
    m = shop()
    m.buy["a"].domain = pyo.Integers
    m.held = [m.buy, m.buy["a"], m.buy["b"]]
    f = pickle.loads(pickle.dumps(pf.fuzzify(m, rhs={"need[b]": 0.1}).clone()))
    assert f.held[0] is f.buy and f.held[1] is f.buy_integer["a"] and f.held[2] is f.buy_fuzzy["b"]
    assert close(pf.solve(f).objective, 74, 80, 86) and f.buy["a"].value == 10


def test_statements_follow():
    m = shop()
    pf.compare(m.need["a"], pf.Necessity(1))
    pf.soften(m.need["b"], m.price["b"])
    f = pf.fuzzify(m, params={"demand[a]": 0.1}, variables=False)
    f.price["b"] = 4
    assert pf.solve(f, satisfaction=0.5).objective_rank == pytest.approx(2 * 11 + 4 * 18)


def test_a_block_alone_leaves_the_rest_of_its_model():
    m = pyo.ConcreteModel()
    m.outer = pyo.Var(bounds=(1, 1))
    m.part = shop()
    m.part.cost.expr += m.outer
    assert close(pf.solve(pf.fuzzify(m.part, rhs=0.1, bounds=0.1)).objective, 73, 81, 89)
    assert m.outer.bounds == (1, 1) and not isinstance(m.outer, pf.FuzzyVar)


def test_what_cannot_be_copied_is_shared():
    m = shop()
    m.lock = threading.Lock()
    with pytest.warns(UserWarning, match="lock cannot be copied"):
        assert pf.fuzzify(m, rhs=0.1).lock is m.lock


def test_objects_that_serve_as_indices_stay_the_same():
    class Site:
        pass

    m, site = pyo.ConcreteModel(), Site()
    m.x = pyo.Var([site], [1], bounds=(10, None))
    m.cost = pyo.Objective(expr=m.x[site, 1])
    f = pf.fuzzify(m, bounds=0.1)
    pf.solve(f)
    assert close(pf.fuzzy_value(f.x[site, 1]), 9, 10, 11)


@pytest.mark.parametrize("as_triple", [False, True])
def test_units(as_triple):
    units, m = pyo.units, pyo.ConcreteModel()
    m.length = pyo.Param(initialize=500, units=units.m)
    m.pipe, m.spare = pyo.Var([1], units=units.m), pyo.Var(units=units.m)
    m.reach = pyo.Constraint(expr=m.pipe[1] >= m.length)
    m.stock = pyo.Constraint(expr=m.spare >= 100 * units.m)
    m.cost = pyo.Objective(expr=m.pipe[1] + m.spare)
    triple = tuple(k * units.km for k in (1, 2, 3))
    kilometres = triple if as_triple else pf.Triangle(1, 2, 3) * units.km
    f = pf.fuzzify(m, params={"length": kilometres}, rhs=0.1)
    assert [str(part.get_units()) for part in (f.pipe[1], f.spare, f.length)] == ["m"] * 3
    assert_units_consistent(f)
    assert close(pf.solve(f).objective, 1090, 2100, 3110)
    m.spare.fix(100)
    m.stock.deactivate()
    assert close(pf.solve(pf.fuzzify(m, fixed={"spare": kilometres})).objective, 1500, 2500, 3500)


def test_an_expanded_network():
    m = pyo.ConcreteModel()
    m.made, m.used = pyo.Var(), pyo.Var()
    m.outlet, m.inlet = Port(initialize={"flow": m.made}), Port(initialize={"flow": m.used})
    m.pipe = Arc(source=m.outlet, destination=m.inlet)
    m.need, m.cost = pyo.Constraint(expr=2 * m.used >= 20), pyo.Objective(expr=m.made)
    pyo.TransformationFactory("network.expand_arcs").apply_to(m)
    f = pf.fuzzify(m, matrix=0.1)
    assert f.outlet.flow is f.made and f.pipe.destination.flow is f.used
    assert f.inlet.arcs()[0] is f.pipe
    assert list(pf.solve(f).spread_sources()) == ["coefficient of used in need"]


def tank():
    m = pyo.ConcreteModel()
    m.t = ContinuousSet(bounds=(0, 10))
    m.inflow = pyo.Param(initialize=3, mutable=True)
    m.level = pyo.Var(m.t)
    m.slope = DerivativeVar(m.level)
    m.fill = pyo.Constraint(m.t, rule=lambda m, t: m.slope[t] == m.inflow)
    m.level[0].fix(5)
    m.last = pyo.Objective(expr=m.level[10])
    return m


def discretised(m):
    pyo.TransformationFactory("dae.finite_difference").apply_to(m, nfe=4)
    return m


def test_a_tank_that_is_discretised_afterwards():
    f = discretised(pf.fuzzify(tank(), params={"inflow": 0.1}))
    assert close(pf.solve(f).objective, 32, 35, 38)
    assert close(pf.fuzzy_value(f.slope[5]), 2.7, 3, 3.3)


def test_a_discretised_tank():
    m = discretised(tank())
    f = pf.fuzzify(m, params={"inflow": 0.1}, fixed={"level": 0.2})
    assert close(pf.solve(f).objective, 31, 35, 39)
    assert close(pf.fuzzy_value(f.slope[5]), 2.7, 3, 3.3) and f.slope.get_state_var() is f.level
    assert optimum_range(f.clone()) == (31, 39)
    assert not any(
        "disc_eq" in name for name in pf.solve(pf.fuzzify(m, matrix=0.1)).spread_sources()
    )


@pytest.mark.parametrize("form", ["SOS2", "CC", "INC", "DCC"])
def test_a_piecewise_tariff_keeps_its_own_rows_crisp(form):
    m = pyo.ConcreteModel()
    m.amount, m.price = pyo.Var(bounds=(0, 10)), pyo.Var()
    m.tariff = pyo.Piecewise(
        m.price,
        m.amount,
        pw_pts=[0, 4, 8, 10],
        f_rule=[0, 12, 14, 20],
        pw_constr_type="EQ",
        pw_repn=form,
    )
    m.need, m.cost = pyo.Constraint(expr=m.amount >= 6), pyo.Objective(expr=m.price)
    assert close(pf.solve(pf.fuzzify(m, rhs=0.1)).objective, 12.7, 13, 13.3)


def test_only_an_active_row_must_be_linear():
    m = shop()
    m.curve = pyo.Constraint(expr=m.buy["a"] * m.buy["b"] >= 1)
    with pytest.raises(pf.ModelError, match="curve is not linear"):
        pf.fuzzify(m, rhs=0.1)
    m.curve.deactivate()
    assert close(pf.solve(pf.fuzzify(m, rhs=0.1)).objective, 72, 80, 88)


def test_ranges_quotients_and_constants_on_both_sides():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(), pyo.Var()
    m.band = pyo.Constraint(expr=(12, (m.x + 4) / 2, 22))
    m.tie = pyo.Constraint(expr=m.y - 3 == -(m.x - 7))
    m.z = pyo.Objective(expr=m.y)
    f = pf.fuzzify(m, rhs=0.1)
    assert close(pf.solve(f).objective, -35, -30, -25)
    f.z.sense = pyo.maximize
    assert close(pf.solve(f).objective, -13, -10, -7)


def test_frames_on_the_model_follow_to_the_copy():
    pd = pytest.importorskip("pandas")
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], initialize=1)
    m.row = pyo.Constraint(expr=m.x[1] >= 5)
    m.series = pd.Series({"first": m.x[1], "second": m.x[2]})
    m.frame = pd.DataFrame({"price": [3, 4], "cost": [3 * m.x[1], 4 * m.x[2]]})
    f = pf.fuzzify(m, rhs=0.1)
    f.x[2].value = 10
    assert f.series["second"] is f.x[2] and m.series["second"] is m.x[2]
    assert [pyo.value(model.frame["cost"][1]) for model in (m, f)] == [4, 40]


def test_a_value_given_as_a_share_is_told_of():
    m = pyo.ConcreteModel()
    m.need, m.x = pyo.Param(initialize=10, mutable=True), pyo.Var()
    m.row = pyo.Constraint(expr=m.x >= m.need)
    with pytest.warns(UserWarning, match="spread 12, which is a share.*1,200% down"):
        pf.fuzzify(m, params={"need": 12})


def test_entries_keep_their_state_in_the_copy():
    m = pyo.ConcreteModel()
    m.most = pyo.Param(initialize=5, mutable=True)
    m.n = pyo.Var([1, 2], domain=pyo.Integers, bounds=(0, m.most))
    m.row = pyo.Constraint([1, 2], rule=lambda m, i: m.n[i] >= i)
    m.n[1].fix(3)
    m.row[2].deactivate()
    f = pf.fuzzify(m, params={"most": pf.Triangle(6, 7, 8)})
    assert (f.n[1].fixed, f.n[1].value, f.n[2].ub, f.n[2].is_integer()) == (True, 3, 7, True)
    assert [row.active for row in f.row.values()] == [True, False]
    assert f.row[1].body is f.n[1] and f.row[1].parent_component() is f.row
