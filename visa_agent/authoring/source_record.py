"""reading.json: which parts of source.md a model read from pictures, and which nobody read."""

from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, Field, ValidationError

from visa_agent.base.errors import VisaError
from visa_agent.base.files import write_json
from visa_agent.base.folder import FORMAT_VERSION, RunFolder, read_stored_json
from visa_agent.sources.markup import Gap

MODEL_READ = "[MODEL-READ:"
UNSURE = "[?]"
"""What a model writes for a sign that it cannot make out."""


class RecordedPart(BaseModel):
    kind: Gap
    file: str = ""
    line: int
    last_line: int
    picture: Annotated[str, Field(pattern=r"^([0-9a-f]{16}\.png)?$")] = ""
    """Its file among the folder's pictures."""
    reading: str = ""

    @property
    def is_unread(self) -> bool:
        return not self.reading or UNSURE in self.reading


class SourceRecord(BaseModel):
    settled: bool = False
    """Once it is, the spec may cite the lines, so no more pictures are read."""
    pictures: list[str] = []
    """The files of all pictures, whether or not they could be drawn."""
    parts: list[RecordedPart] = []
    omitted: list[str] = []


def picture_name(key: str) -> str:
    return f"{key[:16]}.png"


def read_record(path: Path) -> SourceRecord:
    try:
        return SourceRecord.model_validate(read_stored_json(path))
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, fault["loc"]))
        raise VisaError(f"{path} is damaged ({place}: {fault['msg']}).") from None


def write_record(folder: RunFolder, record: SourceRecord) -> None:
    stored = {"format_version": FORMAT_VERSION, **record.model_dump(mode="json")}
    write_json(folder.source_record, stored)
