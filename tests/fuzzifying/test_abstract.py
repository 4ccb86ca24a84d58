"""An abstract model whose instances are fuzzy."""

import math
import pickle

import pyomo.environ as pyo
import pytest
from crisp_models import QUIET, sources
from helpers import close

import pyomo_fuzzy as pf

pytestmark = QUIET
DATA = {None: {"I": {None: ["a", "b", "c"]}, "demand": {"a": 10, "b": 20}, "price": {None: 2}}}
DAT = "set I := a b c;\nparam demand := a 10 b 20;\nparam price := 2;\n"


def need(m, i):
    return m.buy[i] >= m.demand[i] if m.demand[i] > 0 else pyo.Constraint.Skip


def cost(m):
    return m.price * sum(m.buy[i] for i in m.I if m.demand[i])


def abstract():
    m = pyo.AbstractModel()
    m.I = pyo.Set()
    m.demand = pyo.Param(m.I, default=0, within=pyo.NonNegativeReals)
    m.price = pyo.Param()
    m.buy = pyo.Var(m.I, bounds=(0, None))
    m.need, m.cost = pyo.Constraint(m.I, rule=need), pyo.Objective(rule=cost)
    return m


def test_immutable_parameters_from_a_dict_a_file_and_a_portal(tmp_path):
    m, path = abstract(), tmp_path / "shop.dat"
    path.write_text(DAT)
    f = pf.fuzzify(m, params={m.demand: 0.1})
    for data in (DATA, str(path), pyo.DataPortal(model=f, filename=str(path))):
        instance = f.create_instance(data)
        assert sources(instance) == {"demand[b]": 8, "demand[a]": 4}
        assert type(instance) is pyo.ConcreteModel and list(instance.need) == ["a", "b"]
    assert m.create_instance(DATA).demand["a"] == 10 and not f.is_constructed()


def test_it_is_fuzzified_again_cloned_and_pickled():
    f = pf.fuzzify(pf.fuzzify(abstract(), params={"price": 0.5}), rhs={"need[a]": 0.1})
    instance = pickle.loads(pickle.dumps(f.clone())).create_instance(data=DATA)
    assert close(pf.solve(instance).objective, 29, 60, 93)


def test_an_immutable_parameter_that_a_block_declares():
    def plant(b, k):
        b.load = pyo.Param(initialize=10 * k)
        b.run = pyo.Var(bounds=(b.load, None))

    m = pyo.AbstractModel()
    m.plant = pyo.Block([1, 2], rule=plant)
    m.cost = pyo.Objective(rule=lambda m: sum(m.plant[:].run))
    instance = pf.fuzzify(m, params={"plant.load": 0.1}).create_instance()
    assert sources(instance) == {"plant[2].load": 4, "plant[1].load": 2}
    with pytest.raises(pf.ModelError, match=r"the nearest is 'plant\.load'"):
        pf.fuzzify(m, params={"plant.lod": 0.1}).create_instance()


def test_a_misspelt_name_is_refused_at_once():
    with pytest.raises(pf.ModelError, match="the nearest is 'demand'"):
        pf.fuzzify(abstract(), params={"demands": 0.1})


def test_what_takes_a_crisp_value_is_named():
    m = abstract()
    m.total = pyo.Param(initialize=lambda m: sum(m.demand[i] for i in m.I))
    with pytest.warns(UserWarning, match="total is worked out from the crisp demand"):
        assert pf.fuzzify(m, params={"demand": 0.1}).create_instance(DATA).total == 30
    m.safety = pyo.Constraint(rule=lambda m: m.buy["c"] >= math.sqrt(m.price))
    with pytest.warns(UserWarning, match="a rule takes price as a plain number"):
        pf.fuzzify(m, params={"price": 0.1}).create_instance(DATA)


def test_a_rule_that_needs_a_plain_number():
    m = abstract()
    m.crates = pyo.Constraint(rule=lambda m: m.buy["c"] >= m.demand["a"] // 6)
    with pytest.raises(pf.ModelError, match=r"where demand is to be fuzzy.*pyo\.value"):
        pf.fuzzify(m, params={"demand": 0.1}).create_instance(DATA)


def test_pyomo_is_as_strict_as_before_after_a_failed_build():
    with pytest.raises(RuntimeError, match="demand"):
        pf.fuzzify(abstract(), params={"demand": 0.1}).create_instance(
            {None: {"I": {None: ["a"]}, "demand": {"a": -1}}}
        )
    m = pyo.ConcreteModel()
    m.p = pyo.Param(initialize=1, mutable=True)
    with pytest.raises(TypeError, match="Implicit conversion"):
        float(m.p)
