"""Splits text into the rows and columns of a table, whatever program saved it."""

import csv
import io
import json
import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import Any

from .errors import InputError
from .numerals import is_empty, is_number, marks_shown, read_number

MAX_CELLS = 20_000_000
MAX_TITLE_ROWS = 30
SPACES = " "
"""The delimiter of a table whose cells are separated by any run of blanks."""
TYPED = ""
"""The delimiter of a table that was not text, such as a workbook. Its numbers have points."""
DELIMITERS = (",", ";", "\t", "|", SPACES)

_SAMPLE_LINES = 200
_QUOTED = re.compile(r'"[^"]*"')
_WORD = re.compile(r'"((?:[^"\\]|\\.|"")*)"(?!\S)|(\S+)')
_COMMENT = re.compile(r"(#+|%+|//|;+)(\s+|$)")
_SUMS = ("total", "totals", "grand total", "sum")
_MEANS = ("mean", "average")

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Sheet:
    """The rows that are not blank, each with its line number."""

    name: str
    rows: list[Row]
    delimiter: str = TYPED
    place: str = "line"


@dataclass(frozen=True)
class Table:
    name: str
    header: list[str]
    lines: list[int]
    columns: list[list[str]]
    delimiter: str = TYPED
    place: str = "line"

    def where(self, row: int) -> str:
        return f"{self.name}, {self.place} {self.lines[row]}"


def decimal_marks(columns: list[list[str]], delimiter: str) -> list[str]:
    """The marks that the file may be using: both only if nothing in it settles which."""
    if delimiter == TYPED:
        return ["."]
    if delimiter in (",", SPACES) and not any("," in "".join(column) for column in columns):
        return ["."]
    return marks_shown(chain(*columns)) or [".", ","]


def read_sheet(text: str, name: str, delimiter: str | None = None) -> Sheet:
    """From delimited text or JSON."""
    if re.match(r"\s*(\[\s*\[*\s*(\{|\]\s*$)|\{|\[{50})|\s*\[\s*\[[^\]]*,", text):
        return _json_sheet(text, name)
    delimiter = delimiter or _likely_delimiter(text)
    rows, size = [], 0
    for line, cells in _split(text, name, delimiter):
        size += len(cells)
        if size > MAX_CELLS:
            raise InputError(f"{name} has more than the limit of {MAX_CELLS:,} cells.")
        if any(cells) and not cells[0].startswith("```"):
            rows.append((line, cells))
    return Sheet(name, rows, delimiter)


def _split(text: str, name: str, delimiter: str) -> Iterator[Row]:
    file = io.StringIO(text, newline=None)
    if delimiter == SPACES:
        for number, line in enumerate(file, 1):
            if '"' in line:
                yield number, [bare or quoted.strip() for quoted, bare in _WORD.findall(line)]
            else:
                yield number, line.split()
        return
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    reader = csv.reader(file, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, [cell.strip() for cell in cells]
    except csv.Error as error:
        raise InputError(f"{name}, line {reader.line_num}: {error}.") from None


def _likely_delimiter(text: str) -> str:
    if declared := re.match(r'"?sep=([,;\t|])', text):
        return declared[1]
    sample = _QUOTED.sub("q", text[:500_000]).splitlines()[:_SAMPLE_LINES]
    lines = [line for line in sample if line.strip() and not re.match(r"\s*(#|%|//|```)", line)]
    for delimiter in "\t;|":
        if _divides(lines, delimiter):
            return delimiter
    if any(re.search(r"(?<!\d),|,(?!\d)", line) for line in lines[-2:]):
        return ","
    widths = [len(line.split()) for line in lines]
    if not any("," in line for line in lines[-20:]):
        return SPACES if max(widths[-20:], default=1) > 1 or "," not in text else ","
    # Every comma near the end stands between digits, and may be a decimal mark.
    if len(set(widths)) == 1 and widths[0] > 1 and not re.search(r",\S*,|\D,", "\n".join(lines)):
        return SPACES
    lone = "," not in lines[0] and all(is_number(line) or is_empty(line) for line in lines[1:])
    return ";" if lone else ","


def _divides(lines: list[str], delimiter: str) -> bool:
    """Whether it splits the rows of data, and is not just found in a title or a text column."""
    inner = [re.sub(r"\s*([,;|])\s*", r"\1", line.strip(" ")) for line in lines]
    first = next((at for at, line in enumerate(inner) if delimiter in line), None)
    if first is None:
        return False
    rest = inner[first:]
    if len(rest) < min(2, len(lines)) or sum(delimiter in one for one in rest) < 0.7 * len(rest):
        return False
    commas = {line.count(",") for line in inner[max(first - 1, 0) :]}
    if len(commas) == 1 and 0 not in commas:
        return not first and len({line.count(delimiter) for line in rest}) == 1
    cells = [cell.split() for line in rest for cell in line.split(delimiter)]
    padded = any(len(words) > 1 and all(map(is_number, words)) for words in cells)
    return not (delimiter == "\t" and padded and not all(_one_number(words) for words in cells))


def _one_number(words: list[str]) -> bool:
    """`1 200` is one number and `1 2` is two. Words that are no numbers pass."""
    return not all(map(is_number, words)) or not words or is_number(" ".join(words))


def _json_sheet(text: str, name: str) -> Sheet:
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON: {error}.") from None
    if isinstance(content, dict) and all(isinstance(cells, list) for cells in content.values()):
        if len({len(cells) for cells in content.values()}) > 1:
            raise InputError(f"{name} has columns of different lengths.")
        return typed_sheet(name, [list(content), *zip(*content.values(), strict=True)])
    if isinstance(content, list) and all(isinstance(row, dict) for row in content):
        return sheet_of_records(name, content)
    if isinstance(content, list) and all(isinstance(row, list) for row in content):
        return typed_sheet(name, content, first=1)
    raise InputError(f"{name} must hold a list of records, or a list for each column.")


def sheet_of_records(name: str, records: list[dict[str, Any]], place: str = "record") -> Sheet:
    header = list(dict.fromkeys(heading for record in records for heading in record))
    if len(header) * len(records) > MAX_CELLS:
        raise InputError(f"{name} has more than the limit of {MAX_CELLS:,} cells.")
    rows = [[record.get(heading) for heading in header] for record in records]
    return typed_sheet(name, [header, *rows], place)


def typed_sheet(name: str, rows: list[Any], place: str = "record", first: int = 0) -> Sheet:
    numbered = [(at, [cell_text(value) for value in row]) for at, row in enumerate(rows, first)]
    return Sheet(name, numbered, TYPED, place)


def cell_text(value: object) -> str:
    return "" if value is None else str(value).strip()


def headings(cells: list[str]) -> list[str]:
    """A row as a header: without the `#` that numpy writes first, or the `'` that we may write."""
    if cells and _COMMENT.fullmatch(cells[0]):
        cells = cells[1:]
    elif cells and (mark := _COMMENT.match(cells[0])) and not cells[0].startswith("%"):
        cells = [cells[0][mark.end() :], *cells[1:]]
    return [re.sub(r"^'(?=[-=+@])", "", cell) for cell in cells]


def is_comment(cells: list[str]) -> bool:
    return bool(cells and _COMMENT.match(cells[0])) and not any(map(is_number, cells[1:2]))


def first_row_of_data(sheet: Sheet) -> int | None:
    """The first row that holds a number and is as wide as the rows below it."""
    widths = Counter(_width(cells) for _, cells in sheet.rows[: MAX_TITLE_ROWS + _SAMPLE_LINES])
    usual = max(widths, key=lambda width: (widths[width], width), default=0)
    for at, (_, cells) in enumerate(sheet.rows[: MAX_TITLE_ROWS + 2]):
        below = sheet.rows[at + 1][1] if at + 1 < len(sheet.rows) else cells
        numbers = sum(map(is_number, cells[:100]))
        like_below = 2 * numbers >= sum(map(is_number, below[:100]))
        wide = 2 * _width(cells) > usual
        if numbers and like_below and wide and not _COMMENT.match(cells[0]):
            return at
    return None


def _width(cells: list[str]) -> int:
    return max((at + 1 for at, cell in enumerate(cells) if cell), default=0)


def table_under(sheet: Sheet, header: list[str], start: int) -> Table:
    """The rows from `start` on, without comments, repeats of the header and a closing total."""
    rows = [
        (line, cells)
        for line, cells in sheet.rows[start:]
        if cells != header and not (cells[0][:1] in "#/;%" and _is_remark(cells, header))
    ]
    if sheet.delimiter in ("\t", SPACES) and _has_row_names(rows, len(header)):
        header = ["", *header]
    width = len(header)
    for line, cells in rows:
        if len(cells) != width:
            _check_width(sheet, line, cells, width)
    if len(rows) > 1 and _is_total(rows):
        rows.pop()
    padded = [cells if len(cells) == width else (cells + [""] * width)[:width] for _, cells in rows]
    columns = [list(column) for column in zip(*padded, strict=True)] or [[] for _ in header]
    lines = [line for line, _ in rows]
    return Table(sheet.name, header, lines, columns, sheet.delimiter, sheet.place)


def _is_remark(cells: list[str], header: list[str]) -> bool:
    return bool(re.match(r"#+(\s|$)|//", cells[0])) or (
        is_comment(cells) and len(cells) != len(header)
    )


def _has_row_names(rows: list[Row], width: int) -> bool:
    """R's write.table gives its row names no heading."""
    numbered = all(len(cells) == width + 1 and cells[0].isdecimal() for _, cells in rows)
    names = [int(cells[0][:18]) for _, cells in rows] if numbered else []
    return names[:1] == [1] and all(a < b for a, b in pairwise(names))


def _check_width(sheet: Sheet, line: int, cells: list[str], width: int) -> None:
    where = f"{sheet.name}, {sheet.place} {line}"
    if sheet.delimiter == SPACES:
        raise InputError(
            f"{where}: there are {len(cells)} cells where the table has {width}. With spaces "
            "between cells, write NA for an empty one and quote text that holds a space."
        )
    if any(cells[width:]):
        raise InputError(
            f"{where}: there are more cells than headings. "
            "If commas mark decimals, separate the cells with semicolons."
        )


def _is_total(rows: list[Row]) -> bool:
    *above, last = (cells for _, cells in rows)
    label = next((cell for cell in last if cell), "").lower().rstrip(":")
    if label not in _SUMS + _MEANS:
        return False
    at = next(at for at, cell in enumerate(last) if cell)
    labels = {cells[at] for cells in above if at < len(cells)}
    if last[at] in labels or all(map(is_number, labels)):
        return last[at] not in labels
    fits = []
    for column, cell in enumerate(last):
        numbers = [_roughly(cells[column]) for cells in above if column < len(cells)]
        numbers = [number for number in numbers if not math.isnan(number)]
        if numbers and is_number(cell):
            expected = sum(numbers) / (len(numbers) if label in _MEANS else 1)
            fits.append(math.isclose(expected, _roughly(cell), rel_tol=0.01))
    return len(above) > 1 and 2 * sum(fits) > len(fits)


def _roughly(cell: str) -> float:
    number = read_number(cell, ["."])
    number = read_number(cell, [","]) if number is None else number
    return math.nan if number is None else float(number)
