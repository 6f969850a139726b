"""The first screen: did it reproduce, what was assumed, and what blocks it."""

from dataclasses import dataclass

from visa_agent.authoring.provenance import adopted_readings, parse_citation
from visa_agent.report.dossier import Dossier
from visa_agent.report.page import counted
from visa_agent.spec.table_definitions import TABLES
from visa_agent.spec.words import is_empty
from visa_agent.validation import headline as common
from visa_agent.validation.headline import Findings, Headline


@dataclass(frozen=True)
class Point:
    label: str
    text: str
    anchor: str


def findings(dossier: Dossier) -> Findings:
    validation, code = dossier.validation, dossier.manifest.code
    consistent = dossier.check and dossier.check.all_pass
    return Findings(
        validation.criteria if validation else [],
        dossier.agreement,
        flawed=bool(
            not consistent or (code and code.faults) or (validation and validation.warnings)
        ),
        readings=len(adopted_readings(dossier.spec)),
        stale=dossier.stale,
        comparison=dossier.comparison,
        validation=validation,
    )


def headline(dossier: Dossier) -> Headline:
    return common.headline(findings(dossier)) if dossier.validation else _unscored(dossier)


def _unscored(dossier: Dossier) -> Headline:
    check = dossier.check
    if check is None:
        reason = "The run stopped before it had a spec, or its spec.md cannot be read."
        return Headline("inconclusive", "Unknown: there is no spec", reason)
    rules = f"{check.passed} of {len(check.rules)} consistency rules pass."
    if dossier.comparison and dossier.comparison.different:
        return Headline("fail", common.DIFFERS, common.reference_sentence(findings(dossier)))
    if not check.all_pass:
        return Headline("fail", "Not tested: the spec is not consistent", rules)
    if dossier.manifest.code and dossier.manifest.code.faults:
        return Headline("fail", "Not tested: the generated code has faults", rules)
    if check.blockers:
        return Headline("blocked", "Not tested: something that it needs is missing", rules)
    reason = f"{rules} That says nothing yet of how the model behaves."
    return Headline("manual", "Not tested: there are no T8 verdicts", reason)


def assumptions(dossier: Dossier) -> list[Point]:
    """Stated exceptions, open questions and contradictions come first."""
    rows = list(enumerate(dossier.spec.assumptions if dossier.spec else []))
    rows.sort(key=lambda entry: entry[1].kind.lower().startswith("assum"))
    points = [
        Point(
            f"{row.kind} {row.id}".strip(),
            row.text if is_empty(row.answer) else f"{row.text} Answer: {row.answer}",
            f"assumptions-{index}",
        )
        for index, row in rows
    ]
    planned = dossier.plan.assumptions if dossier.plan else []
    departures = dossier.validation.departures if dossier.validation else []
    stated = [Point("Exception", str(one), "verdicts") for one in departures if one.reason]
    return stated + points + [Point("Plan", text, "assumed") for text in planned]


def assumed_rows(dossier: Dossier) -> int:
    """How many rows say that the source does not state them in full."""
    spec = dossier.spec
    tables = [table.rows(spec) or [] for table in TABLES if spec and table.field != "assumptions"]
    return sum(parse_citation(row.provenance).assumed for rows in tables for row in rows)


def unread(count: int) -> list[Point]:
    text = f"{counted(count, 'part')} of the description."
    return [Point("Not read", text, "unread")] if count else []


def obstacles(dossier: Dossier) -> list[Point]:
    check, validation, code = dossier.check, dossier.validation, dossier.manifest.code
    missing = {blocker.name: blocker.reason for blocker in check.blockers} if check else {}
    if validation:
        # Data that the user has supplied blocks others, but no longer this run.
        missing = {name: missing.get(name, why) for name, why in validation.missing.items()}
    else:
        missing = {hook.name: hook.reason for hook in dossier.manifest.hooks} | missing
    points = [Point("Out of date", reason, "notices") for reason in dossier.stale]
    points += [Point(f"Missing: {name}", why, "obstacles") for name, why in missing.items()]
    for rule in check.rules if check else []:
        if rule.findings:
            first, count = rule.findings[0], counted(len(rule.findings), "finding")
            place = f"{first.table} {first.row}".strip()
            text = f"{rule.name} ({count}). {place}: {first.message}"
            points.append(Point(f"Rule {rule.id}", text, f"rule-{rule.id}"))
    for fault in code.faults if code else []:
        points.append(Point(f"Code {fault.function}".strip(), fault.message, "functions"))
    found = findings(dossier)
    points += [Point(f"Departure {one.place}", one.message, "verdicts") for one in found.departures]
    compared = dossier.agreement or dossier.comparison
    if compared and compared.status != "equivalent":
        anchor = "agreement" if dossier.agreement else "comparison"
        points.append(Point("Reference", common.reference_sentence(found), anchor))
    for index, verdict in enumerate(found.criteria):
        if verdict.status not in ("pass", "blocked") and verdict.id not in found.excused:
            unmet = (one.summary for one in verdict.evidence if one.status == verdict.status)
            label = f"{verdict.id} {verdict.status}"
            points.append(Point(label, next(unmet, verdict.summary), f"verdict-{index}"))
    warnings = validation.warnings if validation else []
    return points + [Point("Warning", warning, "verdicts") for warning in warnings]
