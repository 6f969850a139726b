"""The source, the spec and the findings as a prompt shows them."""

import json
from collections.abc import Iterable

from visa_agent.authoring.named_cells import FIELDS, rows_of, table_code
from visa_agent.rules import CheckReport, Finding
from visa_agent.rules.lints import SPOIL_CODE
from visa_agent.spec.model import Spec
from visa_agent.spec.table_definitions import BY_CODE


def source_lines(text: str) -> list[str]:
    """Split as an editor does: `splitlines` would also break at form feeds."""
    return text.removesuffix("\n").split("\n")


def number_lines(text: str) -> str:
    numbered = enumerate(source_lines(text), start=1)
    return "\n".join(f"{number}| {line}" for number, line in numbered if line.strip())


def list_spec(spec: Spec) -> str:
    lines = [f"title: {spec.title}"]
    for field in FIELDS:
        absence = " is missing" if getattr(spec, field) is None else ""
        lines += ["", f"## {field} ({table_code(field)}){absence}"]
        for number, cells in enumerate(rows_of(spec, field), start=1):
            filled = {column: text for column, text in cells.items() if text}
            lines.append(f"{number} {json.dumps(filled, ensure_ascii=False)}")
    if spec.notes:
        lines += ["", "## notes (not editable)", *(note.text for note in spec.notes)]
    return "\n".join(lines)


def list_findings(report: CheckReport) -> list[str]:
    return [f"{rule.id} {_describe(finding)}" for rule in report.rules for finding in rule.findings]


def pressing_warnings(report: CheckReport) -> list[Finding]:
    """Those that would spoil the code. They wait until every rule passes."""
    return [one for one in report.warnings if one.code in SPOIL_CODE and report.all_pass]


def list_to_mend(report: CheckReport) -> list[str]:
    warnings = [f"{one.code} {_describe(one)}" for one in pressing_warnings(report)]
    return list_findings(report) + warnings


def _describe(finding: Finding) -> str:
    table = BY_CODE[finding.table].field if finding.table in BY_CODE else finding.table
    row = "" if finding.index is None else f" row {finding.index + 1} ({finding.row})"
    column = f", {finding.column}" if finding.column else ""
    return f"{table}{row}{column}: {finding.message} Fix: {finding.fix}"


def bullets(items: Iterable[str]) -> str:
    return "\n".join(f"- {item}" for item in items)
