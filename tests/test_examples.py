"""Every script in examples/ runs as it stands."""

import runpy
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"
# Figures are from the papers; where an example has its own cross-check, it raises on a difference.
PRINTS = {
    "fully_fuzzy_transport": "fuzzy_simplex agrees",
    "fuzzy_mps": "decisions vary",
    "multi_plant": "20 blocks",
    "paper_active_set": "z = Trapezoid(58, 100, 100, 142)",
    "paper_column_generation": "duals: -1.333 -2.667",
    "paper_fuzzy_costs": "Trapezoid(-32/7, -2/7, 30/7, 68/7)",
    "paper_fuzzy_variables": "Trapezoid(4, 8, 16, 28)",
    "spreadsheet_to_report": "report.html",
    "supply_chain": "Lai and Hwang",
    "week_by_week": "Week 4: make",
    "workshop": "fuzzy_simplex agrees",
}


@pytest.mark.parametrize("script", sorted(EXAMPLES.glob("*.py")), ids=lambda path: path.stem)
def test_the_script_runs(script, tmp_path, monkeypatch, capsys):
    if script.stem == "spreadsheet_to_report":
        pytest.importorskip("matplotlib")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [str(script)])
    runpy.run_path(str(script), run_name="__main__")
    assert PRINTS[script.stem] in capsys.readouterr().out
