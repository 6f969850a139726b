"""spec.md, which both the modeller and the model change."""

from collections.abc import Iterator
from itertools import count
from pathlib import Path

from visa_agent.base.files import digest, read_bytes, write_atomic
from visa_agent.base.folder import MAX_STORED_BYTES, RunFolder
from visa_agent.base.progress import Progress
from visa_agent.spec.formats import to_markdown
from visa_agent.spec.model import Spec

_WRITTEN = "spec_as_written"


def write_spec_file(folder: RunFolder, spec: Spec, progress: Progress) -> None:
    """Write spec.md, first setting aside a copy of it if it is not as we last left it."""
    if folder.spec.exists():
        present = read_bytes(folder.spec, MAX_STORED_BYTES)
        if digest(present) != folder.recall(_WRITTEN):
            copy = free_path(folder.root / "spec.edited.md", present)
            write_atomic(copy, present)
            progress.note(f"spec.md is about to change. Your version is kept as {copy}.")
    text = to_markdown(spec)
    write_atomic(folder.spec, text)
    folder.record(**{_WRITTEN: digest(text)})


def free_path(wanted: Path, content: bytes) -> Path:
    """The wanted path, or a numbered one beside it, where `content` overwrites nothing else."""
    return next(path for path in _numbered(wanted) if not path.exists() or _holds(path, content))


def _numbered(path: Path) -> Iterator[Path]:
    yield path
    for number in count(2):
        yield path.with_stem(f"{path.stem}-{number}")


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.stat().st_size == len(content) and path.read_bytes() == content
