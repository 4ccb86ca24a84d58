"""Ordinary Pyomo around fuzzy data: suffixes, decorators, units, and what must be refused."""

import logging
import pickle

import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
from pyomo.dae import ContinuousSet, DerivativeVar
from pyomo.network import Arc, Port
from pyomo.util.check_units import assert_units_consistent

import pyomo_fuzzy as pf
from pyomo_fuzzy import Triangle as T


@pytest.fixture
def u():
    pytest.importorskip("pint")
    return pyo.units


def test_components_are_decorators():
    m = pyo.AbstractModel()
    m.weeks = pyo.RangeSet(2)

    @m.FuzzyParam(m.weeks, mutable=True)
    def demand(m, t):
        return t, t + 1, t + 4

    @m.FuzzyParam()
    def price(m):
        return T(1, 2, 3)

    @m.FuzzyVar(m.weeks, nonnegative=True)
    def make(m, t):
        return m.demand[t]

    built = m.create_instance()
    assert built.demand[2].value == pf.fuzzy_value(built.make[2]) == T(2, 3, 6)
    assert built.price.value == T(1, 2, 3)


@pytest.mark.parametrize("kind", [pf.FuzzyParam, pyo.Param])
def test_a_parameter_converts_values_with_units(u, kind):
    m = pyo.ConcreteModel()
    m.length = kind(initialize=T(1, 2, 3) * u.m, units=u.m, mutable=True)
    m.each = kind([1], initialize={1: T(1, 2, 3)}, units=u.km, mutable=True)
    assert pf.fuzzy_value(m.length) == T(1, 2, 3)
    m.length = T(1, 2, 3) * u.km
    assert pf.fuzzy_value(m.length) == T(1000, 2000, 3000)
    m.length = 5 * u.km
    assert pyo.value(m.length) == 5000
    m.each[1].set_value(T(1000, 2000, 4000) * u.m)
    assert pf.fuzzy_value(m.each[1]) == T(1, 2, 4)
    with pytest.raises(pf.ModelError, match=r"length.*kg.*converted to m"):
        m.length = T(1, 2, 3) * u.kg
    assert str(m.clone().length.get_units()) == "m"


def test_a_model_with_units_is_solved_and_is_consistent(u):
    m = pyo.ConcreteModel()
    m.reach = pf.FuzzyParam(initialize=(1 * u.km, 2 * u.km, 4000 * u.m), units=u.km)
    m.price = pf.FuzzyParam(initialize=2, units=u.kg / u.m)
    m.x = pf.FuzzyVar(units=u.m, bounds=(m.reach, T(7000, 8000, 9000)), initialize=3 * u.km)
    m.y = pf.FuzzyVar(units=u.m)
    assert m.x.value == 3000
    m.row = pyo.Constraint(expr=m.y >= m.x + u.convert(2 * m.reach, u.m) - T(1, 2, 3) * u.m)
    m.wide = pyo.Constraint(expr=m.y.support_hi <= 1e6 * u.m)
    m.cost = pyo.Objective(expr=m.price * m.y)
    assert_units_consistent(m)
    assert pf.solve(m, cross_check=True).objective_rank == pytest.approx(2 * (3 * 2250 - 2))
    m.x.fix(T(1, 2, 3) * u.km)
    assert pf.fuzzy_value(m.x) == T(1000, 2000, 3000)


def test_a_sparse_variable_stays_sparse_and_quiet(caplog):
    m = pyo.ConcreteModel()
    with caplog.at_level(logging.WARNING):
        m.x = pf.FuzzyVar(range(100), dense=False, bounds=(T(1, 2, 3), None))
        m.cost = pyo.Objective(expr=m.x[7])
        assert pf.solve(m).objective == T(1, 2, 3)
    assert list(m.x) == [7] and not caplog.records


def test_a_derivative_is_refused_until_it_is_discretised():
    m = pyo.ConcreteModel()
    m.t = ContinuousSet(bounds=(0, 10))
    m.tank = pyo.Var(m.t, bounds=(0, None))
    m.slope = DerivativeVar(m.tank)
    m.fill = pyo.Constraint(m.t, rule=lambda m, t: m.slope[t] == T(2, 3, 4))
    m.level = pyo.Objective(expr=m.tank[10])
    with pytest.raises(pf.ModelError, match=r"slope is a DerivativeVar.*tank.*finite_difference"):
        pf.solve(m)
    pyo.TransformationFactory("dae.finite_difference").apply_to(m, nfe=5)
    assert pf.solve(m).objective_rank == pytest.approx(30)


def two_ends():
    m = pyo.ConcreteModel()
    m.sent, m.received = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(T(2, 3, 4), None))
    m.cost = pyo.Objective(expr=m.sent)
    return m


@pytest.mark.parametrize("indexed", [False, True])
def test_an_arc_is_refused_until_it_is_expanded(indexed):
    m = two_ends()
    m.out, m.into = Port(initialize={"flow": m.sent}), Port(initialize={"flow": m.received})
    m.pipe = Arc(*[[1]] * indexed, rule=lambda m, *_: (m.out, m.into))
    with pytest.raises(pf.ModelError, match=r"pipe is an Arc.*expand_arcs"):
        pf.solve(m)
    pyo.TransformationFactory("network.expand_arcs").apply_to(m)
    assert pf.solve(m).objective_rank == pytest.approx(3)


def test_a_connector_is_refused_until_it_is_expanded():
    m = two_ends()
    m.out, m.into = pyo.Connector(), pyo.Connector()
    m.out.add(m.sent, "flow")
    m.into.add(m.received, "flow")
    m.pipe = pyo.Constraint(expr=m.out == m.into)
    with pytest.raises(pf.ModelError, match=r"out is a Connector.*expand_connectors"):
        pf.solve(m)
    pyo.TransformationFactory("core.expand_connectors").apply_to(m)
    assert pf.solve(m).objective_rank == pytest.approx(3)


def test_kernel_models_and_variables_are_refused():
    block = pmo.block()
    block.x = pmo.variable(lb=0)
    block.cost = pmo.objective(block.x)
    with pytest.raises(pf.ModelError, match=r"pyomo\.kernel"):
        pf.solve(block)
    m = two_ends()
    m.link = pyo.Constraint(expr=m.sent >= block.x)
    with pytest.raises(pf.ModelError, match=r"x is a variable of pyomo\.kernel"):
        pf.solve(m)


def test_fuzzy_parameters_are_keys_and_follow_a_clone():
    m = pyo.ConcreteModel()
    m.p, m.q = pf.FuzzyParam(initialize=T(1, 2, 3)), pf.FuzzyParam([1], initialize=T(1, 2, 3))
    m.by_key, m.note = {m.p: 1, m.q[1]: 2}, pyo.Suffix()
    m.note[m.q[1]] = 3
    for copy in (m.clone(), pickle.loads(pickle.dumps(m))):
        assert (copy.by_key[copy.p], copy.by_key[copy.q[1]], copy.note[copy.q[1]]) == (1, 2, 3)
        assert m.p not in copy.by_key


def priced(sense):
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], bounds=(0, None))
    m.need = pyo.Constraint(expr=m.x[1] + m.x[2] >= T(6, 7, 8))
    m.cap = pyo.Constraint(expr=(None, m.x[1], 5))
    m.idle = pyo.Var(bounds=(0, 1))
    cost = T(2, 4, 5) * m.x[1] + 6 * m.x[2] + 2 * m.idle
    m.cost = pyo.Objective(expr=sense * cost, sense=sense)
    m.dual, m.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    return m


@pytest.mark.parametrize("sense", [1, -1])
def test_import_suffixes_get_the_prices(sense):
    m = priced(sense)
    pf.solve(m, cross_check=True)
    assert [m.dual[m.need], m.dual[m.cap]] == pytest.approx([6 * sense, -2.25 * sense])
    assert [m.rc[m.x[1]], m.rc[m.idle]] == pytest.approx([0, 2 * sense])
    m.cap.deactivate()
    pf.solve(m)
    assert m.cap not in m.dual and m.dual[m.need] == pytest.approx(3.75 * sense)


def test_suffixes_are_left_alone_or_emptied_where_there_are_no_prices():
    m = priced(1)
    m.rc.direction, m.rc[m.idle], m.dual[m.need] = pyo.Suffix.EXPORT, 9, 9
    pyo.SolverFactory("fuzzy").solve(m, load_solutions=False)
    assert m.dual[m.need] == 9
    m.other = pyo.Objective(expr=m.x[1])
    pf.solve(m, satisfaction=pf.MaxMin())
    assert not len(m.dual) and list(m.rc.values()) == [9]


def test_a_rule_for_a_default_is_called_only_by_pyomo():
    calls = {True: [], False: []}
    for mutable, own in calls.items():
        m = pyo.ConcreteModel()
        m.p = pyo.Param(default=lambda m, own=own: own.append(1) or 4, mutable=mutable)
    assert calls[False] == calls[True]
