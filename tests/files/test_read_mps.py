import gzip
import re

import netlib
import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import stock_highs
from pyomo.repn import generate_standard_repn

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.files.mps import read_mps

MPS = """\
* A comment
NAME bakery
OBJSENSE
    MAX
ROWS
 N profit
 L oven
 G größe
 E up
 E down
 N tally
 L idle
COLUMNS
 rye profit 3 oven 2
 rye größe 1 tally 1
 start 'MARKER' 'INTORG'
 cake profit 5 oven 3
 stop 'MARKER' 'INTEND'
 debt profit 1 up -1
 bun down 1.5D0
RHS
 b oven 13 größe 1
 b profit -7 up 1
 b down 6 idle 2
RANGES
 r oven 10 up 4
 r down -3
BOUNDS
 UP b cake 3
 UP b debt -2
 FR b bun
ENDATA
"""
LP = """\
\\ A comment
Maximize
 gain: 3 nancy + 2.5 inflow + _nan + 4
Subject To
 größe: nancy + inflow + _nan <= 4
 info: 2nancy
   - inflow >= -2
Bounds
 -inf <= nancy <= 3.5
General
 nancy
End
"""


def read(folder, content, name="model.mps"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return read_mps(folder / name)


def terms(expression):
    repn = generate_standard_repn(expression)
    return {v.index(): c for v, c in zip(repn.linear_vars, repn.linear_coefs, strict=True)}


def described(m):
    return (
        (m.objective.sense, terms(m.objective), generate_standard_repn(m.objective).constant),
        [(name, x.bounds, x.is_integer()) for name, x in m.x.items()],
        [(name, row.lb, terms(row.body), row.ub) for name, row in m.rows.items()],
    )


BAKERY = (
    (pyo.maximize, {"rye": 3, "cake": 5, "debt": 1}, 7),
    [
        ("rye", (0, None), False),
        ("cake", (0, 3), True),
        ("debt", (None, -2), False),
        ("bun", (None, None), False),
    ],
    [
        ("oven", 3, {"rye": 2, "cake": 3}, 13),
        ("größe", 1, {"rye": 1}, None),
        ("up", 1, {"debt": -1}, 5),
        ("down", 3, {"bun": 1.5}, 6),
        ("tally", None, {"rye": 1}, None),
        ("idle", None, {}, 2),
    ],
)
SAVED = {
    "plain": str.encode,
    "marked": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "gaps": lambda text: text.replace("\n", "  \n\n").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("saved", SAVED)
def test_every_part_of_an_mps_file(tmp_path, saved):
    assert described(read(tmp_path, SAVED[saved](MPS))) == BAKERY


@pytest.mark.parametrize("saved", SAVED)
def test_every_part_of_an_lp_file(tmp_path, saved):
    assert described(read(tmp_path, SAVED[saved](LP), "Model.LP.GZ")) == (
        (pyo.maximize, {"nancy": 3, "inflow": 2.5, "_nan": 1}, 4),
        [("nancy", (None, 3.5), True), ("inflow", (0, None), False), ("_nan", (0, None), False)],
        [
            ("größe", None, {"nancy": 1, "inflow": 1, "_nan": 1}, 4),
            ("info", -2, {"nancy": 2, "inflow": -1}, None),
        ],
    )


@pytest.mark.parametrize(
    "old, new",
    [
        ("OBJSENSE\n    MAX", "OBJSENSE MAXIMIZE"),
        ("\n b ", "\n "),
        ("\n ", "\n\t"),
        ("ROWS\n N", "rows\n n"),
    ],
)
def test_other_spellings(tmp_path, old, new):
    assert described(read(tmp_path, MPS.replace(old, new))) == BAKERY


@pytest.mark.parametrize("name", ["NAME", "RHS", "OBJSENSE", "ENDATA", "x[1,2]", "7"])
def test_a_column_may_have_any_name(tmp_path, name):
    assert terms(read(tmp_path, MPS.replace("rye", name)).rows["oven"].body) == {name: 2, "cake": 3}


def test_fixed_format_names_hold_spaces(tmp_path):
    entry = "    {:8}  {:8}  {:>12}".format
    lines = ["NAME", "ROWS", " N  COST", " G  ROW 1", "COLUMNS", entry("X 1", "COST", 2)]
    lines += [entry("X 1", "ROW 1", 4), "RHS", entry("", "ROW 1", 6), "ENDATA"]
    assert described(read(tmp_path, "\n".join(lines)))[2] == [("ROW 1", 6, {"X 1": 4}, None)]


def test_objname_chooses_the_objective(tmp_path):
    m = read(tmp_path, MPS.replace("ROWS", "OBJNAME tally\nROWS"))
    assert terms(m.objective) == {"rye": 1}
    assert terms(m.rows["profit"].body) == BAKERY[0][1]


def test_a_stated_lower_bound_stays_beside_a_negative_upper_one(tmp_path):
    assert read(tmp_path, MPS.replace("ENDATA", " LO b debt -9\nENDATA")).x["debt"].bounds == (
        -9,
        -2,
    )


def test_small_coefficients_stay(tmp_path):
    assert (
        terms(read(tmp_path, MPS.replace("oven 2", "oven 1e-11")).rows["oven"].body)["rye"] == 1e-11
    )


@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_it_solves_and_reads_what_pyomo_writes(tmp_path, suffix):
    m = read(tmp_path, MPS).clone()
    m.write(str(tmp_path / f"copy.{suffix}"))
    for model in (m, read_mps(str(tmp_path / f"copy.{suffix}"))):
        pyo.SolverFactory("appsi_highs").solve(model)
        assert pyo.value(model.objective) == pytest.approx(3 * 2 + 5 * 3 - 2 + 7)


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("oven 2", "oven two", "line 14: 'two' is not a number"),
        ("oven 2", "oven 2,5", "'2,5' is not a number"),
        ("oven 2", "oven nan", "'nan' is not a number"),
        ("oven 2", "oven 1e25", "counts as infinite"),
        ("oven 2", "oven", "line 14: expected a column's name"),
        ("oven 2", "stove 2", "'stove' is not in ROWS"),
        ("b oven", "b stove", "'stove' is not in ROWS"),
        ("r down -3", "r down", "'down' has no value"),
        ("b cake", "b tart", "'tart' is not in COLUMNS"),
        ("b cake 3", "b cake", "'cake' is not a number"),
        (" L idle", " L oven", "two rows are named 'oven'"),
        (" L idle", " X idle", "expected N, L, G or E"),
        (" bun down", " rye down", "two columns are named 'rye'"),
        ("tally 1", "oven 1", "two entries in row 'oven'"),
        ("idle 2", "oven 2", "two values in RHS"),
        (" b down", " c down", "two sets, 'b' and 'c'"),
        ("FR b bun", "UP b cake 2", "two upper bounds"),
        ("FR b bun", "SC b bun 4", "semi-continuous"),
        ("ENDATA", "QUADOBJ\n rye rye 1\nENDATA", "quadratic"),
        ("ENDATA", "QCMATRIX oven\n rye rye 1\nENDATA", "quadratic"),
        ("ENDATA", "SOS\n S1 SOS s 1\nENDATA", "SOS"),
        ("ENDATA", "ENDATA\nNAME bakery\nQMATRIX\n rye rye 1\nENDATA", "quadratic"),
        ("ENDATA", "", "no ENDATA"),
        ("MAX", "MOST", "write MIN or MAX"),
        ("ROWS", "OBJNAME oven\nROWS", "no N row"),
        ("* A", "A", "line 1: expected a section"),
        (MPS, " \n", "empty"),
        (MPS, "NAME\nROWS\n N cost\nCOLUMNS\nENDATA", "no variables"),
    ],
)
def test_a_faulty_mps_file_is_refused(tmp_path, old, new, message):
    with pytest.raises(ModelError, match=rf"model\.mps: .*{message}"):
        read(tmp_path, MPS.replace(old, new))


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("End", "", "cut short"),
        ("Maximize", "Maximze", "must start with"),
        ("Bounds", "Bonds", "line 8: cannot read"),
        ("2.5", "2,5", "line 3: cannot read"),
        ("2.5", "two", "line 3: cannot read"),
        ("_nan <= 4", "_nan + 1 <= 4", "line 5: .* constant on the right"),
        ("+ 4", "+ 2 nancy", "several terms in 'nancy'"),
        ("+ 4", "+ [ nancy ^ 2 ] / 2", "quadratic"),
        ("2nancy", "[ nancy * inflow ]", "quadratic"),
        ("info", "größe", r"same name \('größe'\)"),
        ("General", "Semi-continuous", r"semi-continuous variables \('nancy'\)"),
        ("End", "SOS\n s: S1:: nancy:1 inflow:2\nEnd", "SOS"),
        ("End", "Minimize\n nancy\nEnd", "one objective"),
        ("<= 3.5", "<= <=", "HiGHS cannot read"),
    ],
)
def test_a_faulty_lp_file_is_refused(tmp_path, old, new, message):
    with pytest.raises(ModelError, match=message):
        read(tmp_path, LP.replace(old, new), "model.lp")


def test_no_truncated_file_is_accepted(tmp_path):
    for text, name in ((MPS, "model.mps"), (LP, "model.lp")):
        for length in range(len(text) - 1):
            with pytest.raises(ModelError):
                read(tmp_path, text[:length], name)
    with pytest.raises(ModelError, match="gzip file is cut short"):
        read(tmp_path, gzip.compress(MPS.encode())[:-9], "model.mps.gz")


def test_a_missing_or_unknown_file(tmp_path):
    with pytest.raises(FileNotFoundError):
        read_mps(tmp_path / "none.mps")
    with pytest.raises(ModelError, match="cannot tell the format"):
        read(tmp_path, MPS, "model.txt")


@pytest.mark.parametrize("name", netlib.cases())
def test_netlib_has_the_numbers_that_highs_reads(name):
    m, lp = read_mps(netlib.path(name)), netlib.arrays(name)
    entries = [*m.x.values(), *m.rows.values()]
    assert [-np.inf if e.lb is None else e.lb for e in entries] == lp.lower.tolist()
    assert [np.inf if e.ub is None else e.ub for e in entries] == lp.upper.tolist()
    point = np.random.default_rng(0).uniform(1, 2, lp.columns)
    for x, value in zip(m.x.values(), point.tolist(), strict=True):
        x.set_value(value, skip_validation=True)
    assert pyo.value(m.objective) == pytest.approx(lp.cost @ point + lp.offset, rel=1e-12)
    bodies = [pyo.value(row.body) for row in m.rows.values()]
    assert np.all(abs(bodies - lp.matrix @ point) <= 1e-12 * (abs(lp.matrix) @ point))


@pytest.mark.parametrize("name", netlib.cases(most_rows=250))
def test_netlib_has_its_listed_optimum(name):
    m = read_mps(netlib.path(name))
    pyo.SolverFactory("appsi_highs").solve(m)
    assert pyo.value(m.objective) == pytest.approx(netlib.minimum(name), rel=1e-7)


@pytest.mark.parametrize(
    ("name", "text", "columns"),
    [
        (
            "pulp_and_glpk.mps",
            "*SENSE:Maximize\nNAME m\nROWS\n N z\n L c\nCOLUMNS\n x z 1 c 1\n"
            " idle c 0 $ empty column\nRHS\n b c 4\nENDATA\n",
            ["x", "idle"],
        ),
        (
            "gurobi.lp",
            "Maximize\n x[0] + 0.5 y[a,-1]\nSubject To\n c[1]: x[0] + y[a,-1] <= 4\n"
            "Bounds\n y[a,-1] <= 3\nEnd\n",
            ["x[0]", "y[a,-1]"],
        ),
    ],
)
def test_other_programs_habits(tmp_path, name, text, columns):
    (tmp_path / name).write_text(text)
    model = read_mps(tmp_path / name)
    assert list(model.x) == columns and stock_highs(model) == 4


def card(kind="", first="", second="", value="", third=""):
    return f" {kind:2} {first:8}  {second:8}  {value:>12}   {third}".rstrip()


def deck(column="X"):
    lines = ["NAME", "ROWS", card("N", "COST"), card("G", "A", "$ at least"), card("L", "B")]
    lines += ["COLUMNS $ one only", card("", column, "COST", 2, "$a note")]
    lines += [card("", "", "A", 1).ljust(72) + "00000080", card("", "", "B", 1, "$ B 7"), "RHS"]
    lines += [card("", "R", "A", 3, "$ low"), card("", "", "B", 9), "BOUNDS"]
    lines += [card("UP", "S", column, 8, "$ a remark of some length"), card("LO", "", column, 1)]
    return "\n".join([*lines, "ENDATA  of the model", "Sent on Monday.", "SOS lines are gone now."])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("column", ["X", "X 1"])
def test_comments_and_blank_names_as_glpk_reads_them(tmp_path, column):
    assert described(read(tmp_path, deck(column))) == (
        (pyo.minimize, {column: 2}, 0),
        [(column, (1, 8), False)],
        [("A", 3, {column: 1}, None), ("B", None, {column: 1}, 9)],
    )


def test_dollars_in_free_format(tmp_path):
    noted = re.sub(r"(?m)^( \w+ .*)$", r"\1 $a remark", MPS)
    assert described(read(tmp_path, noted)) == BAKERY
    named = read(tmp_path, MPS.replace("oven", "$oven").replace("cake", "$cake"))
    assert terms(named.rows["$oven"].body) == {"rye": 2, "$cake": 3}
    assert named.x["$cake"].ub == 3


@pytest.mark.parametrize("rest", [" UP b rye 1", "BOUNDS", " b oven 3"])
def test_more_of_the_model_after_endata_warns(tmp_path, rest):
    with pytest.warns(UserWarning, match="line 33 .* follows ENDATA"):
        assert described(read(tmp_path, MPS + rest)) == BAKERY


SMALL_LP = "Maximize\n z: u + v\nSubject To\n w: u + v + 0 idle <= 9\n{}\nEnd\n"


@pytest.mark.parametrize(
    "rest, message",
    [
        ("Bounds\n u <= 3\nBinaries\n u v", "integer: 'u' from 0 to 3. Solvers disagree"),
        ("Bounds\n u >= -1\nBin\n u", "'u' from -1 to 1"),
        ("Bounds\n 0 <= u <= +inf\nBin\n u", "'u' from 0 to 1"),
        ("Bounds\n v <= -1", "upper bound of 'v' is negative"),
        ("Generals\n u, v", "'u,', which is in no row .* nothing about 'u'"),
        ("Bounds\n U <= 1", "'U', which is in no row"),
        ("Binary\n w", "'w', which is in no row"),
    ],
)
def test_a_doubtful_lp_file_warns(tmp_path, rest, message):
    with pytest.warns(UserWarning, match=message):
        read(tmp_path, SMALL_LP.format(rest), "model.lp")


@pytest.mark.filterwarnings("error")
def test_a_plain_lp_file_does_not_warn(tmp_path):
    text = SMALL_LP.format("Bounds\n 0 <= u <= 1\n v = 0\n idle <= 2\nBinary\n u v")
    assert [x.bounds for x in read(tmp_path, text, "model.lp").x.values()] == [
        (0, 1),
        (0, 0),
        (0, 2),
    ]
