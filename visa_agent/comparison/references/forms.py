"""Tells which program wrote a sheet, and finds its header."""

import re
from collections.abc import Collection
from dataclasses import replace

from visa_agent.base.errors import VisaError
from visa_agent.comparison.references.figures import figures_table
from visa_agent.comparison.references.headings import is_key
from visa_agent.comparison.references.netlogo import netlogo_table
from visa_agent.comparison.references.reshaping import reshaped
from visa_agent.comparison.references.run_table import ROW, RunTable
from visa_agent.runtime.delimited import (
    MAX_TITLE_ROWS,
    Sheet,
    first_row_of_data,
    headings,
    table_under,
)
from visa_agent.runtime.numerals import is_number

SWEEP = "sweep"
TIDY = "table of runs"
MESA = "Mesa batch_run"
STOPPED_BY = "stopped_by"
_INDEX_HEADINGS = ("", "Unnamed: 0", "...1", "index")


class Prose(VisaError):
    """The sheet holds words, as a README beside the tables does."""


def run_table(sheet: Sheet, named: Collection[str]) -> RunTable:
    """`named` are headings that the user has mentioned, which help to find the header."""
    if not sheet.rows or not sheet.rows[0][1]:
        raise VisaError(f"{sheet.name} has no rows.")
    table = netlogo_table(sheet) or _plain_table(_without_labels(sheet), named)
    if "column 1" in table.cells and table.form.startswith("BehaviorSpace"):
        table.state(["column 1"], "unused", "row names")
    return table


def _without_labels(sheet: Sheet) -> Sheet:
    """Repast's other format writes `heading: value` in every cell."""
    pairs = [cell.partition(": ") for cell in sheet.rows[0][1]]
    if len(pairs) < 2 or not all(mark and is_number(value) for _, mark, value in pairs[:2]):
        return sheet
    rows = [(line, [cell.partition(": ")[2] for cell in cells]) for line, cells in sheet.rows]
    return replace(sheet, rows=[(0, [heading for heading, _, _ in pairs]), *rows])


def _plain_table(sheet: Sheet, named: Collection[str]) -> RunTable:
    at = _header_row(sheet, named)
    if at < 0:
        width = len(sheet.rows[~at][1])
        names = [f"column {number + 1}" for number in range(width)]
        return RunTable.of(table_under(sheet, names, ~at), "table without headings")
    header, below = headings(sheet.rows[at][1]), [row for _, row in sheet.rows[at + 1 : at + 3]]
    numbers = [sum(map(is_number, row)) for row in below]
    has_units = len(below) == 2 and numbers[0] == 0 and numbers[1] > 1
    found = table_under(sheet, header, at + 1 + has_units)
    if found.header[0] in _INDEX_HEADINGS and all(map(str.isdecimal, found.columns[0])):
        found.header[0] = ROW
    table = RunTable.of(found)
    if has_units:
        table.notes.append(f"{sheet.place.title()} {sheet.rows[at + 1][0]} is taken as headings.")
    names = list(table.cells)
    if names[0] == "point" and STOPPED_BY in names and {"scenario", "seed", "t"} <= set(names):
        return _sweep(table, names)
    if figures := figures_table(table):
        return figures
    if {"RunId", "iteration", "Step"} <= set(names):
        table.form = MESA
        table.state(["RunId", "iteration"], "run")
        table.state(["Step"], "tick")
    elif names[:3] == ["scenario", "seed", "t"]:
        table.form = TIDY
    return reshaped(table)


def _header_row(sheet: Sheet, named: Collection[str]) -> int:
    """If there is none, the complement of the first row of data."""
    start = first_row_of_data(sheet)
    above = sheet.rows[: MAX_TITLE_ROWS if start is None else start + 1]
    keys = [sum(is_key(cell) or cell in named for cell in headings(row[:500])) for _, row in above]
    width = len(sheet.rows[-1 if start is None else start][1])
    wide = [at for at, (_, row) in enumerate(above) if len(row) + 1 >= width]
    best = max(wide, key=keys.__getitem__, default=0)
    if keys[best] > 1 or (keys[best] and best != start and all(sheet.rows[best][1][1:width])):
        return best
    if start is None:
        if any(re.search(r"±|\+/?-|^\[|^(?i:true|false)$", c) for c in sheet.rows[-1][1]):
            return 0
        if len(sheet.rows) == 1 and keys[0]:
            raise VisaError(f"{sheet.name} has a header but no rows.")
        raise Prose(f"{sheet.name} is not a table of numbers, so it holds no runs.")
    filled = sum(map(bool, headings(sheet.rows[start - 1][1]))) if start else 0
    return start - 1 if filled and filled + 1 >= sum(map(bool, sheet.rows[start][1])) else ~start


def _sweep(table: RunTable, names: list[str]) -> RunTable:
    table.form = SWEEP
    table.state(names[1 : names.index("scenario")], "setting", "varied by the sweep")
    table.state(names[names.index("t") + 1 :], "output")
    table.state(["point", STOPPED_BY], "unused")
    table.state(["scenario"], "scenario")
    table.state(["seed"], "run")
    table.state(["t"], "tick")
    return table
