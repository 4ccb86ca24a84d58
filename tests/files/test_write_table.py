import csv
import os
import stat
import subprocess
import sys
from fractions import Fraction

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pyomo_fuzzy.arithmetic.trapezoid import Trapezoid, Triangle
from pyomo_fuzzy.errors import FuzzyError, ModelError
from pyomo_fuzzy.extras import require
from pyomo_fuzzy.files.atomic import replacing
from pyomo_fuzzy.files.tables import read_table, write_table

each_format = pytest.mark.parametrize("suffix", [".csv", ".tsv", ".XLSX"])
ONE = Triangle(1, 2, 3)
FORMULAS = ["=SUM(A1)", "+x", "-y", "@a"]
NAMES = [
    *FORMULAS,
    "007",
    "1",
    1,
    -2,
    "1.5",
    0.125,
    1.125,
    "1,000",
    "x[1,2]",
    "a;b\nc;d",
    'say "a"',
]
NAMES += ["", " a ", "'a'", "'s", "#N/A", "Total", "low", "Łódź", "_x0041_", "x005F_", 10**20]


def exactly(table):
    return [(repr(key), repr(number.corners)) for key, number in table.items()]


@each_format
@pytest.mark.parametrize(
    "table",
    [
        dict.fromkeys(NAMES, Trapezoid(-0.0, 0.1 + 0.2, 1 / 3, 1e22)),
        {(name, "2]"): ONE for name in [*NAMES, "x[1"]},
        {("a", "b;c\nd;e\nf;g"): ONE},
        {"a": Triangle(1.125, 1.5, 2.375), 1.125: Triangle(1.125, 1.125, 1.125)},
        {"a": Triangle(Fraction(-1, 3), 2, Fraction(22, 7))},
        {"a": ONE, "b": ONE, "total": ONE + ONE},
        {None: ONE},
    ],
)
def test_a_table_comes_back_exactly(tmp_path, suffix, table):
    path = tmp_path / f"table{suffix}"
    write_table(path, table, extra={"rank": {key: number.rank() for key, number in table.items()}})
    assert exactly(read_table(path)) == exactly(table)


TEXT = st.text(st.characters(exclude_categories=["Cs", "Cc", "Cn"])) | st.text("01.,-e' \t\n(]\"")
CORNERS = st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=4, max_size=4)


@each_format
@settings(max_examples=25)
@given(st.dictionaries(st.tuples(TEXT, TEXT | st.integers()), CORNERS, min_size=1))
def test_any_table_comes_back_exactly(tmp_path_factory, suffix, corners):
    path = tmp_path_factory.getbasetemp() / f"any{suffix}"
    table = {key: Trapezoid(*sorted(four)) for key, four in corners.items()}
    write_table(path, table)
    assert exactly(read_table(path)) == exactly(table)


def test_names_stay_text_in_a_spreadsheet_program(tmp_path):
    table, extra = dict.fromkeys(FORMULAS, ONE), {"=note": {"+x": "=1+1"}}
    for name in ("a.csv", "a.xlsx"):
        write_table(tmp_path / name, table, index="variable", extra=extra)
    with open(tmp_path / "a.csv", encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["variable", "support_lo", "core_lo", "core_hi", "support_hi", "'=note'"]
    assert rows[1] == ["'+x'", "1", "2", "2", "3", "'=1+1'"]
    assert not any(cell.startswith(tuple("=+-@")) for row in rows for cell in row)
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx").active
    assert [cell.value for cell in sheet["A"]] == ["variable", *FORMULAS]
    assert {cell.data_type for row in sheet for cell in row} == {"s", "n"}


def test_what_pandas_writes_comes_back(tmp_path):
    table = {"x[1,2]": Trapezoid(1.125, 1.375, 2.625, 3.875), "y": Trapezoid(*[-1.125] * 4)}
    headers = ["support_lo", "core_lo", "core_hi", "support_hi", "rank"]
    frame = pd.DataFrame([(*t.corners, t.rank()) for t in table.values()], list(table), headers)
    frame.to_csv(tmp_path / "a.csv")
    frame.to_csv(tmp_path / "a.tsv", sep="\t")
    frame.to_excel(tmp_path / "a.xlsx")
    assert [read_table(path) for path in tmp_path.iterdir()] == [table] * 3


@pytest.mark.parametrize(
    "name, table, options, message",
    [
        ("a.txt", {"a": ONE}, {}, "cannot tell the format"),
        ("a.csv", {"a": ONE, ("a", 1): ONE}, {}, "tuples of one length"),
        ("a.csv", {("a", 1): ONE}, {"index": "name"}, "2 parts"),
        ("a.csv", {"a": ONE}, {"extra": {"core_lo": {}}}, "rename them"),
        ("a.csv", {"a": ONE, None: ONE}, {}, "neither text nor a number"),
        ("a.csv", {"a": ONE, "b": "many"}, {}, "index 'b'.* not a fuzzy number"),
        ("a.xlsx", {"a": ONE, "\a": ONE}, {}, "control character"),
    ],
)
def test_a_failed_write_leaves_the_old_file_whole(tmp_path, name, table, options, message):
    path = tmp_path / name
    path.write_text("old")
    with pytest.raises(ModelError, match=message):
        write_table(path, table, **options)
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "old"


@pytest.mark.skipif(os.name != "posix", reason="permissions and links differ on Windows")
def test_replacing_keeps_permissions_and_links(tmp_path):
    plain, new, link = tmp_path / "plain", tmp_path / "new", tmp_path / "link"
    plain.touch()
    with replacing(new) as temporary:
        temporary.write_text("first")
    assert new.stat().st_mode == plain.stat().st_mode
    new.chmod(0o600)
    link.symlink_to(new)
    with replacing(link) as temporary:
        temporary.write_text("second")
    assert link.is_symlink()
    assert (new.read_text(), stat.S_IMODE(new.stat().st_mode)) == ("second", 0o600)


def test_a_missing_folder_is_reported_by_the_name_given(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"table\.csv"):
        write_table(tmp_path / "nowhere" / "table.csv", {"a": ONE})


def test_a_missing_extra_gives_the_install_command(tmp_path, monkeypatch):
    write_table(tmp_path / "a.xlsx", {"a": ONE})
    for name in ("openpyxl", "python_calamine", "matplotlib.pyplot"):
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(ImportError, match="pip install pandas openpyxl"):
        read_table(tmp_path / "a.xlsx")
    with pytest.raises(FuzzyError, match=r"pip install matplotlib$"):
        require("matplotlib.pyplot")


def test_csv_needs_no_extra(tmp_path):
    script = (
        "import sys; sys.modules.update(pandas=None, openpyxl=None, python_calamine=None)\n"
        "from pyomo_fuzzy.files.tables import parse_cell, read_table, write_table\n"
        "write_table('a.csv', {1: parse_cell('(1, 2, 3)')}); print(read_table('a.csv')[1].corners)"
    )
    output = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert output.strip() == "(1, 2, 2, 3)"
