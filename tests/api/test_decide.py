"""`decide` and `rule`, on guaranteed and on ranked results."""

import pyomo.environ as pyo
import pytest
from helpers import close

import pyomo_fuzzy as pf

T = pf.Triangle
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def shop(kind=pf.FuzzyVar):
    """Both rows are tight: chairs = orders, tables = (hours − each × chairs) / 4."""
    m = pyo.ConcreteModel()
    m.hours = pf.FuzzyParam(
        ["early", "late", "night"],
        initialize={"early": T(90, 100, 110), "late": T(70, 80, 90), "night": 0},
    )
    m.each = pf.FuzzyParam(initialize=2, mutable=True)
    m.margin = pf.FuzzyParam(initialize=T(60, 70, 80))
    m.make = kind(["chairs", "tables"], domain=pyo.NonNegativeReals)
    m.labour = pyo.Constraint(
        expr=m.each * m.make["chairs"] + 4 * m.make["tables"] <= sum(m.hours.values())
    )
    m.orders = pyo.Constraint(expr=m.make["chairs"] <= T(40, 50, 60))
    m.profit = pyo.Objective(
        expr=m.margin * m.make["chairs"] + 100 * m.make["tables"], sense=pyo.maximize
    )
    return m


@pytest.fixture(params=[None, 1], ids=["ranked", "guaranteed"])
def solved(request):
    m = shop()
    return m, pf.solve(m, guarantee=request.param)


def test_each_way_to_name_the_data(solved):
    m, result = solved
    series = pytest.importorskip("pandas").Series({"early": 108})
    ways = [
        {"hours": {"early": 108}},
        {m.hours: series},
        {"hours[early]": 108},
        {m.hours["early"]: 108},
    ]
    for data in ways:
        assert result.decide(data)[m.make] == pytest.approx({"chairs": 50, "tables": 22})
    for data in ({"orders": 42}, {m.orders: 42}):
        assert result.decide(data)[m.make["tables"]] == pytest.approx(24)
    assert result.decide({"margin": 65, "orders": 60}).objective == pytest.approx(65 * 60 + 1500)
    assert result.decide({}).objective == pytest.approx(result.objective_rank)


def test_a_plan_goes_to_a_frame_and_into_the_model(solved):
    m, result = solved
    plan = result.decide({"orders": 42})
    assert m.make["chairs"].value == 50 and plan.is_covered and "make[tables]" in repr(plan)
    assert plan.to_frame()["value"].to_dict() == {"make[chairs]": 42, "make[tables]": 24}
    plan.load()
    assert close(pf.fuzzy_value(m.make["tables"]), 24)


def test_a_rule_is_a_sentence(solved):
    m, result = solved
    rule = result.rule(m.make["tables"])
    assert rule.value == 20
    assert rule.slopes == pytest.approx({"hours[early]": 0.25, "hours[late]": 0.25, "orders": -0.5})
    assert "take off 0.5 for each unit that orders is above 50" in str(rule)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_rules_go_to_a_frame_and_a_file(solved, tmp_path, suffix):
    pandas, (_, result), path = pytest.importorskip("pandas"), solved, tmp_path / f"rules{suffix}"
    frame = result.to_frame("rules")
    assert list(frame.loc["make[tables]", "orders"][:3]) == [20, -0.5, 50]
    result.write(path, "rules")
    stored = (
        pandas.read_csv(path) if suffix == ".csv" else pandas.read_excel(path, engine="openpyxl")
    )
    assert list(stored["slope"]) == list(frame["slope"])
    assert pf.read_table(path)["make[chairs]", "orders"] == T(40, 50, 60)


def test_data_outside_the_guarantee_warn():
    m = shop()
    result = pf.solve(m, guarantee=0.5, budget=1.5)
    assert result.decide({"orders": 55, "hours": {"late": 82.5}}).is_covered
    with pytest.warns(UserWarning, match="orders is 58, and is covered from 45 to 55.*still holds"):
        assert not result.decide({"orders": 58}).is_covered
    with pytest.warns(UserWarning, match=r"breaks the lower bound of make\[tables\]"):
        assert result.decide({"orders": 100})[m.make["tables"]] == pytest.approx(-5)
    with pytest.warns(UserWarning, match=r"spend 2 of a budget of 1\.5"):
        result.decide({"orders": 55, "hours": {"late": 75}})
    with pytest.warns(UserWarning, match=r"hours\[night\] is crisp"):
        result.decide({"hours": {"night": 8}})


@pytest.mark.parametrize("kind", [pf.FuzzyVar, pyo.Var])
def test_a_ranked_result_decides_exactly_within_its_stability(kind):
    m = shop(kind)
    m.each = T(1.8, 2, 2.2)
    result = pf.solve(m)
    assert result.decide({"each": 2.2, "orders": 60})[m.make["tables"]] == pytest.approx(12)
    with pytest.warns(UserWarning, match=r"outside the stability.*make\[tables\]"):
        result.decide({"orders": 100})
    with pytest.warns(UserWarning, match="another is better"):
        result.decide({"margin": 40})


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ({"huors": 1}, "did you mean 'hours'"),
        ({"hours": {"noon": 1}}, "lacks: 'noon'"),
        ({"hours": [1, 2]}, "dict by index"),
        ({"orders": float("nan")}, "value of orders is nan"),
        ({"orders": T(1, 2, 3)}, "crisp number"),
        ({"make": 3}, "make holds no fuzzy data"),
        ({3: 3}, "parameters or their names"),
        ([1], "takes a dict"),
        ({shop().hours: 1}, "another model"),
    ],
)
def test_bad_data(solved, data, words):
    with pytest.raises(pf.ModelError, match=words):
        solved[1].decide(data)
