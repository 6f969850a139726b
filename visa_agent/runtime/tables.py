"""Loads a T5 data set from a table, or says exactly why it cannot."""

import codecs
import json
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .delimited import (
    DELIMITERS,
    MAX_TITLE_ROWS,
    TYPED,
    Sheet,
    Table,
    decimal_marks,
    first_row_of_data,
    headings,
    read_sheet,
    table_under,
)
from .errors import InputError
from .numerals import EXACT_BELOW, is_empty, marks_shown, read_number, read_truth

MAX_BYTES = 100 * 1024 * 1024

Columns = Mapping[str, str]
"""Each wanted heading and its type: int, float, bool or str, then `| None` if it may be empty."""

_SHORT_TRUTHS = dict.fromkeys(("yes", "y", "t", "1", "1.0"), True)
_SHORT_TRUTHS |= dict.fromkeys(("no", "n", "f", "0", "0.0"), False)


class Misfit(InputError):
    """The file may be sound, but is not laid out as the data set expects."""


def read_table(path: Path, columns: Columns) -> list[dict[str, Any]]:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"{path} is larger than the limit of {MAX_BYTES >> 20} MB.")
    text = _decode(content, str(path))
    return _as_bound(text, columns) or typed_rows(find_table(text, str(path), columns), columns)


def _decode(content: bytes, name: str) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    if b"\0" in content:
        raise InputError(
            f"{name} is not a text file. Bind it with `visa-agent run --data`, which converts it."
        )
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def _as_bound(text: str, columns: Columns) -> list[dict[str, Any]]:
    """The records as they stand, if they are as visa-agent stores them. Every run reads those."""
    try:
        records = json.loads(text) if "NaN" not in text and "Infinity" not in text else None
    except (ValueError, RecursionError):
        return []
    order = list(columns)
    if not isinstance(records, list) or any(
        type(record) is not dict or list(record) != order for record in records
    ):
        return []
    for heading, kind in columns.items():
        found = {type(record[heading]) for record in records}
        if not {one.__name__ for one in found} <= set(kind.replace("None", "NoneType").split()):
            return []
    return records


def heading_key(heading: str) -> str:
    return re.sub(r"[\W_]+", "", heading.casefold()) or heading


def find_table(text: str, name: str, columns: Columns) -> Table:
    """Splits the text in the likeliest way that shows the wanted headings."""
    likely = read_sheet(text, name)
    if len(columns) == 1 and (lone := _lone_column(text, name, columns, likely)):
        return lone
    try:
        return table_with(likely, columns)
    except Misfit:
        head = "".join(text[:500_000].splitlines(keepends=True)[: MAX_TITLE_ROWS + 1])
        for delimiter in () if likely.delimiter == TYPED else DELIMITERS:
            if _header_row(read_sheet(head, name, delimiter), columns) is not None:
                return table_with(read_sheet(text, name, delimiter), columns)
        raise


def _lone_column(text: str, name: str, columns: Columns, likely: Sheet) -> Table | None:
    """Under a single heading, commas and spaces are inside the cells."""
    first = text.lstrip().partition("\n")[0]
    if likely.delimiter == TYPED or re.search(r"[,;\t|]", first):
        return None
    if heading_key(first.strip()) != heading_key(next(iter(columns))) or first.strip().isdecimal():
        return None
    delimiter = ";" if re.search(r"\d,\d", text) and ";" not in text else ","
    return table_with(read_sheet(text, name, delimiter), columns)


def table_with(sheet: Sheet, columns: Columns) -> Table:
    """The table under the wanted headings. Headings 1, 2, ... stand for columns by position."""
    at = _header_row(sheet, columns)
    if at is not None:
        return table_under(sheet, headings(sheet.rows[at][1]), at + 1)
    if not sheet.rows or not sheet.rows[0][1]:
        raise InputError(f"{sheet.name} has no rows of data.")
    start = first_row_of_data(sheet)
    if is_by_position(columns):
        width = len(sheet.rows[start or 0][1])
        if len(sheet.rows) == (start or 0) + 1 and width > max(map(int, columns)):
            raise Misfit(
                f"{sheet.name} has all its {width:,} values on one line. Give the data set its "
                "values_per_row in plan.json, and bind the file with `visa-agent run --data`."
            )
        return table_under(sheet, [str(number + 1) for number in range(width)], start or 0)
    if start == 0:
        raise Misfit(
            f"{sheet.name} has no headings, so it has no column {', '.join(columns)}. Add a first "
            "line that names its columns, or give their positions (1, 2, ...) as the data set's "
            "headings in plan.json."
        )
    wanted = set(map(heading_key, columns))
    candidates = [headings(cells) for _, cells in sheet.rows[: start or 1]]
    closest = max(candidates[::-1], key=lambda cells: len(wanted & set(map(heading_key, cells))))
    raise _no_column(sheet.name, closest, columns)


def is_by_position(columns: Columns) -> bool:
    return all(heading.isdecimal() for heading in columns)


def _header_row(sheet: Sheet, columns: Columns) -> int | None:
    wanted = set(map(heading_key, columns))
    # Numbers head columns, as years do, only where they cannot be positions.
    if is_by_position(columns) and sheet.place != "record":
        widest = max((len(cells) for _, cells in sheet.rows[: MAX_TITLE_ROWS + 1]), default=0)
        if max(map(int, columns)) <= widest:
            return None
    for at, (_, cells) in enumerate(sheet.rows[: MAX_TITLE_ROWS + 1]):
        if wanted <= set(map(heading_key, headings(cells[:20_000]))):
            return at
    return None


def _no_column(name: str, header: list[str], columns: Columns) -> Misfit:
    keys = set(map(heading_key, header))
    absent = [heading for heading in columns if heading_key(heading) not in keys]
    found = ", ".join(cell[:40] for cell in header[:20] if cell) + " ..." * (len(header) > 20)
    return Misfit(
        f"{name} has no column {', '.join(absent)}. It has: {found}. "
        f"It needs: {', '.join(columns)}."
    )


def typed_rows(table: Table, columns: Columns) -> list[dict[str, Any]]:
    cells = {heading: table.columns[_position(table, heading, columns)] for heading in columns}
    if not table.lines:
        raise InputError(f"{table.name} has no rows of data.")
    numeric = [cells[one] for one, kind in columns.items() if kind.startswith(("int", "float"))]
    marks = decimal_marks(numeric, table.delimiter)
    if len(marks) > 1 and marks_shown(cell for column in numeric for cell in column):
        raise InputError(f"{table.name} mixes decimal points and decimal commas. Use one of them.")
    typed = []
    for heading, kind in columns.items():
        values = {}
        for cell in dict.fromkeys(cells[heading]):
            try:
                values[cell] = _value(cell, kind, marks)
            except ValueError as error:
                where = table.where(cells[heading].index(cell))
                label = f"column {heading}" if heading.isdecimal() else heading
                raise InputError(f"{where}: {label} is {error}.") from None
        typed.append([values[cell] for cell in cells[heading]])
    return [dict(zip(columns, row, strict=True)) for row in zip(*typed, strict=True)]


def _position(table: Table, heading: str, columns: Columns) -> int:
    key = heading_key(heading)
    alike = [at for at, found in enumerate(table.header) if heading_key(found) == key]
    exact = [at for at in alike if table.header[at] == heading]
    # `x` and `X` are two columns if the data set wants both.
    if len(exact) == 1 and sum(heading_key(other) == key for other in columns) > 1:
        return exact[0]
    if not alike:
        raise _no_column(table.name, table.header, columns)
    if len(alike) > 1 and not (len(exact) == 1 and table.delimiter == TYPED):
        raise InputError(f"{table.name} has more than one column named {heading}.")
    return (exact or alike)[0]


def _value(cell: str, kind: str, marks: list[str]) -> Any:
    kind, optional, _ = kind.partition(" | ")
    if kind == "str":
        return cell if cell or not optional else None
    if is_empty(cell):
        if optional:
            return None
        raise ValueError("empty")
    value: Any
    if kind == "bool":
        value = _SHORT_TRUTHS.get(cell.lower(), read_truth(cell))
    elif kind == "int":
        value = _whole_number(cell, marks)
    else:
        number = read_number(cell, marks)
        value = float(number) if number is not None and math.isfinite(number) else None
    if value is None:
        raise ValueError(f"{cell!r:.60}, which is not of type {kind}")
    return value


def _whole_number(cell: str, marks: list[str]) -> int | None:
    readings = [read_number(cell, [mark]) for mark in marks]
    whole = {int(one) for one in readings if one is not None and one == one.to_integral_value()}
    if len(whole) > 1:
        read_number(cell, marks)
    if any(abs(number) > EXACT_BELOW for number in whole) and "e" in cell.lower():
        raise ValueError(
            f"{cell}, a long number whose last digits were lost when it was saved. "
            "Export it again from the original, with that column as text"
        )
    return whole.pop() if whole else None
