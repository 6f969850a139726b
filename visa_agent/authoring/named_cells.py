"""A spec as plain rows of named cells: the view that patches and prompts work on."""

from typing import Any

from visa_agent.spec.model import Spec
from visa_agent.spec.table_definitions import BY_FIELD, TABLES

LOGIC = "termination_logic"
"""The one text outside the tables, which this view shows as a table of one cell."""
FIELDS = (*(table.field for table in TABLES), LOGIC)

Cells = dict[str, str]


def columns_of(field: str) -> list[str]:
    """A table's fixed columns. T3 also has one for each observed type."""
    return ["text"] if field == LOGIC else [column.field for column in BY_FIELD[field].columns]


def rows_of(spec: Spec, field: str) -> list[Cells]:
    if field == LOGIC:
        return [{"text": spec.termination_logic}]
    return [_cells(field, row) for row in BY_FIELD[field].rows(spec) or []]


def _cells(field: str, row: Any) -> Cells:
    cells = {column: getattr(row, column) for column in columns_of(field)}
    if field == "sensing":
        cells |= {cell.observed: cell.variables for cell in row.cells if cell.observed not in cells}
    return cells | {cell.column: cell.text for cell in row.extra if cell.column not in cells}


def is_blank(text: str) -> bool:
    """Tables say "nothing here" with dashes."""
    return not text.strip().strip("-–—")


def table_code(field: str) -> str:
    return "T7b" if field == LOGIC else BY_FIELD[field].code


def row_label(field: str, cells: Cells) -> str:
    """What a person would call the row."""
    if field == LOGIC:
        return "termination logic"
    label = cells.get(BY_FIELD[field].key) or cells.get("symbol") or "(unnamed)"
    owner = cells.get("agent") if field in ("variables", "inputs") else None
    return f"{label} ({owner})" if owner else label


def heading(field: str, column: str) -> str:
    fixed = field != LOGIC and column in columns_of(field)
    return BY_FIELD[field].heading(column) if fixed else column
