"""Rows of cells, saved in each of the ways that planners save them."""

import csv
import datetime
import re
import zipfile
from xml.sax.saxutils import escape

import openpyxl
import xlwt

TEXT_FORMS = ("csv", "utf-16", "cp1252", "european", "tabs", "titled")
WORKBOOK_FORMS = ("xlsx", "xls", "ods")
FORMS = TEXT_FORMS + WORKBOOK_FORMS

_FORMATS = {
    datetime.date: "d mmm yyyy",
    datetime.datetime: "yyyy-mm-dd hh:mm",
    datetime.time: "hh:mm",
}
_OFFICE = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text")
)


def grid(text):
    """The cells of a table that is drawn with vertical bars."""
    return [[cell.strip() for cell in line.split("|")] for line in text.strip("\n").split("\n")]


def save(folder, rows, form):
    """Save rows of text in one of the `FORMS`; return the path and the options that it needs."""
    if form in WORKBOOK_FORMS:
        rows = [["Estimates"], [], *(["", *map(_typed, row)] for row in rows)]
        return save_workbook(folder / f"table.{form}", rows), {}
    if form == "european":
        rows = [[re.sub(r"(?<=\d)\.(?=\d)", ",", cell) for cell in row] for row in rows]
    if form == "titled":
        rows = [["Estimates for the spring"], [], *rows]
    encoding = form if form in ("utf-16", "cp1252") else "utf-8"
    with open(folder / "table.csv", "w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter={"european": ";", "tabs": "\t"}.get(form, ",")).writerows(rows)
    return folder / "table.csv", {"encoding": "cp1252"} if form == "cp1252" else {}


def _typed(text):
    """What a spreadsheet program makes of typed text; a pair is a number and its format."""
    if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?%?", text):
        return (float(text[:-1] + "e-2"), "0%") if text.endswith("%") else float(text)
    return text


def save_workbook(path, rows, merges=()):
    """Save typed cells. A merge is (first row, last row, column), all counted from 0."""
    {".xlsx": _xlsx, ".xls": _xls, ".ods": _ods}[path.suffix](path, rows, merges)
    return path


def _filled(rows):
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            if cell != "":
                yield i, j, *(cell if type(cell) is tuple else (cell, _FORMATS.get(type(cell))))


def _xlsx(path, rows, merges):
    book = openpyxl.Workbook()
    for i, j, value, shown in _filled(rows):
        book.active.cell(i + 1, j + 1, value).number_format = shown or "General"
    for first, last, j in merges:
        book.active.merge_cells(None, first + 1, j + 1, last + 1, j + 1)
    book.save(path)


def _xls(path, rows, merges):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet", cell_overwrite_ok=True)
    for first, last, j in merges:
        sheet.merge(first, last, j, j)
    styles = {None: xlwt.XFStyle()}
    for i, j, value, shown in _filled(rows):
        if shown not in styles:
            styles[shown] = xlwt.easyxf(num_format_str=shown)
        if value == "#DIV/0!":
            sheet.row(i).set_cell_error(j, value)
        else:
            formula = str(value).startswith("=")
            sheet.write(i, j, xlwt.Formula(value[1:]) if formula else value, styles[shown])
    book.save(path)


def _ods(path, rows, merges):
    spans = {(first, j): last - first + 1 for first, last, j in merges}
    covered = {(i, j) for first, last, j in merges for i in range(first + 1, last + 1)}
    lines = (
        "".join(
            "<table:covered-table-cell/>" if (i, j) in covered else _ods_cell(c, spans.get((i, j)))
            for j, c in enumerate(row or [""])
        )
        for i, row in enumerate(rows)
    )
    body = "".join(f"<table:table-row>{line}</table:table-row>" for line in lines)
    # LibreOffice ends a formatted sheet like this.
    body += '<table:table-row table:number-rows-repeated="1000000">'
    body += '<table:table-cell table:number-columns-repeated="1024"/></table:table-row>'
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {_OFFICE} xmlns:calcext="urn:calcext"><office:body>'
            f'<office:spreadsheet><table:table table:name="Sheet">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )


def _ods_cell(cell, span):
    text = ""
    if type(cell) is tuple and re.search(r'%"|\\%', cell[1]):
        typed, text = f'office:value-type="float" office:value="{cell[0]}"', f"{cell[0]}%"
    elif type(cell) is tuple:
        typed = f'office:value-type="percentage" office:value="{cell[0]}"'
    elif isinstance(cell, datetime.date):
        typed = f'office:value-type="date" office:date-value="{cell.isoformat()}"'
    elif isinstance(cell, datetime.time):
        typed = f'office:value-type="time" office:time-value="{cell:PT%HH%MM%SS}"'
    elif not isinstance(cell, str):
        typed = f'office:value-type="float" office:value="{cell}"'
    elif cell.startswith("="):
        typed = f'table:formula="of:{cell}"'
    else:
        typed, text = 'office:value-type="string"' * bool(cell), escape(cell)
        typed += ' office:string-value="" calcext:value-type="error"' * (cell == "#DIV/0!")
    typed += f' table:number-rows-spanned="{span}"' if span else ""
    return f"<table:table-cell {typed}>{text and f'<text:p>{text}</text:p>'}</table:table-cell>"
