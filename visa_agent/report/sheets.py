"""The spec's tables as the page shows them, with findings on cells and citations on rows."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from markupsafe import Markup

from visa_agent.report.cells import Cells
from visa_agent.rules import CheckReport, Finding
from visa_agent.spec.bound import AgentType, Mention
from visa_agent.spec.model import SensingRow
from visa_agent.spec.table_definitions import BY_CODE, TABLES, Table


@dataclass
class Cell:
    html: Markup
    findings: list[Finding] = field(default_factory=list)
    long: bool = False


@dataclass
class Line:
    anchor: str
    row: Any
    group: Markup | None
    """The heading of the group that this row opens."""
    cells: list[Cell]
    findings: list[Finding]


@dataclass
class Sheet:
    table: Table
    missing: bool
    headings: list[Markup]
    lines: list[Line]
    findings: list[Finding]
    """Those about the table as a whole."""
    notes: list[str]

    @property
    def cited(self) -> bool:
        return any(line.row.provenance for line in self.lines)


def anchor_of(finding: Finding) -> str:
    if finding.table not in BY_CODE:
        return "tables"
    name = BY_CODE[finding.table].field
    return f"table-{name}" if finding.index is None else f"{name}-{finding.index}"


def build_sheets(cells: Cells, check: CheckReport) -> list[Sheet]:
    findings: dict[tuple[str, int | None], list[Finding]] = defaultdict(list)
    for finding in [*(f for rule in check.rules for f in rule.findings), *check.warnings]:
        findings[finding.table, finding.index].append(finding)
    spec, sheets = cells.bound.spec, []
    for table in TABLES:
        rows = table.rows(spec)
        notes = [note.text for note in spec.notes if note.section == table.code]
        if rows or notes or findings[table.code, None] or not table.annex:
            texts = [_texts(table, row) for row in rows or []]
            columns = _columns(table, texts)
            lines = [
                _line(cells, table, index, {c: row.get(c, "") for c in columns}, findings)
                for index, row in enumerate(texts)
            ]
            headings = [cells.html(heading) for _, heading in columns]
            whole = findings[table.code, None]
            sheets.append(Sheet(table, rows is None, headings, lines, whole, notes))
    return sheets


_Column = tuple[str, str]
"""A field, `observed` or `extra`, and the heading."""


def _texts(table: Table, row: Any) -> dict[_Column, str]:
    texts = {
        (column.field, column.heading): getattr(row, column.field)
        for column in table.columns
        if column.field not in (table.group, "provenance")
    }
    added = [("extra", cell.column, cell.text) for cell in row.extra]
    if isinstance(row, SensingRow):
        added = [*(("observed", cell.observed, cell.variables) for cell in row.cells), *added]
    for kind, heading, text in added:
        texts[kind, heading] = "\n".join(filter(None, (texts.get((kind, heading)), text)))
    return texts


def _columns(table: Table, texts: list[dict[_Column, str]]) -> list[_Column]:
    optional = {column.field for column in table.columns if column.extension}
    every = dict.fromkeys(column for row in texts for column in row)
    return [c for c in every if c[0] not in optional or any(row[c] for row in texts)]


def _line(
    cells: Cells,
    table: Table,
    index: int,
    texts: dict[_Column, str],
    findings: dict[tuple[str, int | None], list[Finding]],
) -> Line:
    rows = table.rows(cells.bound.spec) or []
    row, roster = rows[index], cells.scope.roster
    known = mentions_of(cells, index) if table.field == "functions" else []
    shown, by_name = [], {}
    for (kind, heading), text in texts.items():
        whose = heading if kind == "observed" else getattr(row, "agent", "")
        owners: list[AgentType] = roster.known(whose) if whose else []
        html = cells.equation(text) if kind == "latex" else cells.html(text, owners, known)
        shown.append(Cell(html, long=len(text) > 80))
        by_name[heading] = shown[-1]
        if kind == "observed":
            by_name |= {owner.name: shown[-1] for owner in owners}
    for finding in findings[table.code, index]:
        by_name.get(finding.column, shown[0]).findings.append(finding)
    group = getattr(row, table.group) if table.group else ""
    opens = group != (getattr(rows[index - 1], table.group) if table.group and index else "")
    title = cells.html(group) if opens else None
    return Line(f"{table.field}-{index}", row, title, shown, findings[table.code, index])


def mentions_of(cells: Cells, index: int) -> list[Mention]:
    """What a row of T4 reads and writes, each already settled on its owner."""
    functions = [function for function in cells.bound.functions if function.index == index]
    return [m for f in functions for m in (*f.basis, *(effect.target for effect in f.effects))]
