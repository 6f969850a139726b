"""Applies a patch's edits to a spec."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from visa_agent.authoring.named_cells import LOGIC, Cells, columns_of, is_blank, rows_of
from visa_agent.authoring.replies import Edit
from visa_agent.spec.model import SensingCell, Spec
from visa_agent.spec.table_definitions import BY_FIELD

MAX_EDITS = 400


@dataclass(frozen=True)
class Patched:
    spec: Spec
    origins: dict[str, list[int | None]]
    """For each edited table, the number that each of its rows had before; None for a new row."""

    def origin(self, field: str, index: int) -> int | None:
        return self.origins[field][index] if field in self.origins else index + 1


def malformed(spec: Spec, edits: Sequence[Edit]) -> list[str]:
    """Why the edits cannot be applied to this spec, if they cannot."""
    if len(edits) > MAX_EDITS:
        return [f"A patch may hold {MAX_EDITS} edits, and this one holds {len(edits)}."]
    deleted = {(edit.table, edit.row) for edit in edits if edit.action == "delete"}
    faults = []
    for edit in edits:
        fault = _fault(spec, edit)
        if not fault and edit.action == "set" and (edit.table, edit.row) in deleted:
            fault = "the row is both changed and deleted"
        if fault:
            faults.append(f"{describe(edit)}: {fault}.")
    return faults


def describe(edit: Edit) -> str:
    return f"{edit.action} {edit.table} {'after ' if edit.action == 'add' else ''}row {edit.row}"


def _fault(spec: Spec, edit: Edit) -> str | None:
    rows = rows_of(spec, edit.table)
    if edit.table == LOGIC and edit.action != "set":
        return "its one row can only be set"
    if not (0 if edit.action == "add" else 1) <= edit.row <= len(rows):
        return f"the table has {len(rows)} rows"
    if edit.action == "set" and not edit.cells:
        return "no cell is given"
    if edit.table == "assumptions" and _touches_an_answer(edit, rows):
        return "answers are the modeller's, and stay as they are"
    known = {*columns_of(edit.table), *(rows[edit.row - 1] if edit.action == "set" else ())}
    unknown = [cell.column for cell in edit.cells if cell.column not in known]
    if unknown and edit.table != "sensing":
        return f"there is no column {unknown[0]!r}, only {', '.join(sorted(known))}"
    return None


def _touches_an_answer(edit: Edit, rows: list[Cells]) -> bool:
    if any(cell.column == "answer" and not is_blank(cell.text) for cell in edit.cells):
        return True
    return edit.action != "add" and not is_blank(rows[edit.row - 1]["answer"])


def apply_edits(spec: Spec, edits: Sequence[Edit]) -> Patched:
    """A copy of the spec with well-formed edits made. Row numbers mean the spec as given."""
    patched = Patched(spec.model_copy(deep=True), {})
    for field in dict.fromkeys(edit.table for edit in edits):
        own = [edit for edit in edits if edit.table == field]
        if field == LOGIC:
            patched.spec.termination_logic = own[-1].cells[-1].text
        else:
            _edit_table(patched, field, own)
    return patched


def _edit_table(patched: Patched, field: str, edits: list[Edit]) -> None:
    table = BY_FIELD[field]
    rows = table.rows(patched.spec) or []
    deleted = {edit.row for edit in edits if edit.action == "delete"}
    placed: list[tuple[int, int | None, Any]] = [
        (number, number, row) for number, row in enumerate(rows, start=1) if number not in deleted
    ]
    for edit in edits:
        if edit.action == "set":
            _fill(field, rows[edit.row - 1], edit)
        # An addition with no cells supplies a missing table that has no rows.
        elif edit.action == "add" and edit.cells:
            placed.append((edit.row, None, _fill(field, table.row_class(), edit)))
    placed.sort(key=lambda entry: entry[0])
    setattr(patched.spec, field, [row for _, _, row in placed])
    patched.origins[field] = [origin for _, origin, _ in placed]


def _fill(field: str, row: Any, edit: Edit) -> Any:
    for cell in edit.cells:
        extra = [known for known in row.extra if known.column == cell.column]
        if cell.column in columns_of(field):
            setattr(row, cell.column, cell.text)
        elif extra:
            extra[0].text = cell.text
        elif sensed := [known for known in row.cells if known.observed == cell.column]:
            sensed[0].variables = cell.text
        else:
            row.cells.append(SensingCell(observed=cell.column, variables=cell.text))
    return row
