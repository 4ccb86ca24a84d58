"""FuzzyVar and FuzzyParam where Pyomo's own components work."""

import copy
import io
import pickle

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import HOURS, NONNEGATIVE, close, need, one_row, stock_highs

import pyomo_fuzzy as pf
from pyomo_fuzzy import Trapezoid, Triangle, fuzzy_value


def named(m):
    m.e = pyo.Expression(expr=2 * m.x + m.y - m.b)
    return m.e <= 0


SPELLINGS = [
    lambda m: 2 * m.x + m.y <= m.b,
    lambda m: m.b >= m.y + m.x * 2,
    lambda m: 2 * m.x + m.y - m.b <= 0,
    lambda m: m.b - m.y - m.x - m.x >= 0,
    lambda m: -2 * m.x - m.y >= -m.b,
    lambda m: (None, 2 * m.x + m.y, m.b),
    lambda m: (None, 2 * m.x + m.y, HOURS),
    lambda m: pyo.inequality(-100, 2 * m.x + m.y, m.b),
    lambda m: pyo.inequality(Triangle(-9, -8, -7), 2 * m.x + m.y, HOURS),
    lambda m: m.x + m.y / 2 <= m.b / 2,
    lambda m: 2 * m.x <= HOURS - m.y,
    lambda m: np.float64(2) * m.x + np.int64(1) * m.y <= HOURS,
    lambda m: pyo.quicksum([m.x, m.x, m.y]) <= 3 * m.b - 2 * m.b,
    lambda m: 3 * m.x + m.y + m.b <= m.x + 2 * m.b,
    lambda m: 2 * (m.x + 1) + m.y + m.b * (m.y - m.y) <= m.b + 2,
    lambda m: 2 * m.x + m.y == m.b,
    lambda m: (2 * m.x + m.y, HOURS),
    lambda m: 2 * m.x + m.y == HOURS,
    lambda m: np.array([2.0, 1.0]) @ np.array([m.x, m.y]) <= m.b,
    lambda m: sum([2 * m.x, m.y, -HOURS]) <= 0,
    lambda m: pyo.quicksum([-HOURS, 2 * m.x, m.y]) <= 0,
    named,
]


@pytest.mark.parametrize("rule", SPELLINGS)
@pytest.mark.parametrize("form", ["rank", "components"])
def test_every_spelling_gives_one_answer(rule, form):
    m = pyo.ConcreteModel()
    m.x, m.y = pf.FuzzyVar(domain=NONNEGATIVE), pf.FuzzyVar(bounds=(0, Triangle(0, 1, 2)))
    m.b = pf.FuzzyParam(initialize=HOURS)
    m.row = pyo.Constraint(expr=rule(m))
    m.z = pyo.Objective(expr=m.x + m.y, sense=pyo.maximize)
    assert pf.solve(m, form=form, cross_check=True).objective_rank == pytest.approx(2.25)
    assert close(fuzzy_value(m.x), -0.5, 0.5, 1.5, 3.5)
    assert close(fuzzy_value(m.y), 0, 1, 2)


def test_abstract_model_with_blocks_lists_and_slices():
    a = pyo.AbstractModel()
    a.I = pyo.Set()
    a.cap = pf.FuzzyParam(a.I, default=Triangle(0, 1, 2), notation="spreads")
    a.price = pf.FuzzyParam(a.I, initialize=lambda m, i: Triangle(i, i + 1, i + 2))

    @a.Block(a.I)
    def plant(b, i):
        b.x = pf.FuzzyVar(domain=NONNEGATIVE)
        b.rows = pyo.ConstraintList(rule=lambda b: [b.x <= b.model().cap[i]])

    a.z = pyo.Objective(rule=lambda m: sum(m.plant[:].x), sense=pyo.maximize)
    m = a.create_instance({None: {"I": {None: [1, 2]}, "cap": {1: (2, 4, 1, 3)}}})
    m.all = pyo.Reference(m.plant[:].x)
    assert close(pf.solve(m).objective, 1, 3, 5, 9)
    assert fuzzy_value(m.all) == {1: HOURS, 2: Triangle(0, 1, 2)}
    assert close(fuzzy_value(pyo.sum_product(m.price, m.all)), 1, 7, 11, 29)
    m.plant[2].deactivate()
    m.plant[2].x.fix(5)
    assert close(pf.solve(m).objective, HOURS + 5)


def test_updates_and_solving_again():
    m = one_row()
    first = pf.solve(m)
    m.b = Triangle(10, 11, 12)
    assert close(pf.solve(m).objective, 10, 11, 12) and close(first.objective, HOURS)
    m.x.setub(Triangle(4, 5, 9))
    assert close(pf.solve(m).objective, 4, 5, 9) and m.x.ub == 5.75
    m.x.setub(m.b - 9)
    assert close(pf.solve(m).objective, 1, 2, 3)
    m.x.fix(Triangle(0, 1, 2))
    assert close(pf.solve(m).slack(m.row), 8, 10, 12)
    m.x.unfix()
    m.x.setub(None)
    m.row.deactivate()
    assert pf.solve(m, raise_on_failure=False).status == "unbounded"


@pytest.mark.parametrize(
    "duplicate", [lambda m: m.clone(), copy.deepcopy, lambda m: pickle.loads(pickle.dumps(m))]
)
def test_a_copy_keeps_values_and_statements(duplicate):
    m = one_row(pyo.Var)
    m.y = pf.FuzzyVar([1], nonnegative=True, bounds=(Triangle(1, 2, 3), None))
    m.more = pyo.Constraint(expr=m.y[1].support_hi + Triangle(0, 1, 2) * m.b <= 100)
    m.level = pyo.Param(initialize=0.5, mutable=True)
    pf.compare(m.row, pf.Necessity(m.level))
    pf.soften(m.row, 2)
    pf.solve(m, satisfaction=0.5)
    other = duplicate(m)
    assert close(fuzzy_value(other.y[1]), 1, 2, 3)
    other.level = 1
    assert pf.solve(other, satisfaction=0.5).objective_rank == pytest.approx(2)
    assert m.x.value == pytest.approx(2.5)


def test_printing_shows_fuzzy_values():
    m = one_row()
    pf.solve(m)
    for show in (m.pprint, m.display):
        show(ostream=(text := io.StringIO()))
        assert "Trapezoid(1, 2, 4, 7)" in text.getvalue()


def test_value_is_the_rank_under_the_last_ranking():
    m = one_row()
    m.e = pyo.Expression(expr=HOURS + 2 * m.b)
    assert pyo.value(m.e) == 10.5
    assert pf.solve(m, ranking="maleki").objective_rank == 7 and pyo.value(m.z) == 3.5
    pf.solve(m, ranking="core_midpoint")
    assert (pyo.value(m.x), pyo.value(m.b), pyo.value(m.e)) == (3, 3, 9)


def test_a_quantity_counts_once_and_each_literal_by_itself():
    m = pyo.ConcreteModel()
    m.p = pf.FuzzyParam(initialize=Triangle(1, 2, 3))
    m.x, m.y = pyo.Var(initialize=5), pyo.Var(initialize=3)
    m.f = pf.FuzzyVar(initialize=HOURS)
    assert fuzzy_value(m.f - m.f) == fuzzy_value(m.p - m.p) == 0
    assert fuzzy_value(m.p * m.x - m.p * m.y) == Triangle(2, 4, 6)
    assert fuzzy_value(Triangle(1, 2, 3) * m.x - Triangle(1, 2, 3) * m.y) == Triangle(-4, 4, 12)
    assert fuzzy_value(m.p * m.f) == Trapezoid(1, 4, 8, 21)
    assert fuzzy_value(m.p * m.p) == Triangle(1, 4, 9) and pyo.value(m.p * m.p) == 4.5
    assert close(fuzzy_value(m.x / m.p), 5 / 3, 2.5, 5)


def test_a_shape_is_never_stale():
    m = one_row()
    pf.solve(m)
    m.x.value = 3.5
    assert fuzzy_value(m.x) == 3.5
    pf.solve(m)
    assert stock_highs(m) == 3.5
    with pytest.raises(pf.FuzzyError, match="stock solver"):
        fuzzy_value(m.x)


STOCK = ["glpk", "cbc", "appsi_highs", "gurobi_direct"]


@pytest.mark.parametrize("solver", STOCK)
def test_a_stock_solver_finds_the_ranked_optimum(solver):
    m = one_row()
    m.y = pf.FuzzyVar(bounds=(0, Triangle(1, 2, 7)))
    m.z.expr = Triangle(1, 2, 3) * m.x + m.b * m.b * m.y
    pyo.SolverFactory(need(solver)).solve(m)
    assert pyo.value(m.z) == pytest.approx(2 * 3.5 + 17.5 * 3)


@pytest.mark.parametrize("solver", STOCK)
@pytest.mark.parametrize(
    "state",
    [
        lambda m: pf.compare(m.row, pf.Necessity(1)),
        lambda m: pf.soften(m.row, 1),
        lambda m: m.add_component("top", pyo.Constraint(expr=m.x.support_hi <= 2)),
    ],
)
def test_a_stock_solver_drops_no_statement(solver, state):
    m, made = one_row(), pyo.SolverFactory(need(solver))
    state(m)
    with pytest.raises(Exception, match=r"(?i)pyomo_fuzzy|linear|degree|support_hi|Measure"):
        made.solve(m)
    assert m.x.value is None


@pytest.mark.parametrize("mutable", [False, True])
@pytest.mark.parametrize("indexed", [False, True])
def test_a_plain_param_never_flattens(mutable, indexed):
    m = one_row()
    m.row.deactivate()
    try:
        m.p = pyo.Param(*[[1]] * indexed, initialize=HOURS, mutable=mutable, within=pyo.Any)
    except (TypeError, ValueError) as error:
        assert "FuzzyParam" in str(error)
    else:
        m.other = pyo.Constraint(expr=m.x <= (m.p[1] if indexed else m.p))
        assert close(pf.solve(m).objective, HOURS)


def test_a_plain_param_given_a_fuzzy_number_later():
    m = one_row()
    m.p = pyo.Param(initialize=1, mutable=True, within=pyo.Any)
    m.row.set_value(m.x <= 2 * m.p)
    for number in (HOURS, m.b, m.b + 0):
        m.p.set_value(number)
        assert close(pf.solve(m).objective, 2 * HOURS)


def test_param_data_in_every_kind():
    m = pyo.ConcreteModel()
    m.a = pf.FuzzyParam(["p", "q"], initialize={"p": 7, "q": [1, 2, 3]})
    m.b = pf.FuzzyParam(["p", "q"], initialize=np.arange(8).reshape(2, 4), notation="corners")
    m.c = pf.FuzzyParam(initialize="10 ± 2")
    assert fuzzy_value(m.a) == {"p": 7, "q": Triangle(1, 2, 3)}
    assert fuzzy_value(m.b["q"]) == Trapezoid(4, 5, 6, 7) and m.c.value == Triangle(8, 10, 12)
    with pytest.raises(TypeError, match="mutable=True"):
        m.a["p"] = 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"initialize": {"k": (1, 2, 3, 4)}}, r"p\[k\].*notation="),
        ({"initialize": {"k": (3, 2, 1)}}, r"p\[k\].*not in order"),
        ({"initialize": {"k": (1, 2, float("nan"))}}, r"p\[k\].*finite"),
        ({"initialize": -1, "within": NONNEGATIVE}, r"p\[k\].*domain"),
        ({"initialize": HOURS, "validate": lambda m, v, k: v.corners[3] < 5}, r"p\[k\]"),
    ],
)
def test_bad_param_data_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        pyo.ConcreteModel().p = pf.FuzzyParam(["k"], **options)


def test_a_fuzzy_variable_is_not_whole():
    with pytest.raises(pf.FuzzyError, match=r"x.*plain pyo.Var"):
        one_row(domain=pyo.Binary)
