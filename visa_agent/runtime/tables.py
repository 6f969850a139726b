"""Loads a T5 data set from CSV or JSON, or says exactly why it cannot."""

import codecs
import csv
import io
import json
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .errors import InputError
from .numerals import decimal_marks_shown, read_number
from .settings import conform

MAX_BYTES = 100 * 1024 * 1024
MAX_TITLE_ROWS = 20

Columns = Mapping[str, str]
"""Each wanted heading and its type: int, float, bool or str, then `| None` if it may be empty."""

_Rows = list[tuple[str, dict[str, Any]]]
_EMPTY = ("", "na", "n/a", "nan", "null", "none", "#n/a")
_TRUE = ("true", "yes", "y", "t", "1", "wahr", "vrai", "verdadero")
_FALSE = ("false", "no", "n", "f", "0", "falsch", "faux", "falso")


def read_table(path: Path, columns: Columns) -> list[dict[str, Any]]:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"{path} is larger than the limit of {MAX_BYTES >> 20} MB.")
    return parse_table(_decode(content, str(path)), str(path), columns)


def _decode(content: bytes, name: str) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    if b"\0" in content:
        raise InputError(f"{name} is not a text file. Save it as CSV in UTF-8.")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def parse_table(text: str, name: str, columns: Columns) -> list[dict[str, Any]]:
    if text.lstrip().startswith(("[", "{")):
        rows, delimiter = _json_rows(text, name, columns), ","
    else:
        rows, delimiter = _csv_rows(text, name, columns)
    if not rows:
        raise InputError(f"{name} has no rows of data.")
    numeric = [heading for heading, kind in columns.items() if kind.startswith(("int", "float"))]
    texts = [row[heading] for _, row in rows for heading in numeric]
    marks = decimal_marks_shown([text for text in texts if isinstance(text, str)])
    if len(marks) > 1:
        raise InputError(f"{name} mixes decimal points and decimal commas. Use one of them.")
    table = []
    for place, row in rows:
        try:
            table.append(
                {h: _cell(row[h], h, kind, marks, delimiter) for h, kind in columns.items()}
            )
        except ValueError as error:
            raise InputError(f"{name}, {place}: {error}.") from None
    return table


def _key(heading: str) -> str:
    return re.sub(r"[\W_]+", "", heading.casefold()) or heading


def _json_rows(text: str, name: str, columns: Columns) -> _Rows:
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON: {error}.") from None
    if isinstance(content, dict) and all(isinstance(cells, list) for cells in content.values()):
        if len({len(cells) for cells in content.values()}) > 1:
            raise InputError(f"{name} has columns of different lengths.")
        content = [
            dict(zip(content, row, strict=True)) for row in zip(*content.values(), strict=True)
        ]
    if not isinstance(content, list) or not all(isinstance(row, dict) for row in content):
        raise InputError(f"{name} must hold a list of records, or a list for each column.")
    keyed = [{_key(heading): cell for heading, cell in row.items()} for row in content]
    absent = [h for h in columns if keyed and not any(_key(h) in row for row in keyed)]
    if absent:
        raise InputError(f"{name} has no column {', '.join(absent)}.")
    return [
        (f"record {number}", {heading: row.get(_key(heading)) for heading in columns})
        for number, row in enumerate(keyed, 1)
    ]


def _csv_rows(text: str, name: str, columns: Columns) -> tuple[_Rows, str]:
    wanted = [_key(heading) for heading in columns]
    closest: list[str] = []
    for delimiter in ",;\t|":
        reader = csv.reader(
            io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True
        )
        try:
            for _, header in zip(range(MAX_TITLE_ROWS + 1), reader, strict=False):
                keys = [_key(cell) for cell in header]
                if all(key in keys for key in wanted):
                    if len(keys) == 1 and delimiter == "," and re.search(r"\d,\d", text):
                        break  # With one column, these commas are inside numbers.
                    return _body(
                        [(reader.line_num, row) for row in reader], keys, name, columns
                    ), delimiter
                closest = max(closest, keys, key=lambda found: len(set(found) & set(wanted)))
        except csv.Error as error:
            raise InputError(f"{name}, line {reader.line_num}: {error}.") from None
    absent = [heading for heading in columns if _key(heading) not in closest]
    raise InputError(f"{name} has no column {', '.join(absent)}. It needs: {', '.join(columns)}.")


def _body(
    lines: list[tuple[int, list[str]]], keys: list[str], name: str, columns: Columns
) -> _Rows:
    repeated = [heading for heading in columns if keys.count(_key(heading)) > 1]
    if repeated:
        raise InputError(f"{name} has more than one column named {repeated[0]}.")
    positions = {heading: keys.index(_key(heading)) for heading in columns}
    rows: _Rows = []
    for number, cells in lines:
        if any(cell.strip() for cell in cells[len(keys) :]):
            raise InputError(
                f"{name}, line {number}: there are more cells than headings. "
                "If commas mark decimals, separate the cells with semicolons."
            )
        if any(cell.strip() for cell in cells):
            cells += [""] * (len(keys) - len(cells))
            rows.append((f"line {number}", {h: cells[at] for h, at in positions.items()}))
    return rows


def _cell(cell: Any, heading: str, kind: str, marks: list[str], delimiter: str) -> Any:
    kind, optional, _ = kind.partition(" | ")
    if isinstance(cell, str):
        cell = cell.strip()
        if kind == "str":
            return cell if cell or not optional else None
    if cell is None or (isinstance(cell, str) and cell.lower() in _EMPTY):
        if optional:
            return None
        raise ValueError(f"{heading} is empty")
    if kind == "str" and isinstance(cell, int | float):
        return str(cell)
    if kind == "bool" and str(cell).lower() in _TRUE + _FALSE:
        return str(cell).lower() in _TRUE
    value = _number(cell, heading, kind, marks, delimiter) if isinstance(cell, str) else cell
    try:
        return conform(value, kind)
    except (ValueError, OverflowError):
        raise ValueError(f"{heading} is {cell!r}, which is not of type {kind}") from None


def _number(text: str, heading: str, kind: str, marks: list[str], delimiter: str) -> float:
    # A comma-separated file comes from a place that writes decimal points.
    possible = marks or (["."] if delimiter == "," and "," not in text else [".", ","])
    readings = {number for mark in possible if (number := read_number(text, mark)) is not None}
    if kind == "int":
        readings = {number for number in readings if number.is_integer()}
    if len(readings) > 1:
        low, high = sorted(readings)
        raise ValueError(
            f"{heading} is {text}, which could mean {low:g} or {high:g}. "
            "Save the file comma-separated, with decimal points and no thousands separators"
        )
    return readings.pop() if readings else math.nan
