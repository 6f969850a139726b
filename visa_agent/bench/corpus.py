"""Other people's files: how a task cites them, and finding them among the user's copies."""

import io
import os
from codecs import BOM_UTF8
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Self

from pydantic import Field, model_validator

from visa_agent.base.decoding import decode_text
from visa_agent.base.errors import VisaError
from visa_agent.base.files import digest, digest_json, read_bytes, write_atomic
from visa_agent.comparison.references.netlogo import is_model_file
from visa_agent.sources import Source
from visa_agent.sources.limits import MAX_FILE_BYTES
from visa_agent.sources.parts import Part
from visa_agent.spec.model import Strict

MAX_CORPUS_FILES = 500_000
_MOST_RENAMED = 2_000
"""So many files of the same type are tried for one that has another name."""


class CitedFile(Strict):
    path: str = Field(pattern=r"[^/.]$")
    sha256: str = Field(pattern="^[0-9a-f]{64}$")
    """Of the whole file."""
    lines: list[tuple[int, int]] = []
    pages: list[tuple[int, int]] = []

    @model_validator(mode="after")
    def _has_sound_ranges(self) -> Self:
        if self.lines and self.pages:
            raise ValueError("give lines or pages, not both")
        if not all(1 <= first <= last for first, last in (*self.lines, *self.pages)):
            raise ValueError("a range is [first, last], counted from 1")
        return self

    @property
    def name(self) -> str:
        return PurePosixPath(self.path.replace("\\", "/")).name


class Citation(Strict):
    repository: str
    commit: str
    description: list[CitedFile] = Field(min_length=1)
    original: list[CitedFile] = []
    output: list[CitedFile] = []
    """The stored tables that the task's figures summarise. They are cited, and never needed."""


class Absent(VisaError):
    """The user has no copy of a cited file."""


class Corpus:
    """A file is known by its hash, so the copies may be laid out and named in any way."""

    def __init__(self, root: Path | None) -> None:
        if root and not root.is_dir():
            raise VisaError(f"--corpus takes a folder, and {root} is not one.")
        self._root = root

    def excerpts(self, files: Sequence[CitedFile], folder: Path) -> tuple[Path, ...]:
        """Writes the cited part of each file, which is all of it that an arm is given."""
        paths = []
        for cited in files:
            content = self._content(cited)
            # Lines cut from a NetLogo file are no longer one.
            name = cited.name + ".txt" * bool(cited.lines and is_model_file(Path(cited.name)))
            paths.append(folder / digest_json(cited.model_dump())[:12] / name)
            if not paths[-1].exists():
                write_atomic(paths[-1], _cut(content, cited))
        return tuple(paths)

    def _content(self, cited: CitedFile) -> bytes:
        if self._root is None:
            raise Absent("give --corpus a folder that holds a copy of it")
        alike = self._by_suffix[Path(cited.name).suffix.lower()]
        named = [path for path in alike if path.name.casefold() == cited.name.casefold()]
        for path in dict.fromkeys([*named, *alike[:_MOST_RENAMED]]):
            if (content := _as_cited(path, cited.sha256)) is not None:
                return content
        if named:
            raise Absent(f"{named[0]} is not {cited.path} as it is at that commit")
        raise Absent(f"{cited.path} is not in {self._root}")

    @cached_property
    def _by_suffix(self) -> dict[str, list[Path]]:
        assert self._root
        found: dict[str, list[Path]] = defaultdict(list)
        seen, count = set(), 0
        for folder, inner, names in os.walk(self._root, followlinks=True):
            place = Path(folder).resolve()
            inner[:] = [] if place in seen else sorted(set(inner) - {".git"})
            seen.add(place)
            if (count := count + 1 + len(names)) > MAX_CORPUS_FILES:
                raise VisaError(
                    f"{self._root} holds more than {MAX_CORPUS_FILES:,} files. "
                    "Give --corpus a folder with only the models' repositories."
                )
            for name in sorted(names):
                found[Path(name).suffix.lower()].append(Path(folder, name))
        return found


def with_steady_keys(source: Source, files: Sequence[CitedFile]) -> Source:
    """A picture is known by its file's bytes, and those of pages cut from a PDF never recur."""
    cut = {cited.name: cited.model_dump() for cited in files if cited.pages}
    numbers: dict[str, int] = {}

    def steady(part: Part) -> Part:
        name = PurePosixPath(part.file).name
        if not (part.picture and name in cut):
            return part
        key = digest_json([cut[name], numbers.setdefault(part.picture.key, len(numbers))])
        return replace(part, picture=replace(part.picture, key=key))

    return replace(source, parts=list(map(steady, source.parts)))


def _as_cited(path: Path, sha256: str) -> bytes | None:
    """Git and editors change line ends and encodings, which leaves it the same document."""
    try:
        content = read_bytes(path, MAX_FILE_BYTES)
        if digest(content) == sha256:
            return content
        text = decode_text(content, str(path))
    except VisaError:
        return None
    bare = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\n")
    forms = (
        mark + (bare + last).replace("\n", end).encode(errors="replace")
        for mark in (b"", BOM_UTF8)
        for last in ("\n", "", "\n\n")
        for end in ("\n", "\r\n")
    )
    return next((form for form in forms if digest(form) == sha256), None)


def _cut(content: bytes, cited: CitedFile) -> bytes:
    if cited.pages:
        return _pages(content, cited)
    if not cited.lines:
        return content
    lines = decode_text(content, cited.name).replace("\r\n", "\n").split("\n")
    return "\n".join(
        [*(lines[at] for at in _indexes(cited.lines, len(lines), cited.name)), ""]
    ).encode()


def _pages(content: bytes, cited: CitedFile) -> bytes:
    import pypdfium2

    saved = io.BytesIO()
    try:
        with pypdfium2.PdfDocument(content) as whole, pypdfium2.PdfDocument.new() as part:
            part.import_pages(whole, _indexes(cited.pages, len(whole), cited.name))
            part.save(saved)
    except pypdfium2.PdfiumError as error:
        raise VisaError(f"Pages cannot be taken from {cited.name}: {error}") from None
    return saved.getvalue()


def _indexes(ranges: Sequence[tuple[int, int]], count: int, name: str) -> list[int]:
    if (last := max(last for _, last in ranges)) > count:
        raise VisaError(f"A task cites {name} up to {last}, but it ends at {count}.")
    return [at for first, last in ranges for at in range(first - 1, last)]
