"""Repairs or reviews a spec file that is the user's own, and leaves that file as it is."""

import difflib
import tempfile
from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path

from visa_agent.authoring.earlier_reading import recorded_text
from visa_agent.authoring.history import History, write_history
from visa_agent.authoring.listing import list_to_mend
from visa_agent.authoring.repair import repair
from visa_agent.authoring.review import Advice, review
from visa_agent.authoring.spec_file import free_path
from visa_agent.authoring.summary import describe_repair
from visa_agent.base.files import write_atomic
from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.llm import Conversation
from visa_agent.rules import check_spec
from visa_agent.sources import read_sources
from visa_agent.spec.formats import can_write, to_markdown, write_spec
from visa_agent.spec.model import Spec
from visa_agent.spec_files import open_spec

Assistance = AbstractContextManager[tuple[RunFolder, Conversation]]
"""Entered only when there is something to ask, so a sound spec needs no provider."""


def repair_file(
    path: Path, sources: Sequence[Path], assistance: Assistance, progress: Progress, rounds: int
) -> tuple[Path, str]:
    """The new file beside it, or the original if nothing changed, and an account for the user."""
    spec = open_spec(path)
    source = read_sources(sources).text if sources else None
    if not list_to_mend(check_spec(spec)):
        return path, f"{path} needs no repair."
    with assistance as (folder, conversation):
        # A folder that a release before this mark has finished with must ask nothing new.
        if not folder.transcript.exists():
            folder.record(mends_warnings=True)
        warnings = bool(folder.recall("mends_warnings"))
        repaired = repair(
            spec, source, conversation, progress, budget=rounds, mend_warnings=warnings
        )
        write_history(folder, History(rounds=repaired.rounds))
    if not repaired.changes:
        return path, f"{path} is unchanged: {describe_repair(repaired)}"
    suffix = path.suffix if can_write(path) else ".md"
    content = _serialise(repaired.spec, suffix)
    target = free_path(path.with_name(f"{path.stem}.repaired{suffix}"), content)
    write_atomic(target, content)
    diff = _diff(spec, repaired.spec, path, target)
    diff_path = free_path(target.with_suffix(".diff"), diff.encode())
    write_atomic(diff_path, diff)
    return target, f"{diff}\nWrote {target} and {diff_path}: {describe_repair(repaired)}"


def review_file(
    path: Path, sources: Sequence[Path], assistance: Assistance, progress: Progress
) -> list[Advice]:
    spec = open_spec(path)
    source = read_sources(sources)
    with assistance as (_, conversation):
        for warning in source.warnings:
            progress.warn(warning)
        inputs = {"spec": spec.content()}
        text = recorded_text(source, "visa-check/review", inputs, conversation, progress)
        return review(spec, text, conversation, progress)


def _serialise(spec: Spec, suffix: str) -> bytes:
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch, f"spec{suffix}")
        write_spec(spec, draft)
        return draft.read_bytes()


def _diff(before: Spec, after: Spec, old: Path, new: Path) -> str:
    """Both sides in our Markdown, so that only changes of content show, never those of layout."""
    sides = [to_markdown(spec).splitlines(keepends=True) for spec in (before, after)]
    return "".join(difflib.unified_diff(sides[0], sides[1], str(old), str(new), n=2))
