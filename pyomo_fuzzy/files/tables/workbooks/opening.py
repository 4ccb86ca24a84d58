"""Which kind of workbook a file is, whatever its name says."""

from __future__ import annotations

import io
import zipfile

from ...decoding import check_size
from .ods import ods_sheets
from .sheets import Sheet, unharmed
from .xls import xls_sheets
from .xlsx import xlsx_sheets

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    """Whether a file's content is a workbook."""
    return data.startswith((_ZIP, _COMPOUND))


def open_sheets(data: bytes, sheet: str | int | None) -> list[Sheet]:
    """The sheet with that name or position, or else every visible one."""
    with unharmed():
        if data.startswith(_COMPOUND):
            return xls_sheets(data, sheet)
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(sum(part.file_size for part in archive.infolist()), "unpacks to")
            read = ods_sheets if "content.xml" in archive.namelist() else xlsx_sheets
            return read(archive, data, sheet)
