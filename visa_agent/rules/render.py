"""A report as text, in the protocol's report form, or as GitHub annotations."""

from collections.abc import Iterator
from pathlib import Path

from visa_agent.rules.report import Blocker, CheckReport, Finding, RuleResult

WITHIN_TABLE_RULES = 4
MAX_EXCERPT = 200


def render_text(report: CheckReport, path: Path | str, source_text: str | None = None) -> str:
    """With `source_text`, each finding shows the line that it is about."""
    source = source_text.split("\n") if source_text else []
    lines = ["VISA CONSISTENCY REPORT", "=======================", str(path)]
    for title, rules in (
        ("Within-table rules", report.rules[:WITHIN_TABLE_RULES]),
        ("Cross-table rules", report.rules[WITHIN_TABLE_RULES:]),
    ):
        lines += ["", title]
        for rule in rules:
            lines += _rule(rule, path, source)
    if report.warnings:
        lines += ["", "Warnings"]
    for warning in report.warnings:
        lines += _finding(warning, f"[{warning.code}] ", path, source, indent="  ")
    if report.blockers:
        lines += ["", "Reproduction blockers"]
    for blocker in report.blockers:
        lines += [f"  {blocker.name} ({blocker.kind}): {blocker.reason}", f"    {_stops(blocker)}"]
    # A line break in a cell must not be able to forge a line of the report.
    return "\n".join(" ".join(line.splitlines()) for line in [*lines, "", summary(report)])


def summary(report: CheckReport) -> str:
    statuses = [rule.status for rule in report.rules]
    counts = f"{statuses.count('fail')} FAIL, {statuses.count('blocked')} BLOCKED"
    return f"Summary: {report.passed}/{len(statuses)} PASS, {counts}."


def _rule(rule: RuleResult, path: Path | str, source: list[str]) -> Iterator[str]:
    yield f"  {rule.id:<4}{f'[{rule.status.upper()}]':<11}{rule.name}"
    for finding in rule.findings:
        mark = "(undecided) " if finding.severity != rule.status else ""
        yield from _finding(finding, mark, path, source, indent="      ")


def _finding(
    finding: Finding, mark: str, path: Path | str, source: list[str], indent: str
) -> Iterator[str]:
    position = f" ({finding.file or Path(path).name}:{finding.line})" if finding.line else ""
    yield f"{indent}{mark}{_cell(finding)}{position}: {finding.message}"
    if finding.line and not finding.file and finding.line <= len(source):
        excerpt = " ".join(source[finding.line - 1].split())
        cut = "…" if len(excerpt) > MAX_EXCERPT else ""
        yield f"{indent}  {finding.line} | {excerpt[:MAX_EXCERPT]}{cut}"
    yield f"{indent}  fix: {finding.fix}"


def _cell(finding: Finding) -> str:
    return ", ".join(filter(None, (finding.table, finding.row, finding.column))) or "File"


def _stops(blocker: Blocker) -> str:
    functions, criteria = (
        ", ".join(ids) or "none" for ids in (blocker.functions, blocker.criteria)
    )
    return f"Stops functions: {functions}. Stops T8 rows: {criteria}."


def render_github(report: CheckReport, path: Path | str) -> str:
    """Workflow commands, which GitHub shows beside the lines of a pull request."""
    lines = [
        _annotation("error", path, f, f"{rule.id} {f.severity.upper()}: {rule.name}", _told(f))
        for rule in report.rules
        for f in rule.findings
    ]
    lines += (_annotation("warning", path, f, f.code, _told(f)) for f in report.warnings)
    lines += (
        _annotation("notice", path, b, f"Blocker: {b.name}", f"{b.reason} {_stops(b)}")
        for b in report.blockers
    )
    return "\n".join([*lines, f"Checked {_escape(str(path))}. {summary(report)}"])


def _told(finding: Finding) -> str:
    return f"{_cell(finding)}: {finding.message}\nFix: {finding.fix}"


def _annotation(
    level: str, path: Path | str, at: Finding | Blocker, title: str, message: str
) -> str:
    file = Path(path).parent / at.file if at.file else Path(path)
    properties = {"file": file.as_posix(), "line": str(at.line or 1), "title": title}
    listed = ",".join(
        f"{name}={_escape(value).replace(':', '%3A').replace(',', '%2C')}"
        for name, value in properties.items()
    )
    return f"::{level} {listed}::{_escape(message)}"


def _escape(text: str) -> str:
    return text.replace("%", "%25").replace("\r", "%0D").replace("\n", "%0A")
