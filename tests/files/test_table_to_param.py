"""From files as people save them, frames and arrays, into a model."""

import unicodedata

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import pyomo_fuzzy as pf

FIRST, SECOND = pf.Triangle(1, 2, 4), pf.Triangle(3, 5, 6)
ROWS = [[1, 2, 4], [3, 5, 6]]


def values(data, *sets, **options):
    m = pyo.ConcreteModel()
    m.p = pf.FuzzyParam(*sets, initialize=data, **options)
    return pf.fuzzy_value(m.p)


def saved(folder, text, encoding="utf-8"):
    (folder / "table.csv").write_text(text, encoding=encoding)
    return folder / "table.csv"


def test_whole_numbers_in_a_file_match_integer_sets(tmp_path):
    table = pf.read_table(saved(tmp_path, "week,low,likely,high\n1.0,1,2,4\n2,3,5,6\n"))
    assert values(table, pyo.RangeSet(2)) == {1: FIRST, 2: SECOND}


def test_accents_saved_apart_match_those_typed_whole(tmp_path):
    apart = unicodedata.normalize("NFD", "Málaga")
    table = pf.read_table(saved(tmp_path, f"plant,low,likely,high\n{apart},1,2,4\n"))
    assert values(table, ["Málaga"]) == {"Málaga": FIRST}
    pf.write_table(tmp_path / "out.csv", {apart: FIRST})
    assert pf.read_table(tmp_path / "out.csv") == {apart: FIRST}


def test_a_total_is_found_when_rows_run_both_ways(tmp_path):
    text = "item,worst,base,best\na,1,2,4\nb,6,5,3\nTotal,7,7,7\n"
    with pytest.warns(UserWarning, match="row 4 adds up"):
        assert pf.read_table(saved(tmp_path, text)) == {"a": FIRST, "b": SECOND}


def test_a_korean_code_page_is_not_taken_for_symbols(tmp_path):
    path = saved(tmp_path, "item,cost\n꼬먕쉴,2\n", "cp949")
    with pytest.raises(pf.ModelError, match="encoding="):
        pf.read_table(path)
    assert list(pf.read_table(path, encoding="cp949")) == ["꼬먕쉴"]


def test_arrays_run_over_the_sets_in_order():
    assert values(np.array(ROWS), pyo.RangeSet(2)) == {1: FIRST, 2: SECOND}
    assert values(np.array([ROWS]), ["a"], [7, 8]) == {("a", 7): FIRST, ("a", 8): SECOND}
    four = np.array([[2, 3, 1, 4]])
    assert values(four, ["a"], notation="spreads") == {"a": pf.Trapezoid(1, 2, 3, 7)}
    with pytest.raises(ValueError, match="notation"):
        values(four, ["a"])
    with pytest.raises(pf.ModelError, match="3 indices, but its data has 2"):
        values(np.array(ROWS), pyo.RangeSet(3))


def test_frames_and_series():
    pandas = pytest.importorskip("pandas", reason="needs pandas")
    frame = pandas.DataFrame(ROWS, columns=["Min", "Mode", "Max"], index=["a", "b"])
    assert values(frame, ["b", "a"]) == {"a": FIRST, "b": SECOND}
    long = frame.reset_index(names="plant").assign(week=[1.0, 2.0]).set_index(["plant", "week"])
    assert values(long, [("a", 1), ("b", 2)]) == {("a", 1): FIRST, ("b", 2): SECOND}
    assert values(long.reset_index(), [("a", 1), ("b", 2)]) == {("a", 1): FIRST, ("b", 2): SECOND}
    cells = pandas.Series({1: "(1, 2, 4)", 2: "10 ± 5%"})
    assert values(cells, pyo.RangeSet(2)) == {1: FIRST, 2: pf.Triangle(9.5, 10, 10.5)}
    frame.loc["b", "Mode"] = np.nan
    with pytest.raises(pf.ModelError, match="index 'b': the cell under 'mode' is empty"):
        values(frame, ["a", "b"])


WOODS, WEEKS = ["oak", "elm"], [1, 2, 3]
LONG = pd.DataFrame(
    {
        "wood": ["oak"] * 3 + ["elm"] * 3,
        "case": ["low", "likely", "high"] * 2,
        "mass": [*ROWS[0], *ROWS[1]],
    }
)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "frame",
    [
        LONG,
        LONG.set_index("wood"),
        LONG.set_index(["wood", "case"]),
        LONG.set_index(["wood", "case"])["mass"].rename_axis([None, None]),
        pd.DataFrame(ROWS, columns=["low", "likely", "high"]).assign(wood=WOODS),
        pd.DataFrame(
            {"mode": [2, 5], "left spread": ["50%", "40%"], "right spread": [2, 1]}, WOODS
        ),
    ],
)
def test_the_index_set_settles_a_frames_layout(frame):
    assert values(frame, WOODS) == {"oak": FIRST, "elm": SECOND}


@pytest.mark.filterwarnings("error")
def test_keys_that_the_sets_ask_for_stay_keys():
    assert values(LONG, WOODS, ["low", "likely", "high"])["elm", "high"] == 6
    counted = pd.DataFrame(ROWS, columns=["low", "likely", "high"]).assign(item=WOODS)
    assert values(counted, [0, 1]) == {0: FIRST, 1: SECOND}
    assert values(counted.assign(item=[1, 0]), [0, 1]) == {1: FIRST, 0: SECOND}


@pytest.mark.parametrize("across", [WEEKS, ["1", "2", "3"]])
def test_three_columns_are_a_matrix_for_two_sets(across):
    frame = pd.DataFrame(ROWS, WOODS, across)
    assert values(frame, WOODS) == {"oak": FIRST, "elm": SECOND}
    assert list(values(frame, WOODS, WEEKS).values()) == [1, 2, 4, 3, 5, 6]


def test_pivoted_frames():
    wide = pd.DataFrame(ROWS, columns=["low", "likely", "high"]).assign(wood="oak", week=[1, 2])
    pivot = wide.pivot(index="wood", columns="week")
    cells = pd.DataFrame([[FIRST, "(3, 5, 6)"]], ["oak"], [1, 2])
    for frame in (
        pivot,
        pivot.swaplevel(axis=1),
        pivot.swaplevel(axis=1).sort_index(axis=1),
        cells,
    ):
        assert values(frame, ["oak"], [1, 2]) == {("oak", 1): FIRST, ("oak", 2): SECOND}
        assert pf.read_table(frame) == {("oak", 1): FIRST, ("oak", 2): SECOND}


def test_ranges_as_text_and_as_columns():
    ends = pd.DataFrame({"min": [2], "max": [3]}, ["oak"])
    assert (
        values(ends, ["oak"])
        == values({"oak": "2 to 3"}, ["oak"])
        == {"oak": pf.Trapezoid(2, 2, 3, 3)}
    )
