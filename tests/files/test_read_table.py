import gzip

import pytest

from pyomo_fuzzy.arithmetic.trapezoid import Trapezoid, Triangle
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.files import decoding
from pyomo_fuzzy.files.tables import delimited, read_table

CLEAN = "item,low,likely,high\nCafé,1200,1500,2750.5\n7,-4,0.125,3\n"
EXPECTED = {"Café": Triangle(1200, 1500, 2750.5), 7: Triangle(-4, 0.125, 3)}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, **options)

    return read


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *[CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")],
        gzip.compress(CLEAN.encode(), mtime=0),
        *[CLEAN.replace(",", other) for other in ("\t", ";", "|", " , ", "\xa0,", ",,")],
        *[CLEAN.replace("\n", other) for other in ("\r\n", "\r", "\n,,,\n\n", ",,\n")],
        "Estimates; spring, 2027\nYear,2027\n\n" + CLEAN,
        "sep=;\r\n" + CLEAN.replace(",", ";"),
        CLEAN.replace("\n7", "\nitem,low,likely,high\n7.0"),
        "item;low;likely;high\nCafé;1.200;1.500;2.750,5\n7;-4;0,125;3\n",
        "item;low;likely;high\nCafé;1 200 €;1\u202f500;2'750,5\n7;(4);12,5%;3,00\n",
        'item,low,likely,high\nCafé,"1,200","$1,500","2,750.5"\n7,−4,.125,3E+00\n',
        "ITEM,Max (t),MIN (t),Mode (t),note\nCafé,2750.5,1200,1500,x\n7,3,-4,0.125,\n",
        "low,likely,high,item\n1200,1500,2750.5,Café\n-4,0.125,3,7\n",
        "mode,cost_low,cost_mid,cost_high\nCafé,1200,1500,2750.5\n7,-4,0.125,3\n",
        "item,Pessimistic,Most likely,Optimistic\nCafé,2750.5,1500,1200\n7,-4,0.125,3\n",
        ",item,a,b,c\n0,Café,1200,1500,2750.5\n1,7,-4,0.125,3\n",
        'Plan\nitem,demand\nCafé,"(1200, 1500, 2750.5)"\n7,(-4, 0.125, 3)\n',
    ],
)
def test_files_as_people_save_them(read, content):
    table = read(content)
    assert table == EXPECTED
    assert list(map(type, table)) == [str, int]


def test_code_pages(read):
    with pytest.warns(UnicodeWarning, match="Windows-1252.*Café.*encoding="):
        assert read(CLEAN.encode("cp1252")) == EXPECTED
    for name, code in (("Москва", "cp1251"), ("Wrocław", "cp1250")):
        content = f"city,demand\n{name},10 ± 2\n".encode(code)
        assert read(content, encoding=code) == {name: Triangle(8, 10, 12)}
        with pytest.raises(ModelError, match=r"line 2 .* encoding="):
            read(content)


@pytest.mark.parametrize(
    "content, options, expected",
    [
        ("i,support_lo,core_lo,core_hi,support_hi\n1,1,2,3,4", {}, {1: Trapezoid(1, 2, 3, 4)}),
        ("i,core_lo,core_hi,left_spread,right_spread\n1,1,2,3,4", {}, {1: Trapezoid(-2, 1, 2, 6)}),
        ("i,a,b,c,d\n1,1,2,3,4", {"notation": "spreads"}, {1: Trapezoid(-2, 1, 2, 6)}),
        ("i,x,y,z\n1,3,2,1", {"columns": ["Z", "Y", "X"]}, {1: Triangle(1, 2, 3)}),
        ("i,x,y,z\n1,1,2,3", {"index": "i"}, {1: Triangle(1, 2, 3)}),
        ("p,q,2026,2027\na,1,5,6", {"index": ["q", "p"], "columns": 2027}, {(1, "a"): 6}),
        ("plant,week,demand\na,1,5\nb,2,6", {}, {("a", 1): 5, ("b", 2): 6}),
        ("p,wk,demand\na,1,5\na,2,6", {}, {("a", 1): 5, ("a", 2): 6}),
        ("i,j,cost\n1,2,3", {}, {(1, 2): 3}),
        ("mode,low,likely,high\nrail,1,2,3", {}, {"rail": Triangle(1, 2, 3)}),
        ("value,item\n2.5,1\n3,2", {}, {1: 2.5, 2: 3}),
        ("low,likely,high\n1,2,3", {}, {None: Triangle(1, 2, 3)}),
        ("k,v\n007,1\n'7',2\n7,3\n0.5,4\n1.10,5", {}, {"007": 1, "7": 2, 7: 3, 0.5: 4, "1.10": 5}),
        ("k;v\n1.000;2,5\n0,5;1", {}, {1000: 2.5, 0.5: 1}),
        ("k,v\na,1.500", {}, {"a": 1.5}),
        ('k,v\na,"1,500"', {"thousands": ","}, {"a": 1500}),
        ('k,v\na,"1,500"', {"decimal": ","}, {"a": 1.5}),
        ("k;v\na;1.500", {"thousands": "."}, {"a": 1500}),
        ("k:v\na:1", {"delimiter": ":"}, {"a": 1}),
        ("Year,2027\nk,v\na,1", {"header": 2}, {"a": 1}),
        ("k,v\na,1\nb,2\nTotal,9", {}, {"a": 1, "b": 2, "Total": 9}),
        ("k,v\na,1\nb,2\n'Total',3", {}, {"a": 1, "b": 2, "Total": 3}),
    ],
)
def test_layouts_and_options(read, content, options, expected):
    assert read(content, **options) == expected


def test_a_row_of_totals_is_left_out(read):
    with pytest.warns(UserWarning, match="row 4 adds up the others"):
        assert read(CLEAN + "Total,1196,1500.125,2753.5") == EXPECTED


@pytest.mark.parametrize(
    "content, options, message",
    [
        ('k,v\na,"1,500"', {}, "row 2, index 'a': '1,500' is ambiguous; say decimal="),
        ("k;v\na;1.500", {}, "'1.500' is ambiguous"),
        ("k;v\na;1.5\nb;2,5", {}, "row 3.* needs a decimal comma, but '1.5' has a decimal point"),
        ("k,a,b,c,d\nx,1,2,3,4", {}, 'notation="corners"'),
        ('k,v\nx,"(1, 2, 3, 4)"', {}, 'notation="corners"'),
        ("k,jan,feb,mar\nx,1,2,3", {}, "cannot tell which .* columns="),
        ("k,low,likly,high\nx,1,2,3", {}, "cannot tell which"),
        ("k,min order,base price,max load\nx,1,2,3", {}, "cannot tell which"),
        ("k,cost,demand\nx,1.5,10 ± 2", {}, "'cost' may be part of the index"),
        ("k,x low,x mid,x high,y low,y mid,y high\na,1,2,3,1,2,3", {}, "more than one"),
        ("k,low,likely,high,high\na,1,2,3,4", {}, "2 columns have the header 'high'"),
        ("k,low,likely,high\na,1,500,2000,3000", {}, "has 5 cells, but the header has 4"),
        ('k,v,note\na,1,"open\nb,2,x', {}, "row 2 has a double quote that is never closed"),
        ("k,pessimistic,likely,optimistic\na,1,5,3", {}, "must lie between"),
        ("k,v\n#REF!,1", {}, "error value"),
        ("a,1\nb,2", {}, "no header row"),
        ("k,x,y,z\na,1,2,3\n" + CLEAN, {}, "row 2 holds numbers, but row 3 looks like the header"),
        ("k v\na 1", {}, "delimiter="),
        ("low,likely,high\n1,2,3\n4,5,6", {}, "tells the rows apart"),
        ("k,v\n", {}, "no rows below"),
        ("", {}, "empty"),
        ("k,v\na\0,1", {}, "zero bytes"),
        (b"\xd0\xcf\x11\xe0", {}, "damaged or has a password"),
        (b"PK\x03\x04 cut short", {}, "damaged"),
        (CLEAN, {"index": "product"}, "no column has the header 'product'; the headers are 'item'"),
        (CLEAN, {"index": "low", "columns": "low"}, "named twice"),
        (CLEAN, {"columns": [*"abcde"]}, "one to four columns"),
        (CLEAN, {"layout": "wide"}, "unknown layout"),
        (CLEAN, {"notation": "papers"}, "unknown notation"),
        (CLEAN, {"encoding": "klingon"}, "unknown encoding"),
        (CLEAN, {"encoding": "ascii"}, "not valid ascii"),
        (CLEAN, {"decimal": ",", "thousands": ","}, "differ from decimal"),
        (CLEAN, {"delimiter": ", "}, "one character"),
        (CLEAN, {"sheet": "Plan"}, "no sheets"),
        (CLEAN, {"header": 0}, "counted from 1"),
    ],
)
def test_doubt_and_faults_are_refused(read, content, options, message):
    with pytest.raises(ModelError, match=message):
        read(content, **options)


def test_one_error_lists_every_fault(read):
    with pytest.raises(ModelError) as caught:
        read("Title\n\nitem,low,likely,high\na,1,,3\nb,3,2,1\nc,1,2,3\n\nc,1,2,3\n,1,2,3\n")
    head, *lines = str(caught.value).split("\n  ")
    assert head.endswith("table.csv: 4 faults")
    assert [line.partition(";")[0] for line in lines] == [
        "row 4, index 'a': the cell under 'likely' is empty",
        "row 5, index 'b': the corners (3, 2, 1) are not in order",
        "row 8, index 'c': repeats the index of row 6",
        "row 9, index '': in the index, the cell under 'item' is empty",
    ]


def test_a_long_list_of_faults_is_cut_short(read):
    with pytest.raises(ModelError, match=r"(?s)299 faults.*and 199 more$"):
        read("k,v\n" + "a,1\n" * 300)


def test_a_late_number_settles_the_decimal_mark(read):
    rows = "".join(f"{k},1.500\n" for k in range(500))
    assert set(read(f'k,v\n{rows}last,"0,5"').values()) == {1500, 0.5}


def test_size_limits(read, monkeypatch, tmp_path):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(decoding.MOST_BYTES + 1)
    with pytest.raises(ModelError, match="limit of 512 MiB"):
        read_table(tmp_path / "huge.csv")
    monkeypatch.setattr(decoding, "MOST_BYTES", 1000)
    with pytest.raises(ModelError, match="unpacks to more than"):
        read(gzip.compress(b"k,v\n" * 1000))
    monkeypatch.setattr(delimited, "MOST_LINES", 2)
    with pytest.raises(ModelError, match="limit of 2 lines"):
        read(CLEAN)


@pytest.mark.parametrize(
    "text", ["item,value,low,high\na,10,8,13", "item,min,value,max\na,8,10,13"]
)
def test_a_value_between_its_ends(tmp_path, text):
    (path := tmp_path / "value.csv").write_text(text)
    assert read_table(path) == {"a": Triangle(8, 10, 13)}


def test_a_value_does_not_lose_its_tolerance(tmp_path):
    (path := tmp_path / "value.csv").write_text("item,value,tolerance\na,10,2")
    with pytest.raises(ValueError, match="may together be one fuzzy number"):
        read_table(path)
