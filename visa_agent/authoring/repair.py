"""The repair loop: check, ask for a patch, and keep it only if it is fair and helps."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import takewhile

from visa_agent.authoring.changes import Change, list_changes
from visa_agent.authoring.history import Result, Round, fingerprint
from visa_agent.authoring.listing import (
    bullets,
    list_spec,
    list_to_mend,
    number_lines,
    pressing_warnings,
)
from visa_agent.authoring.patching import apply_edits, malformed
from visa_agent.authoring.provenance import settle_patch
from visa_agent.authoring.recorded_repairs import (
    REPAIR_STEP,
    repair_inputs,
    was_asked,
    was_kept,
    was_planned,
)
from visa_agent.authoring.repair_limits import objections
from visa_agent.authoring.replies import Edit, Patch
from visa_agent.base import defaults
from visa_agent.base.progress import Progress
from visa_agent.llm import Conversation, NoUsableReply
from visa_agent.rules import CheckReport, check_spec
from visa_agent.spec.formats import parse_markdown, to_markdown
from visa_agent.spec.model import Spec

DEFAULT_ROUNDS = defaults.SPEC_ROUNDS
PATIENCE = 3
"""The loop has stalled when this many patches in a row were not kept."""
PATIENCE_WITH_WARNINGS = 2


class Stop(StrEnum):
    CONSISTENT = "consistent"
    STALLED = "stalled"
    OUT_OF_ROUNDS = "out of rounds"
    UNREADABLE = "unreadable"
    BUILT_ON = "built on"
    """An earlier checker passed the spec, and later stages rest on it."""
    UNANSWERED = "unanswered"
    """Every rule passes, and nobody could be asked about the warnings."""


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
    mend_warnings: bool = False,
) -> Repaired:
    """Repair until 19/19, a stall or the end of the budget, of which `earlier` has used some."""
    rounds, saved = list(earlier), conversation.recording
    while True:
        report = check_spec(spec)
        setbacks = list(takewhile(lambda past: past.result is not Result.KEPT, reversed(rounds)))
        recorded = was_asked(spec, len(setbacks), saved)
        patient = mend_warnings and len(setbacks) < PATIENCE_WITH_WARNINGS
        is_wanted = recorded or not report.all_pass or (patient and pressing_warnings(report))
        stop = _limit(spec, len(setbacks), budget - len(rounds))
        if report.all_pass and (stop or not is_wanted):
            return Repaired(spec, report, rounds, Stop.CONSISTENT)
        if stop or (saved and not report.all_pass and not recorded and was_planned(spec, saved)):
            return Repaired(spec, report, rounds, stop or Stop.BUILT_ON)
        progress.stage(f"Repairing from {score(report)}, round {len(rounds) + 1} of {budget}")
        if (patch := _ask(spec, report, source, setbacks, conversation)) is None:
            progress.note("There is no reply about the warnings, so they were left unmended.")
            return Repaired(spec, report, rounds, Stop.UNANSWERED)
        latest, spec = _try_patch(spec, report, patch.edits, source, len(setbacks), saved)
        rounds.append(latest)
        save(latest, spec)
        _announce(latest, len(rounds), progress)


def _limit(spec: Spec, setbacks: int, rounds_left: int) -> Stop | None:
    if partly_unread(spec):
        return Stop.UNREADABLE
    if setbacks >= PATIENCE:
        return Stop.STALLED
    return Stop.OUT_OF_ROUNDS if rounds_left <= 0 else None


def _ask(
    spec: Spec,
    report: CheckReport,
    source: str | None,
    setbacks: list[Round],
    conversation: Conversation,
) -> Patch | None:
    """A spec that passes every rule can do without the reply."""
    inputs, context = repair_inputs(spec, len(setbacks)), _briefing(spec, report, source, setbacks)
    if not report.all_pass:
        return conversation.ask(REPAIR_STEP, Patch, inputs=inputs, context=context)
    try:
        return conversation.ask_if_possible(REPAIR_STEP, Patch, inputs=inputs, context=context)
    except NoUsableReply:
        return None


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
        "findings": bullets(list_to_mend(report)),
        "setbacks": "\n\n".join(map(_describe_setback, reversed(setbacks))),
    }


def _describe_setback(past: Round) -> str:
    tried = bullets(f"{change.action} {change.place}: {change.after}" for change in past.changes)
    return f"Patch:\n{tried}\nWhy it was {past.result}:\n{bullets(past.objections)}"


def _try_patch(
    spec: Spec,
    report: CheckReport,
    edits: list[Edit],
    source: str | None,
    setbacks: int,
    saved: Collection[str],
) -> tuple[Round, Spec]:
    """The round's record, and the better of the two specs."""
    record = Round(
        purpose="repair",
        result=Result.REFUSED,
        spec_before=fingerprint(spec),
        spec_after=fingerprint(spec),
        passed_before=report.passed,
        passed_after=report.passed,
        findings=list_to_mend(report),
        changes=[] if malformed(spec, edits) else list_changes(spec, edits),
        objections=objections(spec, report, edits),
    )
    if record.objections and (not saved or malformed(spec, edits)):
        return record, spec
    candidate = patched_spec(spec, edits, source)
    kept = was_kept(spec, setbacks, candidate, saved)
    if record.objections and not kept:
        return record, spec
    after = check_spec(candidate)
    record.passed_after = after.passed
    helps = bool(record.changes) and _distance(after) < _distance(report)
    if not (helps if kept is None else kept):
        raised = [finding for finding in list_to_mend(after) if finding not in record.findings]
        record.result = Result.DISCARDED
        record.objections = [f"It gives {score(after)} and is no improvement.", *raised]
        return record, spec
    record.result, record.spec_after = Result.KEPT, fingerprint(candidate)
    record.objections = []
    return record, candidate


def _distance(report: CheckReport) -> tuple[int, int]:
    return -report.passed, len(list_to_mend(report))


def _announce(latest: Round, number: int, progress: Progress) -> None:
    if latest.result is Result.KEPT:
        progress.note(f"Round {number} kept: {latest.passed_after} rules pass.")
    else:
        progress.note(f"Round {number} {latest.result}: {latest.objections[0]}")
