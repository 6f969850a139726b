"""Bounded reads, atomic writes and content hashes."""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TextIO

from visa_agent.base.errors import VisaError

MEGABYTE = 1024 * 1024


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """Read a user's file, refusing one that is missing, empty or over the limit."""
    try:
        with path.open("rb") as file:
            content = file.read(max_bytes + 1)
    except FileNotFoundError:
        raise VisaError(f"{path} does not exist.") from None
    except IsADirectoryError:
        raise VisaError(f"{path} is a folder; a file is needed here.") from None
    except OSError as error:
        raise VisaError(f"{path} cannot be read: {error.strerror}.") from None
    if len(content) > max_bytes:
        raise VisaError(f"{path} is larger than the limit of {max_bytes / MEGABYTE:g} MB.")
    if not content:
        raise VisaError(f"{path} is empty.")
    return content


@contextmanager
def _draft_of(path: Path) -> Iterator[Path]:
    """Replace a file in one step, so that a kill leaves either the old or the new content."""
    draft = path.parent / f".{path.name}.{os.urandom(4).hex()}.tmp"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise VisaError(f"{path} cannot be written: {cause}.") from None


def write_atomic(path: Path, content: str | bytes) -> None:
    with _draft_of(path) as draft:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)


@contextmanager
def atomic_text_file(path: Path) -> Iterator[TextIO]:
    """For content too large to hold in memory. A device or pipe is written to, not replaced."""
    special = path.is_char_device() or path.is_fifo()
    with (
        nullcontext(path) if special else _draft_of(path) as draft,
        draft.open("w", encoding="utf-8", errors="replace", newline="") as file,
    ):
        yield file


def write_json(path: Path, value: object) -> None:
    write_atomic(path, json.dumps(value, indent=2, ensure_ascii=False, allow_nan=False) + "\n")


def digest(content: str | bytes) -> str:
    return hashlib.sha256(content.encode() if isinstance(content, str) else content).hexdigest()


def digest_json(value: object) -> str:
    """Hash a JSON value whatever its key order."""
    return digest(json.dumps(value, sort_keys=True, separators=(",", ":")))
