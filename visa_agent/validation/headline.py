"""The one answer to "did it reproduce?", for the terminal, the report and the tools alike."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from visa_agent.base.plurals import counted, listed
from visa_agent.comparison.agreement import Agreement
from visa_agent.comparison.agreement.findings import OutputAgreement
from visa_agent.comparison.agreement.text import describe_difference, differing, settings_covered
from visa_agent.comparison.findings import Comparison
from visa_agent.comparison.rendering import figure
from visa_agent.plan.fidelity import Departure, unexcused
from visa_agent.scoring import Verdict
from visa_agent.scoring.verdicts import STATUSES
from visa_agent.validation.on_original import fails_alike
from visa_agent.validation.stage import Validation

_STRONG = 0.8
DIFFERS = "No: it differs from the reference"
SPEC_CHANGED = "spec.md has changed since the code was made: run `visa-agent code`."


@dataclass(frozen=True)
class Headline:
    status: str
    """One of the statuses of a verdict. It sets the colour."""
    answer: str
    reason: str

    def __str__(self) -> str:
        # A line break in a name must not be able to forge an answer.
        return f"Did it reproduce? {self.answer}.\n{' '.join(self.reason.splitlines())}"


@dataclass(frozen=True)
class Findings:
    criteria: Sequence[Verdict]
    agreement: Agreement | None = None
    flawed: bool = False
    """The spec breaks a rule, the code has faults, or scoring gave a warning."""
    readings: int = 0
    """How many readings were adopted that the description does not give."""
    stale: Sequence[str] = ()
    comparison: Comparison | None = None
    """Of stored runs, where the model was not run at the reference's settings."""

    validation: Validation | None = None
    """For what its verdicts are worth."""

    @property
    def departures(self) -> list[Departure]:
        return unexcused(self.validation.departures) if self.validation else []

    @property
    def excused(self) -> list[str]:
        """The rows that fail, as they do on the original."""
        rows = self.agreement.criteria if self.agreement else []
        return [verdict.id for verdict in self.criteria if fails_alike(verdict, rows)]


def headline(findings: Findings) -> Headline:
    """Evidence from a reference outranks T8, which nobody but the spec's writer vouches for."""
    if findings.stale:
        return Headline("inconclusive", "Unknown: the verdicts are out of date", findings.stale[0])
    agreement, comparison = findings.agreement, findings.comparison
    sentences = [reference_sentence(findings), _criteria_sentence(findings)]
    reason = " ".join(sentences if agreement or comparison else reversed(sentences))
    status = agreement.status if agreement else comparison.status if comparison else None
    if status == "different":
        return Headline("fail", DIFFERS, reason)
    if agreement and status == "equivalent":
        return Headline("pass", _yes(agreement, findings.readings), reason)
    excused = findings.excused
    tally = Counter(verdict.status for verdict in findings.criteria if verdict.id not in excused)
    if tally["fail"]:
        return Headline("fail", "No: it fails its own validation", reason)
    if findings.departures:
        return Headline("fail", "No: it departs from its own spec", reason)
    if tally["blocked"]:
        extent = "Blocked" if tally["blocked"] == tally.total() else "Partly blocked"
        return Headline("blocked", f"{extent}: something that it needs is missing", reason)
    if status:
        return Headline("inconclusive", "Undecided: it is not shown to be equivalent", reason)
    if not tally or tally["pass"] < tally.total():
        return Headline("inconclusive", "Undecided, which is not a pass", reason)
    if findings.flawed:
        warnings = findings.validation.warnings if findings.validation else []
        reason = " ".join([reason, *(f"Reservation: {one}" for one in warnings[:1])])
        return Headline("inconclusive", "It meets its own criteria, with reservations", reason)
    strength = findings.validation and findings.validation.strength
    caught, faults = strength.figure if strength else (0, 0)
    if caught < _STRONG * faults:
        missed = f"{faults - caught} of {counted(faults, 'planted fault')}"
        return Headline("inconclusive", f"It meets its own criteria, which miss {missed}", reason)
    return Headline("pass", "It meets its own criteria; agreement is untested", reason)


def _yes(agreement: Agreement, readings: int) -> str:
    scope = " in the outputs that were not set aside" * bool(agreement.set_aside)
    if agreement.settings < agreement.settings_in_reference:
        scope += f" at {settings_covered(agreement)}"
    if readings:
        adopted = counted(readings, "reading")
        return f"Not from its description: with {adopted} adopted, it is equivalent{scope}"
    return f"Yes: it is equivalent to the reference{scope}"


def reference_sentence(findings: Findings) -> str:
    if agreement := findings.agreement:
        extent = f" ({settings_covered(agreement)})" * (agreement.settings > 1)
        return f"Against {agreement.reference}{extent}: {_gist(agreement)}"
    comparison = findings.comparison
    if comparison is None:
        return "No run was compared with the original, and T8 alone does not show agreement."
    outputs = [output for scenario in comparison.scenarios for output in scenario.outputs]
    if names := dict.fromkeys(one.name for one in outputs if one.status == "different"):
        return f"The stored runs differ from {comparison.b} in {listed(names, 6)}."
    return (
        f"The stored runs show no difference from {comparison.b}, which is not equivalence. "
        "`visa-agent validate --against` adds runs until that is decided."
    )


def _gist(agreement: Agreement) -> str:
    parts = [agreement.reason]
    parts += [_size(output, agreement.settings) for output in differing(agreement)[:1]]
    if agreement.unmatched and agreement.status == "different":
        parts.append(f"Not compared: {listed(agreement.unmatched, 6)}.")
    if agreement.set_aside:
        parts.append(f"Set aside: {listed(agreement.set_aside, 6)}.")
    return " ".join(parts)


def _size(output: OutputAgreement, settings: int) -> str:
    level = output.level
    if level.interval and level.interval[0] * level.interval[1] > 0:
        ours, theirs = figure(level.ours, 4), figure(level.theirs, 4)
        return f"On average {output.name} is {ours} against {theirs}."
    return describe_difference(output, settings)


def _criteria_sentence(findings: Findings) -> str:
    tally = Counter(verdict.status for verdict in findings.criteria)
    counts = ", ".join(f"{tally[status]} {status}" for status in STATUSES if tally[status])
    sentence = f"T8 criteria: {counts or 'none'}."
    rows = findings.agreement.criteria if findings.agreement else []
    if failed := [row.id for row in rows if row.status == "fail"]:
        sentence += f" The original itself fails {listed(failed)}."
    if findings.departures:
        places = dict.fromkeys(one.place for one in findings.departures)
        sentence += f" It departs from the spec at {listed(places, 6)}."
    is_decided = findings.agreement and findings.agreement.status != "inconclusive"
    if findings.validation and findings.validation.seeds and not is_decided:
        sentence += f" {findings.validation.worth}"
    return sentence
