"""Runs the rules, the warnings and the search for blockers."""

from collections.abc import Iterable, Iterator

from visa_agent.rules.blockers import find_blockers
from visa_agent.rules.context import Context, place
from visa_agent.rules.lints import LINTS
from visa_agent.rules.protocol import RULES
from visa_agent.rules.report import CheckReport, Finding, RuleResult, Status
from visa_agent.rules.rule import Rule
from visa_agent.spec.model import Spec
from visa_agent.spec.table_definitions import BY_CODE


def check_spec(spec: Spec) -> CheckReport:
    """Deterministic, and never raises on what the cells hold."""
    context = Context(spec)
    return CheckReport(
        rules=[_judge(rule, context) for rule in RULES],
        warnings=_distinct(warning for lint in LINTS for warning in lint(context)),
        blockers=find_blockers(context),
    )


def _judge(rule: Rule, context: Context) -> RuleResult:
    findings = list(_missing(rule, context))
    if not findings:
        findings = _distinct((*rule.check(context), *_incomplete(rule, context)))
    for finding in findings:
        finding.code = rule.id
    findings.sort(key=lambda finding: finding.severity != "fail")
    status: Status = "pass"
    if findings:
        status = "fail" if findings[0].severity == "fail" else "blocked"
    return RuleResult(id=rule.id, name=rule.name, status=status, findings=findings)


def _missing(rule: Rule, context: Context) -> Iterator[Finding]:
    for code, fields in rule.needs.items():
        table = BY_CODE[code]
        rows = table.rows(context.spec)
        if rows is None:
            empty = " With no data, give its header and no rows." if code == "T5" else ""
            message = f"{code} ({table.title}) is missing."
            yield context.undecided(place(code), message, f"Add the table.{empty}")
        for field in fields if rows else ():
            if field in context.spec.absent_columns.get(code, ()):
                message = f"{code} has no {table.heading(field)} column."
                every_row = (place(code, index) for index in range(len(rows or ())))
                yield context.undecided(place(code, None, field), message, "Add it.", *every_row)


def _incomplete(rule: Rule, context: Context) -> Iterator[Finding]:
    for code in rule.subjects:
        if not BY_CODE[code].rows(context.spec):
            yield context.undecided(place(code), f"{code} has no rows.", "Fill in the table.")
    for problem in context.spec.reading_problems:
        if problem.table in rule.needs:
            message = f"Part of {problem.table} could not be read. {problem.message}"
            finding = context.undecided(place(problem.table), message, "Mend the table's layout.")
            finding.line, finding.file = problem.line, problem.file
            yield finding


def _distinct(findings: Iterable[Finding]) -> list[Finding]:
    keyed = {(f.table, f.index, f.column, f.file, f.line, f.message): f for f in findings}
    return list(keyed.values())
