import datetime
import zipfile

import openpyxl
import pandas as pd
import pytest

from pyomo_fuzzy.arithmetic.trapezoid import Triangle
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.files import decoding
from pyomo_fuzzy.files.tables import read_table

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
