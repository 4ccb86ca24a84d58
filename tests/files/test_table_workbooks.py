import datetime
import re
import sys
import zipfile

import openpyxl
import pandas as pd
import pytest
from table_files import save_workbook

from pyomo_fuzzy.arithmetic.trapezoid import Triangle
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.files import decoding
from pyomo_fuzzy.files.tables import read_table
from pyomo_fuzzy.files.tables.workbooks import sheet_xml

HEADER = ["item", "min", "mode", "max"]


@pytest.fixture
def saved(tmp_path):
    def saved(**sheets):
        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return saved


def test_a_sheet_as_people_lay_it_out(saved):
    day = datetime.date(2027, 3, 1)
    rows = [HEADER, [1.0, 1, 2, 3, None, "remark"], [], [" 2 ", "1", "2,5", 3], [day, 1, 2, 3]]
    path = saved(Notes=[["Read me"]], Plan=[["Estimates"], [], *([None, *row] for row in rows)])
    assert read_table(path) == {
        1: Triangle(1, 2, 3),
        2: Triangle(1, 2.5, 3),
        day: Triangle(1, 2, 3),
    }


def test_several_tables_need_a_sheet(saved):
    path = saved(Cost=[HEADER, ["a", 1, 2, 3]], Demand=[["item", "tons"], ["a", "10 ± 2"]])
    assert read_table(path, sheet="demand") == {"a": Triangle(8, 10, 12)}
    assert read_table(path, sheet=1) == {"a": Triangle(1, 2, 3)}
    with pytest.raises(ModelError, match="'Cost', 'Demand' each hold a table"):
        read_table(path)
    with pytest.raises(ModelError, match=r"no sheet 'Price'.*'Cost', 'Demand'"):
        read_table(path, sheet="Price")


def test_merged_index_cells_count_in_each_row(tmp_path):
    keys = [("a", 1), ("a", 2), ("b", 1), ("b", 2)]
    index = pd.MultiIndex.from_tuples(keys, names=["plant", "week"])
    pd.DataFrame({"low": 1, "likely": 2, "high": 3}, index).to_excel(tmp_path / "book.xlsx")
    assert read_table(tmp_path / "book.xlsx") == dict.fromkeys(keys, Triangle(1, 2, 3))


@pytest.mark.parametrize(
    "row, message",
    [
        (["b", 1, None, 3], "is empty"),
        ([None, 1, 2, 3], "in the index"),
        (["b", 1, "=B3*2", 3], "formula with no saved result"),
        (["=A2", "=B2", "=C2", "=D2"], "formula with no saved result"),
        (["b", 1, "#DIV/0!", 3], "error value"),
        (["b", True, 2, 3], "True is not a number"),
        (["b", 1, 2, datetime.date(2027, 3, 1)], "2027-03-01.* is not a number"),
        (["b", 1, 2, "2.500"], "ambiguous"),
    ],
)
def test_faulty_cells_are_named(saved, row, message):
    with pytest.raises(ModelError, match=f"(?s)sheet 'Plan': .*row 3, .*{message}"):
        read_table(saved(Plan=[HEADER, ["a", 1, 2, 3], row]))


def test_a_workbook_that_unpacks_huge_is_refused(saved, monkeypatch):
    path = saved(Plan=[HEADER, ["a", 1, 2, 3]])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings2.xml", " " * 2**21)
    monkeypatch.setattr(decoding, "MOST_BYTES", 2**20)
    with pytest.raises(ModelError, match="unpacks to more than the limit of 1 MiB"):
        read_table(path)


@pytest.fixture(params=["xlsx", "xlsx without calamine", "xls", "ods"])
def read(request, tmp_path, monkeypatch):
    if "without" in request.param:
        monkeypatch.setitem(sys.modules, "python_calamine", None)
    path = tmp_path / f"book.{request.param.split()[0]}"
    return lambda *rows, merges=(): read_table(save_workbook(path, rows, merges))


def test_dates_and_times_keep_their_types(read):
    day, shift = datetime.date(2027, 3, 1), datetime.time(8, 20)
    hours = [datetime.datetime(2027, 3, 2, hour) for hour in (0, 8, 16)]
    keys = [day, shift, datetime.time(), *hours, "2027-03-03", "08:30", "1/3"]
    assert list(read(HEADER, *([key, 1, 2, 3] for key in keys))) == keys
    assert list(read(HEADER, [hours[0], 1, 2, 3])) == [datetime.date(2027, 3, 2)]
    assert read(["item", day, hours[1]], ["a", 4, 5]) == {("a", day): 4, ("a", hours[1]): 5}


def test_a_spread_that_is_formatted_as_percent_is_a_share(read):
    header = ["item", "mode", "left spread", "right spread"]
    rows = [["a", 40, 0.25, (0.25, "0.0%")], ["b", 40, (1, "0%"), (0.5, "[Red]#,##0 %")]]
    assert read(header, *rows) == {"a": Triangle(39.75, 40, 50), "b": Triangle(0, 40, 60)}


@pytest.mark.parametrize("shown", ['0"%"', r"0.0\%", '"±"0.0" %"_);[Red]0" %"'])
def test_a_percent_sign_that_the_format_adds_as_text_makes_a_spread_a_share(read, shown):
    rows = [["a", 200, (5, shown)], ["b", 200, (2.5, shown)], ["c", 200, 5]]
    assert read(["item", "mean", "±"], *rows) == {
        "a": Triangle(190, 200, 210),
        "b": Triangle(195, 200, 205),
        "c": Triangle(195, 200, 205),
    }


def test_a_percent_sign_that_the_format_adds_as_text_changes_no_other_number(read):
    two, five, half = ((value, '0.0"%"') for value in (2, 5, 5.5))
    assert repr(read(HEADER, [two, two, five, half])) == repr({2: Triangle(2, 5, 5.5)})
    header = ["item", "mode", "left spread", "right spread"]
    assert repr(read(header, ["a", five, two, two])["a"].corners) == "(3, 5, 5, 7)"


def test_whole_numbers_stay_exact(read):
    assert repr(read(HEADER, ["a", 1, 2, 2.5])["a"].corners) == "(1, 2, 2, 2.5)"


def test_merged_cells_in_every_format(read):
    rows = [["", "plant", "week", "tons"], ["", "a", 1, 5], ["", "", 2, 6], ["", "b", 1, 7]]
    assert read([], *rows, merges=[(2, 3, 1)]) == {("a", 1): 5, ("a", 2): 6, ("b", 1): 7}


@pytest.mark.parametrize(
    "cell, message", [("=1+1", "formula with no saved result"), ("#DIV/0!", "error value")]
)
def test_a_failed_formula_is_no_gap_in_a_matrix(read, cell, message):
    with pytest.raises(ModelError, match=rf"row 3, index \('b', 'S'\).*{message}"):
        read(["from", "N", "S"], ["a", "5 ± 1", "6 ± 1"], ["b", 4, cell])


def test_a_large_xls_file(tmp_path):
    rows = [[k, 200, (0.05, "0%")] for k in range(3000)]
    table = read_table(save_workbook(tmp_path / "book.xls", [["item", "mean", "±"], *rows]))
    assert table == dict.fromkeys(range(3000), Triangle(190, 200, 210))


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_a_workbook_that_is_cut_short_is_refused(tmp_path, suffix):
    path = save_workbook(tmp_path / f"book.{suffix}", [HEADER, ["a", 1, 2, 3]])
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(ModelError, match="damaged"):
        read_table(path)


def edited(path, change, part="xl/worksheets/sheet2.xml"):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    before, parts[part] = parts[part], change(parts[part])
    assert parts[part] != before
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return path


def test_the_zeros_that_stand_for_results_are_refused(saved):
    def with_results(*results):
        left = iter(results)
        path = saved(Plan=[HEADER, ["a", "=1-1", "=1+1", 3]])
        return edited(
            path, lambda xml: re.sub("<v ?/>|<v></v>", lambda _: f"<v>{next(left)}</v>", xml)
        )

    assert read_table(with_results(0, 2)) == {"a": Triangle(0, 2, 3)}
    with pytest.raises(ModelError, match="formula with no saved result"):
        read_table(with_results(0, 0))
    calculated = edited(
        with_results(0, 0), lambda xml: xml.replace("fullCalcOnLoad", "iterate"), "xl/workbook.xml"
    )
    assert read_table(calculated) == {"a": Triangle(0, 0, 3)}


def test_other_programs_spell_the_sheet_otherwise(saved):
    def respelt(xml):
        xml = re.sub(r' r="\w+"', "", xml).replace("xmlns=", "xmlns:x=")
        return re.sub(r"<(/?)(?=\w)", r"<\1x:", xml)

    path = edited(saved(Plan=[HEADER, ["a", 1, 2, 3], ["b", 1, "#N/A", 3]]), respelt)
    with pytest.raises(ModelError, match=r"row 3, index 'b'.*error value"):
        read_table(path)


def test_rows_that_only_carry_formatting_are_not_parsed(saved):
    empty = "".join(f'<row r="{k}"><c r="A{k}" s="0"/></row>' for k in range(3, 50_000))
    path = saved(Plan=[HEADER, ["a", 1, 2, 3], ["b", 1, 2, 3], ["c", 3, 2, 1]])

    def spread_out(xml):
        xml = re.sub(r'r="([A-D]?)([34])"', r'r="\g<1>5000\2"', xml)
        return xml.replace('<row r="50003"', empty + '<row r="50003"')

    with pytest.raises(ModelError, match="row 50004, index 'c'"):
        read_table(edited(path, spread_out))
    with zipfile.ZipFile(path) as archive, archive.open("xl/worksheets/sheet2.xml") as source:
        assert sum(map(len, sheet_xml.prepare(source, {}, False).chunks)) < len(empty) / 5


def test_a_stray_cell_in_the_far_corner_does_not_fill_the_memory(saved):
    stray = '<row r="200000"><c r="XFD200000"><v>1</v></c></row></sheetData>'
    path = edited(saved(Plan=[HEADER, ["a", 1, 2, 3]]), lambda x: x.replace("</sheetData>", stray))
    with pytest.raises(ModelError, match="row 200000"):
        read_table(path)
