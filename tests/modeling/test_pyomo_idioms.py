"""References, slices, domains and other habits of Pyomo's users."""

import pickle

import pyomo.environ as pyo
import pytest
from helpers import HOURS, close, one_row, plan, same, stock_highs
from pyomo.common.numeric_types import native_types

import pyomo_fuzzy as pf

T = pf.Triangle


def blocks():
    m = pyo.ConcreteModel()
    m.b = pyo.Block([1, 2])
    for t, b in m.b.items():
        b.p, b.q = pf.FuzzyVar(), pf.FuzzyVar(["a", "b"], bounds=(0, 0))
        b.cap = pyo.Constraint(expr=b.p <= T(t, 2 * t, 3 * t))
    m.z = pyo.Objective(expr=sum(m.b[:].p), sense=pyo.maximize)
    return m


@pytest.fixture(params=["slice", "reference"])
def view(request):
    def of(m, sliced):
        if request.param == "slice":
            return sliced
        m.add_component(f"view{len(m.component_map())}", reference := pyo.Reference(sliced))
        return reference

    return of


def test_results_are_keyed_by_the_views_own_index(view, tmp_path):
    m = blocks()
    result, expected = pf.solve(m), {1: T(1, 2, 3), 2: T(2, 4, 6)}
    assert result.value(view(m, m.b[:].p)) == pf.fuzzy_value(view(m, m.b[:].p)) == expected
    assert result.dual(view(m, m.b[:].cap)) == {1: 1, 2: 1}
    sources = result.spread_sources(view(m, m.b[:].p))
    assert {t: sum(shares.values()) for t, shares in sources.items()} == {1: 2, 2: 4}
    result.write(tmp_path / "p.csv", view(m, m.b[:].p))
    result.write(tmp_path / "q.csv", view(m, m.b[:].q[:]))
    assert pf.read_table(tmp_path / "p.csv") == expected
    assert list(pf.read_table(tmp_path / "q.csv")) == [(1, "a"), (1, "b"), (2, "a"), (2, "b")]


def test_tolerances_by_the_views_own_index(view):
    m = blocks()
    pf.soften(view(m, m.b[:].cap), {1: 4, 2: 5})
    assert pf.solve(m, satisfaction=0).objective_rank == pytest.approx(6 + 9)
    with pytest.raises(pf.ModelError, match="indices that it lacks: 3"):
        pf.soften(view(m, m.b[:].cap), {3: 1})


def test_a_comparison_on_a_view(view):
    m = blocks()
    pf.compare(view(m, m.b[:].cap), pf.Necessity(1))
    for b in m.b.values():
        b.crisp = pyo.Constraint(expr=b.p.support_hi == b.p.support_lo)
    assert pf.solve(m).objective_rank == pytest.approx(1 + 2)


@pytest.mark.parametrize("domain", [{}, {"within": pyo.NonNegativeReals}])
@pytest.mark.parametrize("number", [HOURS, T(1, 2, 7)])
def test_a_plain_param_keeps_it_and_teaches_pyomo_nothing_false(domain, number):
    m = one_row()
    m.p = pyo.Param(initialize=number, **domain)
    m.row.set_value(m.x <= m.p)
    assert close(pf.solve(m).objective, number) and type(number) not in native_types


def test_a_tuple_that_fits_the_index_is_ambiguous():
    m = pyo.ConcreteModel()
    m.two = pf.FuzzyParam([1, 2], initialize=(10, 20, 30))
    m.pair = pf.FuzzyParam([1, 2], initialize=(10, 20))
    assert pf.fuzzy_value(m.two[1]) == T(10, 20, 30) and pf.fuzzy_value(m.pair) == {1: 10, 2: 20}
    with pytest.raises(pf.ModelError, match="three has 3 indices"):
        m.three = pf.FuzzyParam([1, 2, 3], initialize=(10, 20, 30))


def test_a_chance_ranking_leaves_crisp_equalities_and_refuses_fuzzy_bounds():
    m = one_row(pyo.Var)
    m.y = pyo.Var()
    m.balance = pyo.Constraint(expr=m.y == 2 * m.x)
    pf.solve(m, ranking=pf.Necessity(0.9), cross_check=True)
    assert m.y.value == pytest.approx(2 * 1.1)
    m.y.setub(HOURS)
    with pytest.raises(pf.ModelError, match="y has a fuzzy bound"):
        pf.solve(m, ranking=pf.Necessity(0.9))


def test_fuzzify_leaves_fuzzy_data():
    assert close(pf.solve(pf.fuzzify(one_row(), rhs=0.5)).objective, HOURS)


def test_a_variable_in_no_row_does_not_change_a_second_solve():
    for size in range(2, 8):
        m = pyo.ConcreteModel()
        m.idle, m.x = pf.FuzzyVar(bounds=(0, 1)), pf.FuzzyVar(range(size), bounds=(0, None))
        m.row = pyo.Constraint(expr=sum(m.x.values()) == HOURS)
        m.z = pyo.Objective(expr=sum(m.x.values()))
        assert same(*[pf.solve(m) and plan(m) for _ in range(2)])


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda m, r: pf.soften(m.row, "10%"), "in the row's units"),
        (lambda m, r: pf.compare(m.row, 0.9), r"Necessity\(0.9\)"),
        (lambda m, r: r.value(one_row().x), "another model"),
        (lambda m, r: r.value(2 * m.x), "fuzzy_value"),
        (lambda m, r: r.report("report.pdf"), r"\.html"),
    ],
)
def test_a_mistake_names_its_remedy(mistake, message):
    m = one_row()
    with pytest.raises(pf.ModelError, match=message):
        mistake(m, pf.solve(m))


def test_a_stock_solver_leaves_a_fixed_shape():
    m = one_row()
    m.y = pf.FuzzyVar()
    m.y.fix(T(0, 1, 8))
    m.row.set_value(m.x + m.y <= 10)
    assert stock_highs(m) == 7.5 and close(pf.solve(m).objective, 2, 9, 10)


@pytest.mark.parametrize("kind", [pyo.Var, pf.FuzzyVar])
@pytest.mark.parametrize("divisor", [lambda m: m.b, lambda m: HOURS, lambda m: m.b + 0 * m.b * 2])
def test_a_stock_solver_ranks_a_reciprocal(kind, divisor):
    m = one_row(kind)
    m.row.set_value(m.x / divisor(m) <= 10)
    expected = pytest.approx(10 / ((1 + 1 / 2 + 1 / 4 + 1 / 7) / 4))
    assert stock_highs(m) == expected and pf.solve(m).objective_rank == expected


def test_nonnegative_holds_whatever_the_domain_or_first_value():
    m = one_row(nonnegative=True, domain=pyo.Reals, bounds=(-5, 5))
    m.idle = pf.FuzzyVar(nonnegative=True, initialize=T(-1, 2, 7))
    m.z.sense = pyo.minimize
    assert pf.solve(m).objective_rank == 0 and stock_highs(m) == 0


def test_a_range_whose_ends_rank_alike_is_tight():
    m = one_row()
    m.row.set_value((T(0, 2, 4), m.x, T(1, 2, 3)))
    for m.z.sense in (pyo.minimize, pyo.maximize):
        assert pf.solve(m).slack(m.row) == 0


@pytest.mark.parametrize(
    "rule",
    [
        lambda m: (None, m.x, HOURS),
        lambda m: pyo.inequality(0, m.x, HOURS),
        lambda m: m.x <= m.named,
    ],
)
def test_a_bare_trapezoid_goes_by_the_solves_ranking(rule):
    m = one_row()
    m.named = pyo.Expression(expr=HOURS)
    m.row.set_value(rule(m))
    result = pf.solve(m, ranking="core_midpoint", cross_check=True)
    assert close(result.objective, HOURS) and m.x.value == 3 == pyo.value(m.named)


def test_a_result_that_was_read_can_be_copied():
    result = pf.solve(m := one_row())
    assert result.value(m.x) == HOURS and result.stability == 0
    m, result = pickle.loads(pickle.dumps((m, result)))
    assert result.value(m.x) == HOURS and result.spread_sources(m.x) == {"b": 6}
