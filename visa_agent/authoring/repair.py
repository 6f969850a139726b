"""The repair loop: check, ask for a patch, and keep it only if it is fair and helps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import takewhile

from visa_agent.authoring.changes import Change, list_changes
from visa_agent.authoring.history import Result, Round, fingerprint
from visa_agent.authoring.listing import bullets, list_findings, list_spec, number_lines
from visa_agent.authoring.patching import apply_edits, malformed
from visa_agent.authoring.provenance import settle_patch
from visa_agent.authoring.repair_limits import objections
from visa_agent.authoring.replies import Edit, Patch
from visa_agent.base import defaults
from visa_agent.base.progress import Progress
from visa_agent.llm import Conversation
from visa_agent.rules import CheckReport, check_spec
from visa_agent.spec.formats import parse_markdown, to_markdown
from visa_agent.spec.model import Spec

DEFAULT_ROUNDS = defaults.SPEC_ROUNDS
PATIENCE = 3
"""The loop has stalled when this many patches in a row were not kept."""


class Stop(StrEnum):
    CONSISTENT = "consistent"
    STALLED = "stalled"
    OUT_OF_ROUNDS = "out of rounds"
    UNREADABLE = "unreadable"


@dataclass(frozen=True)
class Repaired:
    spec: Spec
    """The best spec seen."""
    report: CheckReport
    rounds: list[Round]
    stopped: Stop

    @property
    def changes(self) -> list[Change]:
        return [
            change for past in self.rounds if past.result is Result.KEPT for change in past.changes
        ]


def repair(
    spec: Spec,
    source: str | None,
    conversation: Conversation,
    progress: Progress,
    *,
    budget: int,
    earlier: Sequence[Round] = (),
    save: Callable[[Round, Spec], None] = lambda latest, best: None,
) -> Repaired:
    """Repair until 19/19, a stall or the end of the budget, of which `earlier` has used some."""
    rounds = list(earlier)
    while True:
        report = check_spec(spec)
        setbacks = list(takewhile(lambda past: past.result is not Result.KEPT, reversed(rounds)))
        if report.all_pass:
            return Repaired(spec, report, rounds, Stop.CONSISTENT)
        if partly_unread(spec):
            return Repaired(spec, report, rounds, Stop.UNREADABLE)
        if len(setbacks) >= PATIENCE:
            return Repaired(spec, report, rounds, Stop.STALLED)
        if len(rounds) >= budget:
            return Repaired(spec, report, rounds, Stop.OUT_OF_ROUNDS)
        progress.stage(f"Repairing from {score(report)}, round {len(rounds) + 1} of {budget}")
        patch = conversation.ask(
            "visa-check/repair",
            Patch,
            inputs={"spec": spec.content(), "round": len(setbacks) + 1},
            context=_briefing(spec, report, source, setbacks),
        )
        latest, spec = _try_patch(spec, report, patch.edits, source)
        rounds.append(latest)
        save(latest, spec)
        _announce(latest, len(rounds), progress)


def partly_unread(spec: Spec) -> bool:
    """Rewriting such a spec would drop what could not be read, and its findings with it."""
    return any(problem.table for problem in spec.reading_problems)


def score(report: CheckReport) -> str:
    return f"{report.passed}/{len(report.rules)}"


def patched_spec(spec: Spec, edits: Sequence[Edit], source: str | None) -> Spec:
    """The spec with the edits made, exactly as it will read back from its file."""
    patched = apply_edits(spec, edits)
    settle_patch(spec, patched, source)
    return parse_markdown(to_markdown(patched.spec))


def _briefing(
    spec: Spec, report: CheckReport, source: str | None, setbacks: list[Round]
) -> dict[str, str]:
    return {
        "numbered_source": number_lines(source or ""),
        "listing": list_spec(spec),
        "findings": bullets(list_findings(report)),
        "setbacks": "\n\n".join(map(_describe_setback, reversed(setbacks))),
    }


def _describe_setback(past: Round) -> str:
    tried = bullets(f"{change.action} {change.place}: {change.after}" for change in past.changes)
    return f"Patch:\n{tried}\nWhy it was {past.result}:\n{bullets(past.objections)}"


def _try_patch(
    spec: Spec, report: CheckReport, edits: list[Edit], source: str | None
) -> tuple[Round, Spec]:
    """The round's record, and the better of the two specs."""
    record = Round(
        purpose="repair",
        result=Result.REFUSED,
        spec_before=fingerprint(spec),
        spec_after=fingerprint(spec),
        passed_before=report.passed,
        passed_after=report.passed,
        findings=list_findings(report),
        changes=[] if malformed(spec, edits) else list_changes(spec, edits),
        objections=objections(spec, report, edits),
    )
    if record.objections:
        return record, spec
    candidate = patched_spec(spec, edits, source)
    after = check_spec(candidate)
    record.passed_after = after.passed
    if not record.changes or _distance(after) >= _distance(report):
        raised = [finding for finding in list_findings(after) if finding not in record.findings]
        record.result = Result.DISCARDED
        record.objections = [f"It gives {score(after)} and is no improvement.", *raised]
        return record, spec
    record.result, record.spec_after = Result.KEPT, fingerprint(candidate)
    return record, candidate


def _distance(report: CheckReport) -> tuple[int, int]:
    return -report.passed, len(list_findings(report))


def _announce(latest: Round, number: int, progress: Progress) -> None:
    if latest.result is Result.KEPT:
        progress.note(f"Round {number} kept: {latest.passed_after} rules pass.")
    else:
        progress.note(f"Round {number} {latest.result}: {latest.objections[0]}")
