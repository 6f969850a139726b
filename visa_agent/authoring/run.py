"""The author stage: from a source to a checked spec in a run folder."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from visa_agent.authoring.answers import apply_answers, new_answers
from visa_agent.authoring.drafting import draft_spec
from visa_agent.authoring.earlier_reading import claim_for
from visa_agent.authoring.history import (
    History,
    Result,
    Round,
    fingerprint,
    read_history,
    write_history,
)
from visa_agent.authoring.provenance import Fault, find_faults
from visa_agent.authoring.repair import DEFAULT_ROUNDS, Repaired, Stop, partly_unread, repair
from visa_agent.authoring.source_file import settle_source
from visa_agent.authoring.spec_file import write_spec_file
from visa_agent.base.files import write_json
from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.llm import Conversation
from visa_agent.plan.stage import spec_digest
from visa_agent.rules import CheckReport, check_spec
from visa_agent.sources import Source
from visa_agent.sources.named_data import keep_named_data
from visa_agent.spec.formats import read_spec
from visa_agent.spec.model import Spec

RUNS = Path("visa-runs")
_DRAFT = "draft"
"""In the manifest: the hash of the draft whose warnings are to be mended, if any are."""


@dataclass(frozen=True)
class AuthorOutcome(Repaired):
    """`rounds` is the folder's whole history, earlier runs and applied answers included."""

    folder: RunFolder
    citation_faults: list[Fault]
    """Rows that no longer match the lines they cite, which only a person's edit leaves behind."""


def default_folder(paths: Sequence[Path]) -> Path:
    first = paths[0] if paths[0].stem.strip(".") else paths[0].resolve()
    return RUNS / (first.stem or "model")


def author(
    source: Source,
    folder: RunFolder,
    conversation: Conversation,
    progress: Progress,
    *,
    rounds: int = DEFAULT_ROUNDS,
    revise: Callable[[], None] = lambda: None,
) -> AuthorOutcome:
    """Draft the spec, or take up the folder's spec.md as it stands, and repair it.

    `revise` may first apply the answers together with what follows from them in later stages.
    """
    source = claim_for(source, folder, conversation, progress)
    source = settle_source(source, folder, conversation, progress)
    if not folder.spec.exists():
        draft = draft_spec(source, conversation, progress)
        write_history(folder, History())
        write_spec_file(folder, draft, progress)
        folder.record(**{_DRAFT: fingerprint(read_spec(folder.spec))})
    revise()
    spec, report = _check_file(folder)
    history = read_history(folder)
    history.forget_unwritten(spec)

    def save(latest: Round, best: Spec) -> None:
        history.rounds.append(latest)
        write_history(folder, history)
        if latest.spec_after != latest.spec_before:
            write_spec_file(folder, best, progress)
            _check_file(folder)

    answers = new_answers(spec, history)
    if answers and partly_unread(spec):
        progress.warn("Your answers will be applied once every table of spec.md can be read.")
    elif answers:
        progress.stage(f"Applying your answers ({len(answers)})")
        latest, spec = apply_answers(spec, answers, source.text, conversation)
        save(latest, spec)
    earlier = history.leading_to(spec)
    # Warnings are no reason to touch a spec that a person has edited or that has a plan.
    is_draft = folder.recall(_DRAFT) == (earlier[0].spec_before if earlier else fingerprint(spec))
    if not report.all_pass and _was_built_on(spec, earlier, folder):
        stopped = Stop.BUILT_ON
    else:
        stopped = repair(
            spec,
            source.text,
            conversation,
            progress,
            budget=rounds,
            earlier=earlier,
            save=save,
            mend_warnings=is_draft and not folder.plan.exists(),
        ).stopped
    if stopped is Stop.UNANSWERED:
        folder.record(**{_DRAFT: ""})
    spec, report = _check_file(folder)
    keep_named_data(spec, source.places, folder)
    faults = find_faults(spec, source.text)
    return AuthorOutcome(spec, report, history.rounds, stopped, folder, faults)


def _was_built_on(spec: Spec, earlier: list[Round], folder: RunFolder) -> bool:
    """By a release that marked no draft, and whose repair did not end short of passing."""
    ended_well = not earlier or earlier[-1].result is Result.KEPT
    is_planned = (folder.recall("plan") or {}).get("spec") == spec_digest(spec)
    return folder.recall(_DRAFT) is None and ended_well and is_planned


def _check_file(folder: RunFolder) -> tuple[Spec, CheckReport]:
    """Check spec.md itself, so that the findings' lines are its lines."""
    spec = read_spec(folder.spec)
    report = check_spec(spec)
    write_json(folder.check, report.model_dump(mode="json"))
    return spec, report
