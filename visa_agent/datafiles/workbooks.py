"""Excel workbooks, old and new, as sheets of text."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any

from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE
from visa_agent.base.plurals import listed
from visa_agent.runtime.delimited import MAX_CELLS, TYPED, Row, Sheet, cell_text

MAX_EXPANDED_BYTES = 200 * MEGABYTE
_ZIP = b"PK\x03\x04"
_OLE = b"\xd0\xcf\x11\xe0"
_Pages = Iterator[tuple[str, bool, Iterable[Iterable[Any]]]]
"""Each sheet's title, whether it is shown, and its rows."""


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLE))


def archive_members(content: bytes, name: str) -> list[str]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, ValueError, OSError, NotImplementedError):
        raise VisaError(f"{name} is a damaged workbook or archive. Save it again.") from None
    if sum(member.file_size for member in members) > MAX_EXPANDED_BYTES:
        raise VisaError(f"{name} expands beyond the limit of {MAX_EXPANDED_BYTES // MEGABYTE} MB.")
    return [member.filename for member in members]


def read_workbook(content: bytes, name: str, wanted: str = "") -> list[Sheet]:
    """The sheets that are shown and hold something, or the one that is wanted."""
    titles, filled = [], {}
    try:
        with warnings.catch_warnings(action="ignore"):
            for title, shown, rows in (_old if content.startswith(_OLE) else _new)(content, name):
                titles.append(title)
                if title.casefold() == wanted.casefold() if wanted else shown:
                    filled[title] = _rows(rows, name)
    except VisaError:
        raise
    except Exception as error:  # The libraries raise whatever their parsers happen to meet.
        raise VisaError(
            f"{name} cannot be read as a workbook ({error!s:.80}). If it has a password, save a "
            "copy without; otherwise save it again, or as CSV."
        ) from None
    if wanted and not filled:
        raise VisaError(f"{name} has no sheet {wanted}. It has: {listed(titles)}.")
    filled = {title: rows for title, rows in filled.items() if rows}
    if not filled:
        raise VisaError(f"{name} is empty.")
    return [
        Sheet(f"{name}#{title}" if len(titles) > 1 else name, rows, TYPED, "row")
        for title, rows in filled.items()
    ]


def _new(content: bytes, name: str) -> _Pages:
    import openpyxl

    if "xl/workbook.xml" not in archive_members(content, name):
        raise VisaError(f"{name} is not an Excel workbook. Unpack it, or save it as .xlsx or CSV.")
    values = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    written = openpyxl.load_workbook(io.BytesIO(content), read_only=True)
    for page, source in zip(values.worksheets, written.worksheets, strict=True):
        yield page.title, page.sheet_state == "visible", _calculated(page, source, name)


def _calculated(page: Any, source: Any, name: str) -> Iterator[Iterable[Any]]:
    """A formula that no spreadsheet program has calculated reads as an empty cell."""
    # Some programs store a wrong size, which would cut rows off.
    page.reset_dimensions()
    source.reset_dimensions()
    blank = set()
    for row in page.iter_rows():
        stored = (cell for cell in row if cell.value is None and hasattr(cell, "row"))
        blank |= {(cell.row, cell.column) for cell in stored if cell.data_type == "n"}
        yield [cell.value for cell in row]
    for row in source.iter_rows() if blank else ():
        for cell in row:
            if cell.data_type == "f" and (cell.row, cell.column) in blank:
                raise VisaError(
                    f"{name}, cell {cell.coordinate}: its formula has never been calculated. "
                    "Open the workbook in a spreadsheet program and save it."
                )


def _old(content: bytes, name: str) -> _Pages:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO())

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return None if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    for page in book.sheets():
        yield page.name, not page.visibility, (map(value, row) for row in page.get_rows())


def _rows(rows: Iterable[Iterable[Any]], name: str) -> list[Row]:
    kept, size = [], 0
    for number, row in enumerate(rows, 1):
        cells = [_text(value) for value in row]
        size += len(cells)
        if size > MAX_CELLS:
            raise VisaError(f"{name} has more than the limit of {MAX_CELLS:,} cells.")
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            kept.append((number, cells))
    margin = min(
        (next(at for at, cell in enumerate(cells) if cell) for _, cells in kept), default=0
    )
    return [(number, cells[margin:]) for number, cells in kept]


def _text(value: Any) -> str:
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return cell_text(value)
