import csv
import subprocess
import sys

import pytest
from report_models import AWKWARD, KINDS, workshop

import pyomo_fuzzy as pf

pytest.importorskip("pandas", reason="needs pandas")
openpyxl = pytest.importorskip("openpyxl", reason="needs openpyxl")


def test_variables_by_name_or_by_index():
    m = workshop()
    result = pf.solve(m)
    frame = result.to_frame()
    assert list(frame.columns) == ["support_lo", "core_lo", "core_hi", "support_hi", "rank"]
    assert frame.loc["x[chairs]"].tolist() == pytest.approx([2, 5, 5, 10, 5.5])
    assert result.to_frame(m.x).loc["tables"].tolist() == pytest.approx([-2, 5, 5, 10, 4.5])
    m.again = pf.FuzzyParam(m.x.index_set(), initialize=result.to_frame(m.x))
    assert pf.fuzzy_value(m.again) == pf.fuzzy_value(m.x)


def test_constraints():
    frame = pf.solve(workshop()).to_frame("constraints")
    assert frame.index.tolist() == ["limit[chairs]", "limit[tables]", "most"]
    assert frame["tight"].tolist() == [True, True, False]
    assert frame["dual"].tolist() == pytest.approx([2, 1, 0])
    columns = ["slack", "slack_support_lo", "slack_support_hi"]
    assert frame.loc["most", columns].tolist() == pytest.approx([24.5, 20, 28])


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_answer_reads_back(kind, tmp_path):
    result = KINDS[kind]()
    reading = result._reading
    expected = {
        "variables": {x.name: result.value(x) for x in reading.variables},
        "constraints": {c.name: result.slack(c) for c in reading.constraints if c.name != "free"},
    }
    assert len(result.to_frame()) == len(reading.variables)
    assert len(result.to_frame("constraints")) == len(reading.constraints)
    for of, numbers in expected.items():
        result.write(tmp_path / "out.csv", of)
        assert not numbers or pf.read_table(tmp_path / "out.csv") == numbers


@pytest.mark.parametrize("name", ["plan.csv", "plan.tsv", "plan.xlsx"])
def test_names_stay_text_and_numbers_exact(name, tmp_path):
    m, path = workshop(names=AWKWARD), tmp_path / name
    m.supply[AWKWARD[0]] = pf.Triangle(8, 10, 12) / 3
    result = pf.solve(m)
    result.write(path, m.x)
    assert pf.read_table(path) == result.value(m.x)
    if name.endswith("xlsx"):
        assert {cell.data_type for cell in openpyxl.load_workbook(path).active["A"]} == {"s"}
    else:
        rows = csv.reader(path.read_text(encoding="utf-8-sig").splitlines())
        assert not any(row[0].startswith("=") for row in rows)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "plan.xlsx"
    path.write_text("old")
    m = workshop(names=["fine", "bell\a"])
    with pytest.raises(pf.ModelError, match="control character"):
        pf.solve(m).write(path, m.x)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_an_unknown_table_is_refused():
    with pytest.raises(pf.ModelError, match='table of rows; give "variables"'):
        pf.solve(workshop()).to_frame("rows")


def test_a_sweep_keeps_its_failures_as_rows():
    m = workshop()
    m.most.set_value(m.x["chairs"] >= 8)
    pf.soften(m.most, 4)
    swept = pf.sweep(m, "satisfaction", [0, 1])
    frame = swept.to_frame(m.x)
    assert frame["status"].tolist() == ["optimal", "infeasible"]
    assert frame.loc[0, ["rank", "x[chairs]"]].tolist() == pytest.approx([41, 5.5])
    assert frame.loc[1].drop("status").isna().all()
    assert str(swept).splitlines()[2].split() == ["1", "infeasible"]


def test_extras_load_on_use_and_a_missing_one_names_its_command(tmp_path):
    script = """
import sys
import pyomo.environ as pyo
sys.modules.update(pandas=None, matplotlib=None, openpyxl=None)
import pyomo_fuzzy as pf
m = pyo.ConcreteModel()
m.x = pf.FuzzyVar(bounds=(pf.Triangle(1, 2, 3), None))
m.cost = pyo.Objective(expr=m.x)
result = pf.solve(m)
result.report("report.html"), result.write("plan.csv")
for use in result.to_frame, result.plot:
    try:
        use()
    except pf.FuzzyError as error:
        print(str(error).rpartition(": ")[2])
"""
    run = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, cwd=tmp_path
    )
    assert run.stdout.splitlines() == ["pip install pandas openpyxl", "pip install matplotlib"], (
        run.stderr
    )
