"""The first screen: did it reproduce, what was assumed, and what blocks it."""

from collections import Counter
from dataclasses import dataclass

from visa_agent.authoring.provenance import parse_citation
from visa_agent.report.dossier import Dossier
from visa_agent.report.page import counted
from visa_agent.scoring.verdicts import STATUSES
from visa_agent.spec.table_definitions import TABLES
from visa_agent.spec.words import is_empty


@dataclass(frozen=True)
class Headline:
    status: str
    """One of the statuses of a verdict. It sets the colour."""
    answer: str
    reason: str


@dataclass(frozen=True)
class Point:
    label: str
    text: str
    anchor: str


def headline(dossier: Dossier) -> Headline:
    if dossier.stale and dossier.validation:
        return Headline("inconclusive", "Unknown: the verdicts are out of date", dossier.stale[0])
    if dossier.validation is None:
        return _unscored(dossier)
    tally = Counter(verdict.status for verdict in dossier.validation.criteria)
    counts = ", ".join(f"{tally[status]} {status}" for status in STATUSES if tally[status])
    reason = f"T8 criteria: {counts or 'none'}. {_agreement(dossier)}"
    compared = dossier.comparison.status if dossier.comparison else None
    if compared == "different":
        return Headline("fail", "No: it differs from the reference", reason)
    if tally["fail"]:
        return Headline("fail", "No: it fails its own validation", reason)
    if tally["blocked"]:
        extent = "Blocked" if tally["blocked"] == tally.total() else "Partly blocked"
        return Headline("blocked", f"{extent}: something that it needs is missing", reason)
    if not tally or tally["pass"] < tally.total():
        return Headline("inconclusive", "Undecided, which is not a pass", reason)
    code = dossier.manifest.code
    flawed = not (dossier.check and dossier.check.all_pass) or (code and code.faults)
    if flawed or dossier.validation.warnings or compared == "inconclusive":
        return Headline("inconclusive", "It meets its own criteria, with reservations", reason)
    if compared == "alike":
        return Headline("pass", "Yes, as far as these runs can tell", reason)
    return Headline("pass", "It meets its own criteria; agreement is untested", reason)


def _unscored(dossier: Dossier) -> Headline:
    check = dossier.check
    if check is None:
        reason = "The run stopped before it had a spec, or its spec.md cannot be read."
        return Headline("inconclusive", "Unknown: there is no spec", reason)
    rules = f"{check.passed} of {len(check.rules)} consistency rules pass."
    if dossier.comparison and dossier.comparison.different:
        return Headline("fail", "No: it differs from the reference", _agreement(dossier))
    if not check.all_pass:
        return Headline("fail", "Not tested: the spec is not consistent", rules)
    if dossier.manifest.code and dossier.manifest.code.faults:
        return Headline("fail", "Not tested: the generated code has faults", rules)
    if check.blockers:
        return Headline("blocked", "Not tested: something that it needs is missing", rules)
    reason = f"{rules} That says nothing yet of how the model behaves."
    return Headline("manual", "Not tested: there are no T8 verdicts", reason)


def _agreement(dossier: Dossier) -> str:
    comparison = dossier.comparison
    if comparison is None:
        return "No run was compared with the original, and T8 alone does not show agreement."
    outputs = [output for scenario in comparison.scenarios for output in scenario.outputs]
    if comparison.different:
        names = dict.fromkeys(one.name for one in outputs if one.status == "different")
        return f"It differs from {comparison.b} in {', '.join(names)}."
    if comparison.status == "inconclusive":
        return f"The comparison with {comparison.b} is inconclusive."
    names = dict.fromkeys(output.name for output in outputs)
    return (
        f"No difference from {comparison.b} was found in {counted(len(names), 'output')}; "
        "a small one could have been missed."
    )


def assumptions(dossier: Dossier) -> list[Point]:
    """Open questions and contradictions come first."""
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
    return points + [Point("Plan", text, "assumed") for text in planned]


def assumed_rows(dossier: Dossier) -> int:
    """How many rows say that the source does not state them in full."""
    spec = dossier.spec
    tables = [table.rows(spec) or [] for table in TABLES if spec and table.field != "assumptions"]
    return sum(parse_citation(row.provenance).assumed for rows in tables for row in rows)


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
    for index, verdict in enumerate(validation.criteria if validation else []):
        if verdict.status not in ("pass", "blocked"):
            unmet = (one.summary for one in verdict.evidence if one.status == verdict.status)
            label = f"{verdict.id} {verdict.status}"
            points.append(Point(label, next(unmet, verdict.summary), f"verdict-{index}"))
    if dossier.comparison and dossier.comparison.status != "alike":
        points.append(Point("Reference", _agreement(dossier), "comparison"))
    warnings = validation.warnings if validation else []
    return points + [Point("Warning", warning, "verdicts") for warning in warnings]
