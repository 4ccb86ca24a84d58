from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from pyomo_fuzzy.arithmetic.trapezoid import Trapezoid, Triangle
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.files.tables import from_frame, parse_cell


@pytest.mark.parametrize(
    "text, expected",
    [
        ("7", 7),
        (" −1.5e2 ", -150),
        ("1.500", 1.5),
        ("2,5", 2.5),
        ("1,500,000", 1_500_000),
        ("$ 1 200", 1200),
        ("7%", 0.07),
        ("1/3", Fraction(1, 3)),
        ("(1, 2, 4)", Triangle(1, 2, 4)),
        ("[1,2,4]", Triangle(1, 2, 4)),
        ("1, 2, 4", Triangle(1, 2, 4)),
        ("1 2 4", Triangle(1, 2, 4)),
        ("(90,100,110)", Triangle(90, 100, 110)),
        ("(1,5; 2; 2,5)", Triangle(1.5, 2, 2.5)),
        ("(1,500.5, 2,000, 2,500)", Triangle(1500.5, 2000, 2500)),
        ("10 ± 2", Triangle(8, 10, 12)),
        ("0.3+/-0.1", Triangle(0.2, 0.3, 0.4)),
        ("-10 ± 5 %", Triangle(-10.5, -10, -9.5)),
        ("1.500 ± 0,5", Triangle(1499.5, 1500, 1500.5)),
        *[
            (text, Trapezoid(2, 2, 3.5, 3.5))
            for text in ("2 TO 3.5", "2–3,5", "2..3.5", "[2, 3.5]")
        ],
        *[(text, Trapezoid(-3, -3, -1, -1)) for text in ("-3 to -1", "–3––1", "-3 - -1", "-3..-1")],
        ("5% to 8%", Trapezoid(0.05, 0.05, 0.08, 0.08)),
        ("$1 200 – $1 500", Trapezoid(1200, 1200, 1500, 1500)),
        ("–3 –2 –1", Triangle(-3, -2, -1)),
        ("1e–2", 0.01),
        ("(5)", -5),
        ("(5%)", -0.05),
        ("(2,400.75)", -2400.75),
        ("(2 400,75)", -2400.75),
        ("(2,040,500)", -2_040_500),
        *[
            (t, -2_400_500)
            for t in ("($2,400,500)", "£ (2,400,500)", "(2 400 500 €)", "(2.400.500)")
        ],
        ("($2, $400, $500)", Triangle(2, 400, 500)),
        ("(1,20,300)", Triangle(1, 20, 300)),
        ("(1 2 4)", Triangle(1, 2, 4)),
        ("(1 2 4.5)", Triangle(1, 2, 4.5)),
        ("(6, 7, 9,5)", Triangle(6, 7, 9.5)),
        ("(0.1; 0.2; 0.8)", Triangle(0.1, 0.2, 0.8)),
        ("Triangle(1, 2, 3)", Triangle(1, 2, 3)),
        ("trapezoid (1, 2, 3, 4)", Trapezoid(1, 2, 3, 4)),
    ],
)
def test_cells(text, expected):
    assert parse_cell(text) == expected


def test_four_numbers_follow_the_notation_unless_they_are_named():
    assert parse_cell("(1, 2, 3, 4)", "corners") == Trapezoid(1, 2, 3, 4)
    assert parse_cell("(1, 2, 3, 4)", "spreads") == Trapezoid(-2, 1, 2, 6)
    assert parse_cell("Trapezoid(1, 2, 3, 4)", "spreads") == Trapezoid(1, 2, 3, 4)


@pytest.mark.parametrize(
    "text, message",
    [
        ("(1, 2, 3, 4)", 'notation="corners"'),
        ("1,500", 'ambiguous; say decimal="."'),
        ("90,100,110", "one number or 3"),
        ("$90,100,110", "one number or 3"),
        ("(1,2, 3, 4)", "three numbers or four"),
        ("(3, 2, 1)", "not in order"),
        ("(1, 2)", "not a fuzzy number"),
        ("Triangle(1, 2, 3, 4)", "not a fuzzy number"),
        ("Triangle(1, 1+1, 3)", "not a number"),
        ("10 ± -2", "negative"),
        ("10% ± 2%", "points or a share"),
        ("1e999", "finite"),
        ("3 to 2", "not in order"),
        ("10-20", "a range or a date; for a range, write 10 to 20"),
        ("5 to 10%", "may start at 5% or at 5"),
        ("(2,400)", 'decimal="." for -2400 or decimal="," for -2.4, or write 2 to 400'),
        ("(2,500,400)", r"-2500400 or the 3 numbers \(2, 500, 400\)"),
        ("(-5)", "not a"),
        ("=A1 ± 2", "formula with no saved result"),
        *[
            (text, "numbers with a height are not supported")
            for text in (
                "(1, 2, 4; 0.9)",
                "(1,2,3,4;.9)",
                "(0,1, 0,2, 0,4; 0,9)",
                "((1, 2, 4), 0.9)",
                "<(1, 2, 4); w=0.9>",
                "(1, 2, 3, 4, 0.9)",
                "Triangle(1, 2, 4; 1)",
            )
        ],
        *[
            (text, "not a number")
            for text in ("", "nan", "1_000", "10-20", "12 kg", "1/0", "1.2.3")
        ],
    ],
)
def test_faulty_cells(text, message):
    with pytest.raises(ModelError, match=message):
        parse_cell(text)


def test_three_numbers_may_be_a_mode_and_spreads():
    assert parse_cell("(5, 6, 7)", "spreads") == Triangle(-1, 5, 12)
    assert parse_cell("(50, 10%, 2)", "spreads") == Triangle(45, 50, 52)
    assert parse_cell("(50, 60, 10%, 10%)", "spreads") == Trapezoid(45, 50, 60, 66)
    assert parse_cell("Triangle(5, 6, 7)", "spreads") == Triangle(5, 6, 7)
    assert parse_cell("(0.1; 0.2; 0.5; 0.8)", "corners") == Trapezoid(0.1, 0.2, 0.5, 0.8)


def test_groups_of_digits_in_brackets():
    with pytest.warns(UserWarning, match=r"-2400500 or the 3 numbers \(2, 400, 500\)"):
        assert parse_cell("(2,400,500)") == Triangle(2, 400, 500)
    assert parse_cell("(2,400,500)", thousands=",") == -2_400_500
    assert from_frame(pd.Series(["(2,500,400)", "(1,200)", "7,100,000"])) == {
        0: -2_500_400,
        1: -1200,
        2: 7_100_000,
    }
    with pytest.raises(ModelError, match=r"row 1.*-2400500 or the 3 numbers"):
        from_frame(pd.Series(["(2,400,500)", "7,100,000"]))


def test_arguments_settle_a_cell():
    assert parse_cell("1,500", decimal=",") == 1.5
    assert parse_cell("90,100,110", thousands=",") == 90_100_110
    assert parse_cell("(1,2, 3, 4)", decimal=",") == Triangle(1.2, 3, 4)


CORNERS = {"High": [4, 7.5], "Low": [1, 5], "Likely": [2, 6]}
NUMBERS = [Triangle(1, 2, 4), Triangle(5, 6, 7.5)]


@pytest.mark.parametrize(
    "frame, keys",
    [
        (pd.DataFrame(CORNERS), [0, 1]),
        (pd.DataFrame(CORNERS, index=[3, 9]), [3, 9]),
        (pd.DataFrame(CORNERS, index=["1", "007"]), ["1", "007"]),
        (pd.DataFrame({"week": [1.0, 2.0], **CORNERS, "rank": [0, 0]}), [1, 2]),
        (pd.DataFrame({"unit": ["t", "t"], **CORNERS}, index=["a", "b"]), ["a", "b"]),
        (pd.DataFrame({"p": ["a", "a"], "q": [1, 2], **CORNERS}), [("a", 1), ("a", 2)]),
        (pd.DataFrame(CORNERS, pd.MultiIndex.from_product([["a"], [1, 2]])), [("a", 1), ("a", 2)]),
        (pd.DataFrame(np.array([[1, 2, 4], [5, 6, 7.5]])), [0, 1]),
        (pd.DataFrame({"item": [4, 5], "demand": ["(1, 2, 4)", "(5, 6, 7.5)"]}), [4, 5]),
        (pd.Series(NUMBERS, index=["a", "b"]), ["a", "b"]),
        (pd.Series([(1, 2, 4), np.array([5, 6, 7.5])]), [0, 1]),
    ],
)
def test_frames(frame, keys):
    table = from_frame(frame)
    assert list(map(repr, table)) == list(map(repr, keys))
    assert list(table.values()) == NUMBERS


def test_four_bare_columns_need_a_notation():
    frame = pd.DataFrame([[1, 2, 3, 4]], columns=list("wxyz"))
    assert from_frame(frame, "spreads") == {0: Trapezoid(-2, 1, 2, 6)}
    with pytest.raises(ModelError, match="notation="):
        from_frame(frame)


def test_named_columns_and_index_levels():
    frame = pd.DataFrame({"p": ["a"], "q": [3], "cost": [1.5], "size": ["2 ± 1"]}).set_index("p")
    assert from_frame(frame, index=["q", "p"], columns="cost") == {(3, "a"): 1.5}


def test_every_fault_of_a_frame_is_reported():
    frame = pd.DataFrame({"low": [1, None, 3], "likely": [2, 2, 2], "high": 4}, index=list("aab"))
    with pytest.raises(ModelError) as caught:
        from_frame(frame)
    for part in ("row 2, index 'a': the cell under 'low' is empty", "repeats", "row 3, index 'b'"):
        assert part in str(caught.value)
    with pytest.raises(ModelError, match="but got a list"):
        from_frame([1, 2])
