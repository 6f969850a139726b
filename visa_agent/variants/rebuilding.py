"""Repairs a spec that the plan or the code stage cannot build, and builds again."""

from collections.abc import Callable
from typing import Final, TypeVar

from visa_agent.authoring.answers import unexplained
from visa_agent.authoring.changes import list_changes
from visa_agent.authoring.history import (
    History,
    Result,
    Round,
    fingerprint,
    read_history,
    write_history,
)
from visa_agent.authoring.listing import bullets, list_spec, number_lines
from visa_agent.authoring.patching import describe, malformed
from visa_agent.authoring.repair import partly_unread, patched_spec
from visa_agent.authoring.repair_limits import changed_settings
from visa_agent.authoring.replies import Patch
from visa_agent.authoring.spec_file import write_spec_file
from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.llm import Conversation
from visa_agent.plan.spec_faults import Unbuildable, uphold
from visa_agent.rules import check_spec
from visa_agent.spec.formats import read_spec
from visa_agent.spec.model import Spec
from visa_agent.targets.text import plain
from visa_agent.variants.checking import new_findings
from visa_agent.variants.revision import source_of

T = TypeVar("T")

MOST_REPAIRS = 3
"""In a row. An edit of the user's begins a new count."""
_PURPOSE: Final = "building"
_KEPT_WHOLE = ("outputs", "validation", "termination")


def building(
    build: Callable[[], T], folder: RunFolder, conversation: Conversation, progress: Progress
) -> T:
    """`build` reads the folder's spec afresh each time."""
    while True:
        try:
            return build()
        except Unbuildable as found:
            if not _review(found, folder, conversation, progress):
                raise


def _review(
    found: Unbuildable, folder: RunFolder, conversation: Conversation, progress: Progress
) -> bool:
    """Whether there is reason to build again: the spec was repaired, or found to be sound."""
    spec, history, source = read_spec(folder.spec), read_history(folder), source_of(folder)
    history.forget_unwritten(spec)
    if partly_unread(spec) or _repairs_leading_to(spec, history) >= MOST_REPAIRS:
        return False
    progress.stage("Repairing the spec, which cannot be built as written")
    patch = conversation.ask_if_possible(
        "visa-check/unbuildable",
        Patch,
        inputs={"spec": spec.content(), "faults": found.faults},
        context={
            "numbered_source": number_lines(source or ""),
            "listing": list_spec(spec),
            "findings": bullets(found.faults),
        },
        verify=lambda patch: _problems(spec, patch, source),
    )
    if patch is None:
        return False
    if not (changes := list_changes(spec, patch.edits)):
        progress.note("The repair finds nothing to change, so the spec stands.")
        uphold(folder, found)
        return True
    mended = patched_spec(spec, patch.edits, source)
    history.rounds.append(
        Round(
            purpose=_PURPOSE,
            result=Result.KEPT,
            spec_before=fingerprint(spec),
            spec_after=fingerprint(mended),
            passed_before=check_spec(spec).passed,
            passed_after=check_spec(mended).passed,
            findings=found.faults,
            changes=changes,
        )
    )
    write_history(folder, history)
    write_spec_file(folder, mended, progress)
    for change in changes:
        progress.warn(plain(f"So that it can be built, {change.place} changed: {change.reason}"))
    return True


def _repairs_leading_to(spec: Spec, history: History) -> int:
    state, count = fingerprint(spec), 0
    for past in reversed(history.rounds):
        if past.purpose != _PURPOSE or past.spec_after != state:
            break
        state, count = past.spec_before, count + 1
    return count


def _problems(spec: Spec, patch: Patch, source: str | None) -> list[str]:
    edits = patch.edits
    if not edits:
        return []
    if problems := malformed(spec, edits) or unexplained(spec, edits):
        return problems
    return [
        *(
            f"{describe(edit)}: a row of this table may be restated, but not deleted."
            for edit in edits
            if edit.action == "delete" and edit.table in _KEPT_WHOLE
        ),
        *changed_settings(spec, edits),
        *new_findings(patched_spec(spec, edits, source), spec),
    ]
