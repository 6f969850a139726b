"""What a patch really changed, and which of its changes a modeller must be shown."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal

from visa_agent.authoring.named_cells import Cells, heading, row_label, rows_of, table_code
from visa_agent.authoring.replies import Edit
from visa_agent.spec.model import Spec, Strict
from visa_agent.spec.numbers import NUMERIC_CELLS, stated_numbers

_NOTHING = re.compile(r"[\s$∅—–-]*(\\(emptyset|varnothing)|none|n/a)?[\s$.]*", re.IGNORECASE)
_EVERYTHING = re.compile(r"(^|[,;])[\s$\\]*(\*|∗|ast\b|star\b|all\b)", re.IGNORECASE)
_LISTS = ("decision_basis", "self_update", "external_effect", "quantities")
_DATA_ID = re.compile(r"\bd_?\{?\d+")


class Change(Strict):
    """One cell that was set, or one row that was added or deleted."""

    action: str
    table: str
    row: str
    column: str = ""
    before: str = ""
    after: str = ""
    reason: str = ""
    caution: str = ""
    """Why this change may make the spec say less than it did, or empty if it does not."""

    @property
    def place(self) -> str:
        return f"{self.table} {self.row}" + (f", {self.column}" if self.column else "")


def list_changes(spec: Spec, edits: Sequence[Edit]) -> list[Change]:
    return [change for edit in edits for change in _changes(spec, edit)]


def _changes(spec: Spec, edit: Edit) -> Iterator[Change]:
    given = {cell.column: cell.text for cell in edit.cells}
    old = {} if edit.action == "add" else rows_of(spec, edit.table)[edit.row - 1]

    def change(**details: str) -> Change:
        return Change(
            action=edit.action,
            table=table_code(edit.table),
            row=row_label(edit.table, old or given),
            reason=edit.reason.strip(),
            **details,
        )

    if edit.action == "delete":
        yield change(before=_in_one_line(old), caution="deletes the row")
    elif edit.action == "add":
        cautions = (_caution(edit.table, column, "", text) for column, text in given.items())
        yield change(after=_in_one_line(given), caution=next(filter(None, cautions), ""))
    else:
        for column, after in given.items():
            if (before := old.get(column, "")) != after:
                yield change(
                    column=heading(edit.table, column),
                    before=before,
                    after=after,
                    caution=_caution(edit.table, column, before, after),
                )


def _in_one_line(cells: Cells) -> str:
    return " | ".join(text for text in cells.values() if text)


def _caution(field: str, column: str, before: str, after: str) -> str:
    if field == "sensing" and _EVERYTHING.search(after) and not _EVERYTHING.search(before):
        return "widens sensing to every variable"
    if _NOTHING.fullmatch(before):
        return ""
    if _NOTHING.fullmatch(after):
        return "empties the cell"
    if column == "category" and "passive" in after.lower():
        return "makes the agent passive"
    if column in ("data_source", "benchmark") and _DATA_ID.search(before):
        return "" if _DATA_ID.search(after) else "drops a reference to data"
    if column == "benchmark_kind" and "data" in before.lower():
        return "drops a reference to data"
    if column in _LISTS and _count_entries(after) < _count_entries(before):
        return "drops an entry"
    if column in NUMERIC_CELLS.get(field, ()) and not _numbers(before) <= _numbers(after):
        return "changes a number"
    return ""


def _count_entries(text: str) -> int:
    """Commas in subscripts and brackets part nothing."""
    return len(re.findall("[,;]", re.sub(r"\\[,;]|\{[^{}]*\}|\([^()]*\)", "", text)))


def _numbers(text: str) -> set[frozenset[Decimal]]:
    return {number.readings for number in stated_numbers(text)}
