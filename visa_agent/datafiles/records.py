"""Reads any data file as the rows that a data set asks for."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from visa_agent.base.plurals import listed
from visa_agent.datafiles.contents import Contents, Text, open_data
from visa_agent.datafiles.layout import MAX_ROWS, Layout, too_many
from visa_agent.datafiles.networks import (
    EDGE_ROWS,
    Graph,
    edge_list_table,
    graph_table,
    wants_edges,
)
from visa_agent.datafiles.rasters import Raster, raster_table
from visa_agent.datafiles.shapes import Layer, layer_table
from visa_agent.runtime.delimited import (
    Row,
    Sheet,
    Table,
    decimal_marks,
    first_row_of_data,
    read_sheet,
    table_under,
)
from visa_agent.runtime.errors import InputError
from visa_agent.runtime.numerals import is_empty, is_number, read_number
from visa_agent.runtime.tables import Misfit, find_table, is_by_position, table_with, typed_rows


def read_records(path: Path, layout: Layout) -> list[dict[str, Any]]:
    """Raises `Misfit` if the layout is at fault, and `InputError` or `VisaError` if the file is."""
    table = _table(open_data(path, layout.notes), layout)
    if len(table.lines) > MAX_ROWS:
        raise too_many(table.name, "rows")
    return typed_rows(_without_units(table, layout), layout.columns)


def _without_units(table: Table, layout: Layout) -> Table:
    """A second line of headings has words, and no number, where the rows below have numbers."""
    if table.place not in ("line", "row") or len(table.lines) < 2 or not all(table.columns):
        return table
    words = not any(is_number(one[0]) for one in table.columns)
    pairs = zip(table.header, table.columns, strict=True)
    numeric = [one for key, one in pairs if layout.kind_of(key).startswith(("int", "float"))]
    is_named = any(not is_empty(one[0]) for one in numeric)
    if not (words and is_named and sum(is_number(one[1]) for one in table.columns) > 1):
        return table
    layout.notes.append(f"Its {table.place} {table.lines[0]} is taken as more headings.")
    return replace(table, lines=table.lines[1:], columns=[one[1:] for one in table.columns])


def _table(contents: Contents, layout: Layout) -> Table:
    if isinstance(contents, Raster):
        return raster_table(contents, layout)
    if isinstance(contents, Layer):
        return layer_table(contents, layout)
    if isinstance(contents, Graph):
        return graph_table(contents, layout)
    if isinstance(contents, Text):
        return _from_text(contents, layout)
    fitting, misfits = [], []
    for sheet in contents:
        trial = replace(layout, notes=[])
        try:
            fitting.append((_from_sheet(sheet, trial), trial.notes))
        except Misfit as misfit:
            misfits.append(misfit)
    if len(fitting) > 1:
        names = [table.name for table, _ in fitting]
        raise Misfit(f"Several sheets could be the data set. Name one: {listed(names, 6)}.")
    if not fitting:
        raise Misfit(" ".join(map(str, misfits[:3])))
    table, notes = fitting[0]
    layout.notes.extend([f"The sheet read is {table.name}."] * bool(misfits) + notes)
    return table


def _from_text(text: Text, layout: Layout) -> Table:
    has_shape = layout.values_per_row or layout.rows in EDGE_ROWS or is_by_position(layout.columns)
    try:
        if not has_shape:
            return find_table(text.text, text.name, layout.columns)
    except Misfit:
        pass
    return _from_sheet(sheet_of(text), layout)


def sheet_of(text: Text) -> Sheet:
    # NetLogo writes a list of numbers in brackets.
    is_list = re.match(r"\s*(\[\s*)+[-\d.]", text.text) and "," not in text.text
    return read_sheet(re.sub(r"[\[\]]", " ", text.text) if is_list else text.text, text.name)


def _from_sheet(sheet: Sheet, layout: Layout) -> Table:
    if not sheet.rows:
        raise InputError(f"{sheet.name} has no rows of data.")
    if layout.values_per_row:
        return _stream(sheet, layout.values_per_row)
    if layout.rows in EDGE_ROWS:
        return edge_list_table(sheet, layout)
    try:
        return table_with(sheet, layout.columns)
    except Misfit:
        if layout.rows == "cells":
            return raster_table(_matrix(sheet), layout)
        if wants_edges(layout):
            return edge_list_table(sheet, layout)
        if is_by_position(layout.columns) or not (table := _in_order(sheet, layout)):
            raise
        layout.notes.append(
            f"It has no headings, so its columns are taken in order as {listed(layout.columns)}."
        )
        return table


def _in_order(sheet: Sheet, layout: Layout) -> Table | None:
    """A file without headings, if it has just as many columns as are wanted."""
    start = first_row_of_data(sheet)
    if start is None or any(
        len(cells) > 1 and cells[0][:1] not in "#%;/" for _, cells in sheet.rows[:start]
    ):
        return None
    wanted = list(layout.columns)
    # One word above one column is its heading, and not the one that is wanted.
    if start and len(wanted) == 1:
        return None
    if len(wanted) == 1 and len(sheet.rows) == 1:
        return replace(_stream(sheet, 1), header=wanted)
    if len(sheet.rows[start][1]) != len(wanted) or (
        start and len(sheet.rows[start - 1][1]) == len(wanted) + 1
    ):
        return None
    return table_under(sheet, wanted, start)


def _stream(sheet: Sheet, size: int) -> Table:
    """So many values make a row, wherever the lines break."""
    start = first_row_of_data(sheet) or 0
    above = sheet.rows[start - 1][1] if start else []
    if len(above) == len(sheet.rows[start][1]) != size:
        raise Misfit(
            f"{sheet.name} has {len(above)} headings, but a row should have {size} values."
        )
    values = [(line, cell) for line, cells in sheet.rows[start:] for cell in _trimmed(cells, size)]
    if len(values) % size:
        raise Misfit(
            f"{sheet.name} holds {len(values):,} values, which do not make rows of {size}."
        )
    cells = [cell for _, cell in values]
    header = [str(at + 1) for at in range(size)]
    rows = list(range(1, len(values) // size + 1))
    columns = [cells[at::size] for at in range(size)]
    return Table(sheet.name, header, rows, columns, sheet.delimiter, "record")


def _trimmed(cells: list[str], size: int) -> list[str]:
    """Without the empty cell that a delimiter at the end of the line makes."""
    return (
        cells[:-1]
        if (not cells[-1] and len(cells) % size != 0) or (size == 1 and not cells[-1])
        else cells
    )


def _grid_lines(sheet: Sheet) -> list[Row]:
    """Without the names that R and pandas give to the rows and columns."""
    name, rows = sheet.name, sheet.rows
    if len(rows) < 2:
        raise Misfit(
            f"{name} has all its values on one line, so the order of its cells is unknown. "
            "Give the data set values_per_row 1, and place the values in the set-up."
        )
    first, labels = rows[0][1], [cells[0] for _, cells in rows[1:]]
    if not first[0] and _counts_up(labels):
        return [(line, cells[1:]) for line, cells in rows[1:]]
    if len(first) > 3 and _counts_up(first) and rows[1][1] != first:
        raise InputError(f"The first line of {name} may number its columns. If it does, remove it.")
    start = first_row_of_data(sheet) or 0
    above = rows[start - 1][1] if start else []
    is_unnamed = all(re.fullmatch(r"[VX]\d+", heading) for heading in above)
    if len(above) == len(rows[start][1]) and not is_unnamed:
        raise Misfit(f"{name} is a table with the headings {listed(above)}, not a grid of values.")
    if above and is_unnamed and len(above) == len(rows[start][1]) - 1:
        return [(line, cells[1:]) for line, cells in rows[start:]]
    return rows[start:]


def _counts_up(cells: list[str]) -> bool:
    return any(cells == [str(first + at) for at in range(len(cells))] for first in (0, 1))


def _matrix(sheet: Sheet) -> Raster:
    """Lines of numbers as a map, with the first line at the top."""
    name, rows = sheet.name, _grid_lines(sheet)
    width = max(len(cells) for _, cells in rows)
    if not any(cells[width - 1 :] and cells[-1] for _, cells in rows):
        width -= 1
    table = table_under(replace(sheet, rows=rows), [""] * width, 0)
    cells = [cell for row in zip(*table.columns, strict=True) for cell in row]
    marks, meanings = decimal_marks(table.columns, table.delimiter), {}
    for cell in set(cells):
        try:
            number = read_number(cell, marks) if is_number(cell) else cell
        except ValueError as error:
            raise InputError(
                f"{table.where(cells.index(cell) // width)}: a cell is {error}."
            ) from None
        meanings[cell] = "" if is_empty(cell) else str(number)
    return Raster(
        name, width, len(table.lines), [[meanings[one] for one in cells]], is_mapped=False
    )
