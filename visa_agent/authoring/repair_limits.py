"""Decides whether a repair keeps to what the findings implicate.

An edit is in scope if a finding names its row, or if it makes a finding go away. The findings are
those of the spec with the edits accepted so far, so a mend may bring along what it makes necessary:
a new input variable opens the way for its T6a row.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from visa_agent.authoring.changes import list_changes
from visa_agent.authoring.listing import pressing_warnings
from visa_agent.authoring.named_cells import LOGIC, Cells, heading, is_blank, rows_of
from visa_agent.authoring.patching import Patched, apply_edits, describe, malformed
from visa_agent.authoring.replies import Edit
from visa_agent.rules import CheckReport, Finding, check_spec
from visa_agent.spec.model import Spec
from visa_agent.spec.numbers import stated_numbers
from visa_agent.spec.table_definitions import BY_CODE

# These change results without mattering to most rules, so naming their row is not enough.
_SETTINGS = {
    "inputs": ("value",),
    "variables": ("initial",),
    "termination": ("condition",),
    "validation": ("passing",),
}
_TIMING = ("step", "mode")
_COMPARISON = re.compile(r"[<>=≤≥≠]|\\(?:le|ge|ne|lt|gt)q?(?![a-z])|(?i:true|false)")
_EQUATION_LIST = re.compile(
    r"(?:\bEq\w*|\\eqref)[.~\s]*((?:[({]?[\w:.-]+[)}]?(?:\s*,\s*(?=\())?)+)"
)

NamedCells = dict[tuple[str, int], set[str]]
"""By table and row number, the headings of the cells that findings name."""


def objections(spec: Spec, report: CheckReport, edits: Sequence[Edit]) -> list[str]:
    """Why the patch must be refused; empty if it may be tried."""
    if faults := malformed(spec, edits):
        return faults
    edits = [edit for edit in edits if list_changes(spec, [edit])]
    renumbering = _renumbering(spec, edits)
    edits = [edit for edit in edits if edit not in renumbering]
    named, strays = _trace(spec, report, edits)
    return [
        *(f"{describe(edit)}: no finding calls for this." for edit in strays),
        *(fault for edit in edits if edit not in strays for fault in _overreach(spec, edit, named)),
        *(
            f"{change.place}: the patch {change.caution} and gives no reason."
            for change in list_changes(spec, edits)
            if change.caution and not change.reason
        ),
        *_hidden_reads(spec, report, edits),
    ]


def _hidden_reads(spec: Spec, report: CheckReport, edits: list[Edit]) -> Iterator[str]:
    """r14 sees only the Decision basis, so striking a read from there alone would satisfy it."""
    rewritten = {
        edit.row
        for edit in edits
        if edit.action == "set" and any(cell.column == "decision_basis" for cell in edit.cells)
    }
    if not rewritten:
        return
    patched = apply_edits(spec, edits)
    known = {_identity(warning) for warning in report.warnings}
    for warning in check_spec(patched.spec).warnings:
        if warning.code != "unlisted-read" or warning.index is None or _identity(warning) in known:
            continue
        if warning.table == "T4" and patched.origin("functions", warning.index) in rewritten:
            yield f"The patch hides a read. {warning.message}"


def _trace(spec: Spec, report: CheckReport, edits: list[Edit]) -> tuple[NamedCells, list[Edit]]:
    """Accept edits one after another for as long as any is called for; return the rest."""
    named: NamedCells = defaultdict(set)
    old_warnings = {_identity(warning) for warning in report.warnings}
    old_warnings -= {_identity(warning) for warning in pressing_warnings(report)}
    accepted: list[Edit] = []
    pending = list(edits)
    while pending:
        patched = apply_edits(spec, accepted)
        current = check_spec(patched.spec) if accepted else report
        raised = [warning for warning in current.warnings if _identity(warning) not in old_warnings]
        for field, number, column in _places(patched, [*_findings(current), *raised]):
            named[field, number].add(column)
        admitted = [edit for edit in pending if _is_named(spec, edit, named)] or [
            edit for edit in pending if _mends(spec, accepted, edit, current, raised)
        ]
        if not admitted:
            break
        accepted += admitted
        pending = [edit for edit in pending if edit not in admitted]
    return named, pending


def _findings(report: CheckReport) -> list[Finding]:
    return [finding for rule in report.rules for finding in rule.findings]


def _identity(finding: Finding) -> tuple[str, str, str]:
    return finding.table, finding.row, finding.message


def _places(patched: Patched, findings: list[Finding]) -> Iterator[tuple[str, int, str]]:
    for finding in findings:
        for place in (finding, *finding.related):
            if place.table in BY_CODE and place.index is not None:
                field = BY_CODE[place.table].field
                if number := patched.origin(field, place.index):
                    yield field, number, place.column


def _is_named(spec: Spec, edit: Edit, named: NamedCells) -> bool:
    if edit.action == "add":
        return edit.table in ("equations", "assumptions") or getattr(spec, edit.table) is None
    if edit.table == LOGIC:
        return not spec.termination or any(field == "termination" for field, _ in named)
    if edit.table == "equations":
        citing = (
            rows_of(spec, field)[number - 1] for field, number in named if field != edit.table
        )
        if any(spec.equations[edit.row - 1].id in _cited_equations(cells) for cells in citing):
            return True
    return (edit.table, edit.row) in named


def _cited_equations(cells: Cells) -> set[str]:
    lists = _EQUATION_LIST.findall(" ".join(cells.values()))
    return {name.rstrip(".") for name in re.findall(r"[\w:.-]+", " ".join(lists))}


def _mends(
    spec: Spec, accepted: list[Edit], edit: Edit, current: CheckReport, raised: list[Finding]
) -> bool:
    if edit.action == "delete":
        return False
    after = check_spec(apply_edits(spec, [*accepted, edit]).spec)
    left = {_identity(finding) for finding in (*_findings(after), *after.warnings)}
    return any(_identity(finding) not in left for finding in (*_findings(current), *raised))


def changed_settings(spec: Spec, edits: Sequence[Edit]) -> list[str]:
    """The edits that alter a stated value or threshold."""
    return [one for edit in edits if edit.table in _SETTINGS for one in _overreach(spec, edit, {})]


def _overreach(spec: Spec, edit: Edit, named: NamedCells) -> Iterator[str]:
    """Changes to values, thresholds and timing in a row that is implicated for something else."""
    if edit.action != "set":
        return
    old = rows_of(spec, edit.table)[edit.row - 1]
    headings = named.get((edit.table, edit.row), set())
    for cell in edit.cells:
        before = old.get(cell.column, "")
        if edit.table == "schedule" and cell.column in _TIMING:
            free = any(heading(edit.table, column) in headings for column in _TIMING)
            altered = before != cell.text
        else:
            free = cell.column not in _SETTINGS.get(edit.table, ())
            free = free or heading(edit.table, cell.column) in headings
            altered = _substance(before) != _substance(cell.text)
        if altered and not free and not is_blank(before):
            yield f"{describe(edit)}: no finding is about {cell.column}, so it must stay {before}."


def _substance(text: str) -> tuple[list[str], list[str]]:
    """What is left of a value or a threshold when its symbols may be respelt."""
    numbers = [number.text for number in stated_numbers(text)]
    return numbers + re.findall(r"-(?=\s*\.?\d)", text), _COMPARISON.findall(text)


def _renumbering(spec: Spec, edits: list[Edit]) -> list[Edit]:
    """Edits that make room for a new Step and leave the order of the old ones as it was."""
    if not any(edit.table == "schedule" and edit.action != "set" for edit in edits):
        return []
    moves = [
        edit
        for edit in edits
        if edit.action == "set" and [cell.column for cell in edit.cells] == ["step"]
    ]
    return moves if _ranks(spec) == _ranks(apply_edits(spec, moves).spec) else []


def _ranks(spec: Spec) -> list[int]:
    rows = (*rows_of(spec, "schedule"), *rows_of(spec, "step_semantics"))
    steps = [
        [part.zfill(9) if part.isdigit() else part for part in re.findall(r"\d+|\w", row["step"])]
        for row in rows
    ]
    return [sum(other < step for other in steps) for step in steps]
