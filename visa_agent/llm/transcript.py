"""transcript.jsonl: every request and reply of a run, one JSON object a line."""

import json
import os
from pathlib import Path
from typing import Any, BinaryIO

from pydantic import BaseModel, ValidationError

from visa_agent.base.decoding import read_text
from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE
from visa_agent.base.folder import FORMAT_VERSION
from visa_agent.llm.provider import Reply, Stop, Usage

MAX_TRANSCRIPT_BYTES = 200 * MEGABYTE
_LINE_START = '{"format_version":'


class Entry(BaseModel, frozen=True):
    key: str
    step: str
    attempt: int
    provider: str
    model: str | None
    replayed: bool
    stop: Stop
    tokens: Usage | None
    request: str
    reply: str
    reason: str | None = None

    def as_reply(self) -> Reply:
        return Reply(
            self.reply, self.provider, self.model, self.stop, self.tokens, self.request, self.reason
        )


class Transcript:
    """Only ever appended to, so a kill can cost no more than the line being written."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.entries: dict[str, Entry] = {}
        self.passed_over: set[str] = set()
        """Keys of the unusable replies after which the run went on to something else."""
        if path.exists() and (not path.is_file() or path.stat().st_size):
            lines = read_text(path, MAX_TRANSCRIPT_BYTES).split("\n")
            for number, line in enumerate(lines, start=1):
                self._load(line.strip(), f"{path}, line {number},")

    def add(self, entry: Entry) -> None:
        self._append(entry.model_dump(mode="json", exclude=None if entry.reason else {"reason"}))
        self.entries[entry.key] = entry

    def pass_over(self, key: str) -> None:
        if key not in self.passed_over:
            self._append({"passed_over": key})
            self.passed_over.add(key)

    def _load(self, line: str, place: str) -> None:
        if not line:
            return
        try:
            record = json.loads(line)
        except (ValueError, RecursionError):
            if _LINE_START.startswith(line[: len(_LINE_START)]):
                return  # Torn by a kill, so its request will be asked again.
            record = None
        if not isinstance(record, dict) or "format_version" not in record:
            raise VisaError(f"{place} is not part of a visa-agent transcript.")
        if record["format_version"] != FORMAT_VERSION:
            raise VisaError(
                f"{place} has format_version {record['format_version']!r}, and this release "
                f"reads {FORMAT_VERSION}. If a later visa-agent wrote it, upgrade."
            )
        if isinstance(record.get("passed_over"), str):
            self.passed_over.add(record["passed_over"])
            return
        entry = _validate(record, place)
        self.entries.setdefault(entry.key, entry)

    def _append(self, record: dict[str, Any]) -> None:
        # ASCII, so that a line torn anywhere still decodes.
        line = json.dumps({"format_version": FORMAT_VERSION, **record}).encode() + b"\n"
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("a+b") as file:
                file.write(line if _at_line_start(file) else b"\n" + line)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise VisaError(f"{self.path} cannot be written: {error.strerror}.") from None


def _validate(record: dict[str, Any], place: str) -> Entry:
    try:
        return Entry.model_validate(record)
    except ValidationError as error:
        fault = error.errors()[0]
        raise VisaError(
            f"{place} is damaged ({fault['loc'][0]}: {fault['msg']}). "
            "Delete that line to have its request asked again."
        ) from None


def _at_line_start(file: BinaryIO) -> bool:
    file.seek(max(file.seek(0, os.SEEK_END) - 1, 0))
    return file.read(1) in (b"", b"\n")
