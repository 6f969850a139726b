"""The parts of the source that were not text: those that a model read, and those still unread."""

import base64
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from visa_agent.authoring.source_record import RecordedPart, SourceRecord, read_record
from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE, read_bytes
from visa_agent.report.dossier import Dossier
from visa_agent.sources.parts import find_parts

_MAX_PICTURE_BYTES = 5 * MEGABYTE
_MAX_BYTES_ON_PAGE = 25 * MEGABYTE


@dataclass(frozen=True)
class Shown:
    part: RecordedPart
    image: str
    """A data address; empty if the picture is lost or the page has no more room."""


@dataclass(frozen=True)
class SourceParts:
    unread: dict[str, list[int]]
    """The lines of each kind of part."""
    omitted: list[str]
    shown: list[Shown]

    @property
    def unread_count(self) -> int:
        return sum(map(len, self.unread.values())) + len(self.omitted)

    @property
    def read_count(self) -> int:
        return sum(bool(one.part.reading) for one in self.shown)


def source_parts(dossier: Dossier) -> SourceParts:
    folder = dossier.folder
    stored = dossier.read(folder.source_record, read_record) if folder else None
    record = stored or _from_marks(dossier.source)
    unread: dict[str, list[int]] = defaultdict(list)
    shown: dict[str, Shown] = {}
    room = _MAX_BYTES_ON_PAGE
    for part in record.parts:
        if part.is_unread:
            unread[f"{part.kind}, in part" if part.reading else part.kind].append(part.line)
        if folder and part.picture and part.picture not in shown:
            image = dossier.read(folder.source_pictures / part.picture, _address) or ""
            room -= len(image)
            if image or part.reading:
                shown[part.picture] = Shown(part, image if room > 0 else "")
    return SourceParts(unread, record.omitted, list(shown.values()))


def _from_marks(source: list[str]) -> SourceRecord:
    """A folder with no record still has the marks in its source.md."""
    _, parts = find_parts("\n".join(source))
    return SourceRecord(
        parts=[RecordedPart(kind=part.gap, line=part.line, last_line=part.line) for part in parts]
    )


def _address(path: Path) -> str:
    png = read_bytes(path, _MAX_PICTURE_BYTES)
    if not png.startswith(b"\x89PNG"):
        raise VisaError(f"{path} is not a PNG picture.")
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"
