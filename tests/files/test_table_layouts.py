"""Each layout, in each form of file."""

import datetime

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from table_files import FORMS, grid, save

from pyomo_fuzzy import ModelError, Trapezoid, Triangle, read_table, write_table

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

A, B, C, D = Triangle(1, 2, 4), Triangle(3, 5, 7), Triangle(6, 7, 9.5), Triangle(0.5, 1, 1.5)
SEASONS = {("oak", "May"): A, ("oak", "June"): B, ("elm", "May"): C, ("elm", "June"): D}
WEEKS = {("oak", 1): A, ("oak", 2): B, ("elm", 1): C, ("elm", 2): D}


def between(low, high):
    return Trapezoid(low, low, high, high)


LAYOUTS = {
    "matrix": ("wood|May|June\noak|(1, 2, 4)|5 ± 2\nelm|(6, 7, 9.5)|1 ± 50%", {}, SEASONS),
    "numbers across": ("wood|1|2\noak|(1, 2, 4)|5 ± 2\nelm|(6, 7, 9.5)|1 ± 50%", {}, WEEKS),
    "gaps and notes": (
        "|Bø|Ås|Mo|note\nBø|-|5 ± 2|8|ferry\nÅs|(1, 2, 4)||2 to 3|",
        {},
        {("Bø", "Ås"): B, ("Bø", "Mo"): 8, ("Ås", "Bø"): A, ("Ås", "Mo"): between(2, 3)},
    ),
    "two indices down": (
        "wood|week|N|S\noak|1|5 ± 2|3\noak|2|4|(1, 2, 4)",
        {},
        {("oak", 1, "N"): B, ("oak", 1, "S"): 3, ("oak", 2, "N"): 4, ("oak", 2, "S"): A},
    ),
    "ranges across": (
        "job|N|S\nsaw|1 to 2|3 to 4",
        {},
        {("saw", "N"): between(1, 2), ("saw", "S"): between(3, 4)},
    ),
    "crisp years": ("wood|2027|2028\noak|4|2.5", {}, {("oak", 2027): 4, ("oak", 2028): 2.5}),
    "crisp weeks": (
        "wood|week 1|week 2\noak|4|5",
        {},
        {("oak", "week 1"): 4, ("oak", "week 2"): 5},
    ),
    "crisp corner": ("from\\to|N|S\nx|4|5", {}, {("x", "N"): 4, ("x", "S"): 5}),
    "crisp on request": (
        "wood|N|S|W\noak|1|2|3",
        {"layout": "matrix"},
        {("oak", "N"): 1, ("oak", "S"): 2, ("oak", "W"): 3},
    ),
    "labels that look like an index": (
        "mill|Product 1|Product 2|K\na|1|2|3",
        {"layout": "matrix"},
        {("a", "Product 1"): 1, ("a", "Product 2"): 2, ("a", "K"): 3},
    ),
    "some columns": (
        "wood|N|S|W\noak|1|2|3",
        {"layout": "matrix", "columns": ["W", "N"]},
        {("oak", "W"): 3, ("oak", "N"): 1},
    ),
    "suffixes": (
        "wood|May low|May mid|May high|June low|June mid|June high\noak|1|2|4|3|5|7\n"
        "elm|6|7|9.5|0.5|1|1.5",
        {"layout": "matrix"},
        SEASONS,
    ),
    **{
        f"two header rows, {name}": (f"{top}\noak|1|2|4|3|5|7\nelm|6|7|9.5|0.5|1|1.5", {}, numbers)
        for name, top, numbers in [
            ("left", "|May|||June||\nwood|low|likely|high|low|likely|high", SEASONS),
            ("centred", "||May|||June|\nwood|low|likely|high|min|mode|max", SEASONS),
            ("index above", "wood|1|||2||\n|low|likely|high|low|likely|high", WEEKS),
            ("pandas", "|1|1|1|2|2|2\n|low|mid|high|low|mid|high\nwood||||||", WEEKS),
            ("pandas named", "week|1|1|1|2|2|2\nend|low|mid|high|low|mid|high\nwood||||||", WEEKS),
        ]
    },
    "corners above": (
        "|low||likely||high|\nwood|1|2|1|2|1|2\noak|1|3|2|5|4|7\nelm|6|0.5|7|1|9.5|1.5",
        {},
        WEEKS,
    ),
    "groups of two": (
        "|May||June|\nwood|min|max|min|max\noak|1|2|3|4.5",
        {},
        {("oak", "May"): between(1, 2), ("oak", "June"): between(3, 4.5)},
    ),
    "groups with margins": (
        "|May||June|\nwood|mean|±|mean|±\noak|5|2|1|50%",
        {},
        {("oak", "May"): B, ("oak", "June"): D},
    ),
    "two indices across": (
        "|N||S|\nwood|May|June|May|June\noak|5 ± 2|1|2|(1, 2, 4)",
        {},
        {
            ("oak", "N", "May"): B,
            ("oak", "N", "June"): 1,
            ("oak", "S", "May"): 2,
            ("oak", "S", "June"): A,
        },
    ),
    "three header rows": (
        "|N||||S|||\n|1||2||1||2|\nwood|min|max|min|max|min|max|min|max\noak|1|2|3|4|5|6|7|8",
        {},
        {
            ("oak", "N", 1): between(1, 2),
            ("oak", "N", 2): between(3, 4),
            ("oak", "S", 1): between(5, 6),
            ("oak", "S", 2): between(7, 8),
        },
    ),
    "ends": ("job|Max (h)|Min (h)\n1|2.5|2\n2|4|4", {}, {1: between(2, 2.5), 2: 4}),
    "ends either way": (
        "job|worst|best\na|3|2\nb|1|2",
        {},
        {"a": between(2, 3), "b": between(1, 2)},
    ),
    "ends by name": ("job|p5|p95\na|2|3", {"columns": ["p5", "p95"]}, {"a": between(2, 3)}),
    "ends first": ("min|max|job\n1|2|a\n3|4|b", {}, {"a": between(1, 2), "b": between(3, 4)}),
    "margin": ("wood|mass|±\noak|5|2\nelm|1|50%", {}, {"oak": B, "elm": D}),
    "margin first": ("±|mass|wood\n2|5|oak\n50%|1|elm", {}, {"oak": B, "elm": D}),
    "amounts first": ("profit|branch\n(7)|a\n2.5|b", {}, {"a": -7, "b": 2.5}),
    "margin in percent": ("wood|value|+/- (%)\noak|5|40\nelm|1|50%", {}, {"oak": B, "elm": D}),
    "margin in the cells": ("wood|mass|tolerance\noak|5|±2\nelm|1|± 50%", {}, {"oak": B, "elm": D}),
    "spreads in percent": (
        "wood|mode|left spread|right spread\noak|2|50%|2\nash|-20|10%|2.5%",
        {},
        {"oak": A, "ash": Triangle(-22, -20, -19.5)},
    ),
    "percent in the header": (
        "wood|mode|left spread %|right spread %\noak|2|50|100",
        {},
        {"oak": A},
    ),
    "a core and percent": (
        "wood|core_lo|core_hi|left_spread|right_spread\noak|10|20|10%|10%",
        {},
        {"oak": Trapezoid(9, 10, 20, 22)},
    ),
    "corners in percent": (
        "wood|low|mid|high\noak|1%|2%|4%",
        {},
        {"oak": Triangle(0.01, 0.02, 0.04)},
    ),
    "three spreads": (
        "wood|m|l|r\noak|2|1|2",
        {"notation": "spreads", "index": "wood"},
        {"oak": A},
    ),
    "ranges": (
        "job|days|owner\na|1.5 to 3|Ida\nb|7–9|Per\nc|0.5..2|Ida\nd|4|Per",
        {},
        {"a": between(1.5, 3), "b": between(7, 9), "c": between(0.5, 2), "d": 4},
    ),
    "bands as keys": (
        "town|age|count\nMo|18 to 25|7\nMo|26 to 40|9",
        {},
        {("Mo", "18 to 25"): 7, ("Mo", "26 to 40"): 9},
    ),
    "losses": ("shop|profit\na|(7)\nb|(€2.5)\nc|3.5", {}, {"a": -7, "b": -2.5, "c": 3.5}),
    "rows of corners": (
        "wood|case|mass\noak|High|4\nelm|min|6\noak|Low|1\nelm|mode|7\n"
        "oak|Most likely|2\nelm|max|9.5",
        {"corners_in": "case"},
        {"oak": A, "elm": C},
    ),
    "rows of corners across": (
        "wood|case|May|June\noak|low|1|3\n|medium|2|5\n|high|4|7\nelm|low|6|0.5\n|medium|7|1\n"
        "|high|9.5|1.5",
        {"corners_in": "case"},
        SEASONS,
    ),
    "rows of one number": ("case|mass\nlow|1\nmid|2\nhigh|4", {"corners_in": "case"}, {None: A}),
    "rows with the index last": (
        "case|mass|wood\nlow|1|oak\nhigh|2|oak\nlow|3|elm\nhigh|4|elm",
        {"corners_in": "case"},
        {"oak": between(1, 2), "elm": between(3, 4)},
    ),
    "index after": (
        "low|mid|high|wood|week|note\n1|2|4|oak|1|dry\n3|5|7|oak|2|\n6|7|9.5|elm|1|\n0.5|1|1.5|elm|2|",
        {},
        WEEKS,
    ),
    "index around": (
        "wood|low|mid|high|week\noak|1|2|4|1\noak|3|5|7|2\nelm|6|7|9.5|1\nelm|0.5|1|1.5|2",
        {},
        WEEKS,
    ),
    "index after a cell": ("mass|item|week\n5 ± 2|a|1\n3|a|2", {}, {("a", 1): B, ("a", 2): 3}),
    "index after a figure": ("mass|item\n5|a\n3.5|b", {}, {"a": 5, "b": 3.5}),
    "index after one row": ("low|mid|high|item\n1|2|4|a", {}, {"a": A}),
}


@pytest.fixture
def read(tmp_path):
    def read(text, form="csv", **options):
        path, needed = save(tmp_path, grid(text), form)
        return read_table(path, **needed, **options)

    return read


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_in_each_form(read, name):
    text, options, expected = LAYOUTS[name]
    for form in FORMS:
        assert read(text, form, **options) == expected, form


@pytest.mark.parametrize(
    "text, options, message",
    [
        ("job|min|avg|max\na|1|2|3", {}, r"columns=\['min', 'avg', 'max'\] if 'avg' is the most"),
        ("job|plan|min|max\na|2|1|3", {}, r"columns=\['min', 'max'\] for intervals"),
        ("job|min|max\na|3|1", {}, "ends 3 and 1 are not in order"),
        ("job|rate|±\na|10%|2%", {}, r"\(8%, 10%, 12%\) for the first, or \(9.8%, 10%, 10.2%\)"),
        ("job|x|±|y|±\na|5|1|6|1", {}, "more than one fuzzy number"),
        ("job|N|S|W\na|1|2|3", {}, 'layout="matrix"'),
        ("job|N|S\na|1 ± 1|lots\nb|2|3 ± 1", {}, r"row 2, index \('a', 'S'\): 'lots' is not"),
        ("job|N|N\na|1 ± 1|2 ± 1", {}, "two columns have this header"),
        ("job|N||S\na|1 ± 1|2|3 ± 1", {}, "its column has no header"),
        ("|N|||S||\njob|low|mid|high|low|mid|high\na|1|2|3|1||3", {}, "'S'.* under 'mid' is empty"),
        ("|N|||S||\njob|low|mid|high|low|mdi|high\na|1|2|3|1|2|3", {}, "under 'S', the headers"),
        ("|N|S\na\nb", {}, "no numbers below"),
        ("a|2 to 3\nb|4 to 5", {}, "no header row"),
        ("a|1|2\nb|3|4", {}, "no header row"),
        (
            "k|c|v\na|low|1\na|mid|2\na|high|3\nb|low|1\nb|high|3",
            {"corners_in": "c"},
            "'b': has no row for 'likely'",
        ),
        (
            "k|c|v\na|low|1\na|min|2\na|high|3",
            {"corners_in": "c"},
            "repeats the corner 'low' of row 2",
        ),
        ("k|c|v\na|low|1\na|odd|2\na|high|3", {"corners_in": "c"}, "row 3 says 'odd'"),
        ("k|c|v\na|low|1\na|high|3", {"corners_in": "case"}, "no column has the header 'case'"),
        ("k|low|mid|high|by\na|1|2|3|Ida\nb|1|2|3|Ida\na|1|2|3|Per", {}, "repeats the index"),
        ("k|v\na|=B1*2", {}, "formula with no saved result"),
    ],
)
def test_doubtful_layouts_are_refused(read, text, options, message):
    with pytest.raises(ModelError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    "text, message, expected, settled",
    [
        (
            "wood|price|low|mid|high\noak|7.25|0.5|1|1.5",
            r"'price'.*index=\['wood'\]",
            {("oak", 7.25): D},
            {"index": "wood"},
        ),
        (
            "wood|stock|mass\noak|70|5 ± 2\nelm|30|3",
            "'stock'.*index=",
            {("oak", 70): B, ("elm", 30): 3},
            {"index": ["wood", "stock"]},
        ),
        (
            "wood|case|mass\noak|low|1\noak|base|2\noak|high|4",
            "'case'.*corners_in='case'",
            {("oak", "low"): 1, ("oak", "base"): 2, ("oak", "high"): 4},
            {"index": ["wood", "case"]},
        ),
        ("job|crew|days\na|4|2 to 3", "'days'.*columns=", {"a": 4}, {"columns": "crew"}),
        ("from|N|S\na|5 ± 2|4", "'s'.*layout=", {"a": B}, {"layout": "matrix"}),
        (
            "k|low|mid|high|height\na|1|2|4|0.7",
            "with a height",
            {"a": A},
            {"columns": ["low", "mid", "high"]},
        ),
    ],
)
@pytest.mark.parametrize("form", ["csv", "european", "xlsx"])
def test_a_doubtful_reading_warns_until_it_is_settled(read, form, text, message, expected, settled):
    with pytest.warns(UserWarning, match=message):
        assert read(text, form) == expected
    assert read(text, form, **settled)


def test_unquoted_cells_of_a_matrix_with_semicolons(tmp_path):
    (path := tmp_path / "t.csv").write_text("wood;1;2\noak;(1; 2; 4);5\nelm;7;(0,5; 1; 1,5)")
    assert read_table(path) == WEEKS | {("oak", 2): 5, ("elm", 1): 7}


def test_a_series_of_columns_is_not_left_out_in_silence(read):
    with pytest.warns(UserWarning, match="'q2' holds numbers too"):
        assert read("wood|Q1|Q2\noak|5 ± 2|4") == {"oak": B}


def test_one_repeated_header_does_not_make_the_title_a_header(read):
    assert read("Plan|spring\nmass|week|mass\noak|1|5 ± 2") == {("oak", 1): B}


def test_rows_of_corners_meet_however_their_accents_are_saved(read):
    text = "town|case|mass\nMa\u0301laga|low|1\nM\xe1laga|high|2"
    assert read(text, corners_in="case") == {"M\xe1laga": between(1, 2)}


def test_percent_beside_percent_counts_in_points(read):
    with pytest.warns(UserWarning, match="read as points"):
        assert read("k|mode|left spread|right spread\na|50%|25%|50%") == {
            "a": Triangle(0.25, 0.5, 1)
        }


def test_the_totals_of_a_matrix_are_left_out(read):
    text = "wood|May|June|Total\noak|(1, 2, 4)|5 ± 2|(4, 7, 11)\nelm|1|2|3\n"
    with pytest.warns(UserWarning) as caught:
        table = read(text + "Total|(2, 3, 5)|7 ± 2|(7, 10, 14)")
    assert table == {("oak", "May"): A, ("oak", "June"): B, ("elm", "May"): 1, ("elm", "June"): 2}
    assert len(caught) == 2


def test_an_index_after_the_numbers_is_needed_only_late(read):
    rows = [f"p{k}|1|2|4|{week}" for week in (1, 2) for k in range(250)]
    assert len(read("\n".join(["plant|low|mid|high|week", *rows]))) == 500


@pytest.mark.parametrize("layout", [None, "matrix"])
@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx"])
def test_written_files_never_warn(tmp_path, suffix, layout):
    table = {("a", 12.35, case): A for case in ("low", "likely", "high", "Total", "note")}
    table |= {
        (case, 0.5, "low"): Triangle(1.125, 1.25, 1.375) for case in ("low", "likely", "high")
    }
    write_table(tmp_path / f"t.{suffix}", table, index=["case", "cost", "end"], layout=layout)
    assert read_table(tmp_path / f"t.{suffix}") == table
    assert (
        read_table(tmp_path / f"t.{suffix}", index=["case", "cost"] + ["end"] * (not layout))
        == table
    )


def test_the_written_matrix(tmp_path):
    table = {("oak", 1): A, ("oak", 2): between(1, 2), ("elm", 2): D}
    write_table(tmp_path / "t.tsv", table, index=["wood", "week"], layout="matrix")
    assert (tmp_path / "t.tsv").read_text("utf-8-sig").splitlines() == [
        "wood \\ week\t1\t2",
        "oak\tTriangle(1, 2, 4)\tTrapezoid(1, 1, 2, 2)",
        "elm\t\tTriangle(0.5, 1, 1.5)",
    ]
    with pytest.raises(ModelError, match="two parts or more"):
        write_table(tmp_path / "t.tsv", {"oak": A}, layout="matrix")
    with pytest.raises(ModelError, match="no place for extra="):
        write_table(tmp_path / "t.tsv", table, layout="matrix", extra={"rank": {}})


KEY = st.one_of(
    st.text(st.characters(exclude_categories=["Cs", "Cc", "Cn"]), max_size=5),
    st.sampled_from(["low", "high", "±", "2027-03-01", "08:00", "date(2027-03-01)", "a;b", "-"]),
    st.integers(),
    st.dates(),
    st.datetimes(),
    st.times(),
    st.timedeltas(datetime.timedelta(-99), datetime.timedelta(99)),
)
FOUR = st.lists(
    st.floats(allow_nan=False, allow_infinity=False) | st.fractions(), min_size=4, max_size=4
)


@pytest.mark.parametrize("layout", [None, "matrix"])
@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx"])
@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.dictionaries(st.tuples(KEY, KEY), FOUR, min_size=1, max_size=6))
def test_any_keys_come_back_as_they_were_written(tmp_path_factory, suffix, layout, corners):
    path = tmp_path_factory.getbasetemp() / f"keys.{suffix}"
    table = {key: Trapezoid(*sorted(four)) for key, four in corners.items()}
    write_table(path, table, layout=layout)
    assert read_table(path) == table


def drawn(layout, downs, acrosses, number):
    """The rows of a layout, for the triangles (centre − reach, centre, centre + reach)."""
    corners = {"low": -1, "likely": 0, "high": 1}
    pairs = [(down, across) for down in downs for across in acrosses]

    def at(key, side):
        centre, reach = number[key]
        return str((centre + side * reach) / 4)

    def cells(key):
        return [at(key, side) for side in corners.values()]

    if layout == "matrix":
        body = [[d, *(f"({'; '.join(cells((d, a)))})" for a in acrosses)] for d in downs]
        return [["item", *acrosses], *body]
    if layout == "two header rows":
        top = ["", *(cell for across in acrosses for cell in (across, "", ""))]
        body = [[d, *(cell for a in acrosses for cell in cells((d, a)))] for d in downs]
        return [top, ["item", *[*corners] * len(acrosses)], *body]
    if layout == "corner rows":
        body = [[*key, name, at(key, side)] for name, side in corners.items() for key in pairs]
        return [["item", "site", "case", "mass"], *body]
    if layout == "index after":
        return [[*corners, "item", "site"], *([*cells(key), *key] for key in pairs)]
    headers, row = {
        "ends": (["min", "max"], lambda key: cells(key)[::2]),
        "ranges": (["mass"], lambda key: [" to ".join(cells(key)[::2])]),
        "margin": (["mass", "±"], lambda key: [at(key, 0), str(number[key][1] / 4)]),
    }[layout]
    return [["item", "site", *headers], *([*key, *row(key)] for key in pairs)]


WORDS = st.lists(st.text("bdfgzéü", min_size=2, max_size=4), min_size=2, max_size=4, unique=True)


@pytest.mark.parametrize(
    "layout",
    ["matrix", "two header rows", "corner rows", "index after", "ends", "ranges", "margin"],
)
@settings(max_examples=25, derandomize=True, deadline=None)
@given(downs=WORDS, acrosses=WORDS, form=st.sampled_from(FORMS), rng=st.randoms())
def test_any_table_in_any_layout(tmp_path_factory, layout, downs, acrosses, form, rng):
    number = {
        (d, a): (rng.randint(-9999, 9999), rng.randint(0, 999)) for d in downs for a in acrosses
    }
    path, options = save(
        tmp_path_factory.getbasetemp(), drawn(layout, downs, acrosses, number), form
    )
    table = read_table(path, corners_in="case" if layout == "corner rows" else None, **options)
    flat = layout in ("ends", "ranges")
    assert {key: value.corners for key, value in table.items()} == {
        key: tuple((c + side * r) / 4 for side in (-1, -flat, flat, 1))
        for key, (c, r) in number.items()
    }


@pytest.mark.parametrize(
    "name", [n for n in LAYOUTS if LAYOUTS[n][0].startswith(("wood|", "job|", "low|"))]
)
def test_a_frame_reads_as_its_file_does(tmp_path, name):
    text, options, expected = LAYOUTS[name]
    levels = [0, 1] if "header rows" in name else 0
    frame = pd.read_csv(save(tmp_path, grid(text), "csv")[0], header=levels)
    table = read_table(frame, **options)
    assert {str(key).replace("'", ""): value for key, value in table.items()} == {
        str(key).replace("'", ""): value for key, value in expected.items()
    }


def read_lines(tmp_path, text, **options):
    path = tmp_path / "table.csv"
    path.write_text(text.replace("|", "\n"), encoding="utf-8")
    return read_table(path, **options)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("case,oak,elm|low,1,3|likely,2,5|high,4,7", {"oak": A, "elm": B}),
        (
            "wood,case,Q1,Q2|oak,low,1,3|,likely,2,5|,high,4,7",
            {("oak", "Q1"): A, ("oak", "Q2"): B},
        ),
        (
            "wood,saw,case,N,S|oak,7,low,1,3|oak,7,likely,2,5|oak,7,high,4,7|"
            "oak,9,low,3,1|oak,9,likely,5,2|oak,9,high,7,4",
            {("oak", 7, "N"): A, ("oak", 7, "S"): B, ("oak", 9, "N"): B, ("oak", 9, "S"): A},
        ),
    ],
)
def test_whole_numbers_that_differ_between_corners_are_no_keys(tmp_path, text, expected):
    assert read_lines(tmp_path, text, corners_in="case") == expected


def test_places_named_by_letters_are_not_taken_for_corners_in_silence(tmp_path):
    found = read_lines(tmp_path, "from\\to,A,B,C|A,1,2,4")
    assert found == {("A", "A"): 1, ("A", "B"): 2, ("A", "C"): 4}
    with pytest.warns(UserWarning, match='layout="matrix" if they are places'):
        assert read_lines(tmp_path, "from,A,B,C|A,1,2,4") == {"A": A}


def test_an_empty_column_of_ends_is_refused(tmp_path):
    with pytest.raises(ModelError, match="under 'max' is empty"):
        read_lines(tmp_path, "job,min,max|saw,1,|plane,2,")


def test_fuzzy_numbers_in_the_key_are_told_of(tmp_path):
    with pytest.warns(UserWarning, match=r"'n' holds figures.*index=\['from'\]"):
        read_lines(tmp_path, "N,S,from|-,5±2,Bø|7±1,3,Ås")
