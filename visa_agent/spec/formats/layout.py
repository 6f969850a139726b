"""Lay a spec out as blocks, in such a way that `assemble` gives the same spec back."""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import groupby
from typing import Any

from visa_agent.spec.formats.assemble import NOTES_HEADING, is_plain_prose, is_title
from visa_agent.spec.formats.blocks import Block, Formula, Grid, GridRow, Heading, Literal, Prose
from visa_agent.spec.formats.equations import introduced, lead_in
from visa_agent.spec.formats.names import (
    EXTRA_PREFIX,
    match_columns,
    name_key,
    required_fields,
    tables_named,
)
from visa_agent.spec.formats.recognise import SPANNING_LABELS
from visa_agent.spec.formats.rows import bare_number, is_agent_heading, is_placeholder
from visa_agent.spec.model import Equation, Spec
from visa_agent.spec.table_definitions import TABLES, Table

_MOST_OPEN_COLUMNS = 40
"""Rows that share few columns go into separate grids, which would otherwise be mostly blank."""

_OpenColumn = tuple[bool, str, int]
"""A column that the protocol does not name: (is extra, heading, which of that heading)."""


def lay_out(spec: Spec, can_display: Callable[[Formula], bool]) -> Iterator[Block]:
    if spec.title:
        yield Heading(spec.title if is_title(spec.title) else Literal(spec.title), 1)
    waiting = [t for t in TABLES if t.rows(spec) or (t.rows(spec) is not None and not t.annex)]
    last_note = {note.section: index for index, note in enumerate(spec.notes)}
    section = ""
    # Notes keep their order, so each goes under its table only if that is still to come.
    for index, note in enumerate(spec.notes):
        codes = [table.code for table in waiting]
        if note.section in codes:
            due = codes.index(note.section) + 1
        else:
            later = any(last_note.get(code, -1) > index for code in codes)
            due = 0 if later or note.section == section else len(waiting)
        for table in waiting[:due]:
            yield from _section(spec, table, can_display)
            section = table.code
        del waiting[:due]
        if note.section != section:
            section = note.section
            yield Heading(_notes_heading(section, titled=bool(spec.title)), 2)
        yield Prose(note.text if note.text and is_plain_prose(note.text) else Literal(note.text))
    for table in waiting:
        yield from _section(spec, table, can_display)
    if spec.termination is None:
        yield from _termination_logic(spec)


def _notes_heading(section: str, titled: bool) -> str:
    if not section:
        return "Notes"
    plain = titled and not tables_named(section) and not NOTES_HEADING.fullmatch(section)
    return section if plain else f"Notes on {section}"


def _termination_logic(spec: Spec) -> Iterator[Block]:
    if spec.termination_logic:
        yield Prose(f"Termination logic: {spec.termination_logic}")


def _section(spec: Spec, table: Table, can_display: Callable[[Formula], bool]) -> Iterator[Block]:
    yield Heading(table.title if table.annex else f"{table.code} {table.title}", 2)
    if table.field == "equations":
        for shown, run in groupby(spec.equations, lambda e: _displayable(e, can_display)):
            if shown:
                for equation in run:
                    yield Prose(lead_in(equation))
                    yield Formula(equation.latex, equation.id)
            else:
                yield from _grids(table, list(run), [])
    else:
        yield from _grids(table, table.rows(spec) or [], spec.absent_columns.get(table.code, []))
    if table.code == "T7b":
        yield from _termination_logic(spec)


def _displayable(equation: Equation, can_display: Callable[[Formula], bool]) -> bool:
    formula = Formula(equation.latex, equation.id)
    again = introduced(lead_in(equation), formula)
    return bool(again and again.model_dump() == equation.model_dump() and can_display(formula))


def _grids(table: Table, rows: list[Any], absent: list[str]) -> Iterator[Grid]:
    banners = bool(table.group) and all(getattr(row, table.group) for row in rows)
    fields = [
        column.field
        for column in table.columns
        if not (banners and column.field == table.group)
        and (
            not (column.extension or column.field in absent)
            or any(getattr(row, column.field) for row in rows)
        )
    ]
    for open_columns, run in _runs(rows):
        yield _grid(table, fields, open_columns, run, banners)


def _open_cells(row: Any) -> dict[_OpenColumn, str]:
    cells = [(False, cell.observed, cell.variables) for cell in getattr(row, "cells", [])]
    cells += [(True, cell.column, cell.text) for cell in row.extra]
    seen: Counter[tuple[bool, str]] = Counter()
    keyed = {}
    for is_extra, heading, text in cells:
        seen[is_extra, heading] += 1
        keyed[is_extra, heading, seen[is_extra, heading]] = text
    return keyed


def _runs(rows: list[Any]) -> Iterator[tuple[list[_OpenColumn], list[Any]]]:
    """Split rows into runs whose open columns fit one header, each row's in its own order."""
    columns: list[_OpenColumn] = []
    run: list[Any] = []
    for row in rows:
        own = list(_open_cells(row))
        merged = _merge(columns, own)
        if merged is None or len(merged) > max(_MOST_OPEN_COLUMNS, len(own), len(columns)):
            yield columns, run
            merged, run = own, []
        columns = merged
        run.append(row)
    yield columns, run


def _merge(columns: list[_OpenColumn], own: list[_OpenColumn]) -> list[_OpenColumn] | None:
    positions = {column: index for index, column in enumerate(columns)}
    merged: list[_OpenColumn] = []
    new: list[_OpenColumn] = []
    start = 0
    for column in own:
        if column not in positions:
            new.append(column)
        elif positions[column] < start:
            return None
        else:
            merged += [*columns[start : positions[column]], *new, column]
            start, new = positions[column] + 1, []
    return [*merged, *columns[start:], *new]


def _grid(
    table: Table, fields: list[str], open_columns: list[_OpenColumn], rows: list[Any], banners: bool
) -> Grid:
    # The provenance closes the row, after the columns that the protocol does not name.
    cut = len(fields) - ("provenance" in fields)
    header = [table.heading(field) for field in fields]
    has_gaps = not set(required_fields(table)).issubset(fields)
    header[cut:cut] = [_open_heading(table, column, has_gaps) for column in open_columns]
    lines = [GridRow(header)]
    above = None
    for row in rows:
        if banners and getattr(row, table.group) != getattr(above, table.group, None):
            lines.append(GridRow([getattr(row, table.group)], banner=True))
        own = _open_cells(row)
        cells = [_cell(table, field, row, above) for field in fields]
        cells[cut:cut] = [own[c] or Literal() if c in own else "" for c in open_columns]
        if _needs_marking(table, cells, header):
            cells[0] = Literal(cells[0])
        lines.append(GridRow(cells))
        above = row
    return Grid(lines)


def _open_heading(table: Table, column: _OpenColumn, has_gaps: bool) -> str:
    """Where a column of the protocol is absent, an unmarked one could be taken for it."""
    is_extra, heading, _ = column
    reserved = match_columns(table, [heading]) or name_key(heading) in SPANNING_LABELS
    if not is_extra:
        plain = is_agent_heading(heading) and not reserved
        return heading if plain else Literal(heading)
    marked = reserved or has_gaps or table.code == "T3" or heading.startswith(EXTRA_PREFIX)
    return EXTRA_PREFIX + heading if marked else heading


def _cell(table: Table, field: str, row: Any, above: Any) -> str:
    text: str = getattr(row, field)
    if field == "latex":
        return f"${text}$"
    if table.code == "Equations" and field == "id" and bare_number(text) != text:
        return Literal(text)
    fills_down = field in (table.group, "step")
    text_above: str = getattr(above, field, "")
    return Literal() if fills_down and text_above and not text else text


def _needs_marking(table: Table, cells: list[str], header: list[str]) -> bool:
    """Whether a row would be taken for a placeholder, a header or the label of a group."""
    if table.code == "T3" and (not cells[0] or name_key(cells[0]).startswith("observ")):
        return True
    return is_placeholder(cells) or cells == header or not any(cells[1:])
