"""The parts of `visa-agent check` that ask a language model: `--repair` and `--review`."""

import difflib
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from visa_agent.authoring import DEFAULT_ROUNDS, default_folder
from visa_agent.authoring.history import History, Round, write_history
from visa_agent.authoring.repair import repair
from visa_agent.authoring.review import Advice, render_review, review
from visa_agent.authoring.spec_file import free_path
from visa_agent.authoring.summary import describe_repair
from visa_agent.base.files import write_atomic
from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.cli.console import terminal_progress
from visa_agent.llm import Conversation, ProviderOptions, conversing
from visa_agent.rules import check_spec
from visa_agent.sources import read_sources
from visa_agent.spec.formats import read_spec, to_markdown, write_spec
from visa_agent.spec.model import Spec


@dataclass(frozen=True)
class RepairedFile:
    path: Path
    """The file to check next: the new one, or the original if nothing was changed."""
    text: str
    """The diff and an account of the repair, for the user."""
    rounds: list[Round]


@dataclass(frozen=True)
class ReviewedFile:
    advice: list[Advice]
    """Dataclasses of plain values, so `asdict` gives their JSON form."""
    text: str


def repair_file(
    path: Path,
    options: ProviderOptions,
    *,
    rounds: int = DEFAULT_ROUNDS,
    sources: Sequence[Path] = (),
    work: Path | None = None,
) -> RepairedFile:
    """Repair a spec into a new file beside it. `work` holds the transcript and exchange files."""
    spec = read_spec(path)
    source = read_sources(sources).text if sources else None
    if check_spec(spec).all_pass:
        return RepairedFile(path, f"{path} needs no repair.", [])
    with _assisting(path, options, work) as (folder, conversation, progress):
        repaired = repair(spec, source, conversation, progress, budget=rounds)
        write_history(folder, History(rounds=repaired.rounds))
    if not repaired.changes:
        account = f"{path} is unchanged: {describe_repair(repaired)}"
        return RepairedFile(path, account, repaired.rounds)
    content = _serialise(repaired.spec, path.suffix)
    target = free_path(path.with_stem(f"{path.stem}.repaired"), content)
    write_atomic(target, content)
    diff = _diff(spec, repaired.spec, path, target)
    diff_path = free_path(target.with_suffix(".diff"), diff.encode())
    write_atomic(diff_path, diff)
    account = f"{diff}\nWrote {target} and {diff_path}: {describe_repair(repaired)}"
    return RepairedFile(target, account, repaired.rounds)


def review_file(
    path: Path, sources: Sequence[Path], options: ProviderOptions, *, work: Path | None = None
) -> ReviewedFile:
    spec = read_spec(path)
    source = read_sources(sources)
    with _assisting(path, options, work) as (_, conversation, progress):
        for warning in source.warnings:
            progress.warn(warning)
        advice = review(spec, source.text, conversation, progress)
    return ReviewedFile(advice, render_review(advice, str(path)))


@contextmanager
def _assisting(
    path: Path, options: ProviderOptions, work: Path | None
) -> Iterator[tuple[RunFolder, Conversation, Progress]]:
    default = default_folder([path])
    folder = RunFolder(work or default.with_name(f"{default.name}-check"))
    with terminal_progress() as progress, conversing(options, folder, progress) as conversation:
        # Replies are keyed by the spec's content, so one folder serves every version of it.
        folder.claim("check")
        yield folder, conversation, progress


def _serialise(spec: Spec, suffix: str) -> bytes:
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch, f"spec{suffix}")
        write_spec(spec, draft)
        return draft.read_bytes()


def _diff(before: Spec, after: Spec, old: Path, new: Path) -> str:
    """Both sides in our Markdown, so that only changes of content show, never those of layout."""
    sides = [to_markdown(spec).splitlines(keepends=True) for spec in (before, after)]
    return "".join(difflib.unified_diff(sides[0], sides[1], str(old), str(new), n=2))
