"""Keeps a folder or a transcript with the text that it was made from, when readers have changed.

Its citations and the keys of its requests belong to that text, line for line.
"""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress

from visa_agent.authoring.source_record import MODEL_READ
from visa_agent.base.decoding import read_text
from visa_agent.base.errors import VisaError
from visa_agent.base.files import digest
from visa_agent.base.folder import MAX_STORED_BYTES, RunFolder
from visa_agent.base.progress import Progress
from visa_agent.llm import Conversation
from visa_agent.llm.conversation import request_key
from visa_agent.llm.transcript import Entry, Transcript
from visa_agent.sources import Source
from visa_agent.sources.likeness import may_be_same_files

_AUTHOR = "visa-author/author"
_NUMBERED = re.compile(r"with line numbers:\n\n(`{3,})\n(\d+\| .*?)\n\1\n", re.DOTALL)
_AFRESH = "For today's reading, or if you have added to the description, start a new folder"


def claim_for(
    source: Source, folder: RunFolder, conversation: Conversation, progress: Progress
) -> Source:
    """Claim the folder, and give the source that its run goes on from."""
    files = sorted(source.files.values())
    if not folder.manifest.exists():
        text = recorded_text(source, _AUTHOR, {}, conversation, progress)
        folder.claim(digest(text))
    elif held := _held_text(source, files, folder):
        text = held
        progress.warn(
            "An earlier visa-agent read these files differently, so the run goes on from "
            f"{folder.source} as it is. {_AFRESH}."
        )
    else:
        text = source.text
        folder.claim(digest(text))
    if files and not folder.recall("source_files"):
        folder.record(source_files=files)
    return source if text == source.text else Source(text, [])


def _held_text(source: Source, files: list[str], folder: RunFolder) -> str | None:
    origin, known_files = folder.recall("origin"), folder.recall("source_files")
    if origin == digest(source.text) or not isinstance(origin, str):
        return None
    texts = list(_by_source(Transcript(folder.transcript).entries.values(), _AUTHOR))
    with suppress(VisaError):
        texts.insert(0, read_text(folder.source, MAX_STORED_BYTES))
    # source.md may have been edited, or completed from pictures.
    text = next((one for one in texts if digest(one) == origin), texts[-1] if texts else None)
    if text is None:
        return None
    is_same = known_files == files if known_files else may_be_same_files(text, source)
    return text if is_same else None


def recorded_text(
    source: Source,
    step: str,
    inputs: Mapping[str, object],
    conversation: Conversation,
    progress: Progress,
) -> str:
    """The text of these files that the replayed replies to `step` answer, or else today's."""
    saved = conversation.recording
    has_pictures = any(part.picture for part in source.parts)

    def key(text: str, attempt: int = 1) -> str:
        return request_key(step, {**inputs, "source": text}, attempt)

    if key(source.text) in saved:
        return source.text
    for text, entries in _by_source(saved.values(), step).items():
        # Where the transcript read pictures, replaying those replies gives its text again.
        if (has_pictures and MODEL_READ in text) or not may_be_same_files(text, source):
            continue
        if not inputs:
            # A request does not show the spaces on a blank line, which its key counts.
            saved |= {key(text, entry.attempt): entry for entry in entries}
        if key(text) in saved:
            progress.warn(
                "The transcript is about an earlier visa-agent's reading of these files, so that "
                f"reading is used. {_AFRESH} without it."
            )
            return text
    return source.text


def _by_source(entries: Iterable[Entry], step: str) -> dict[str, list[Entry]]:
    found: dict[str, list[Entry]] = {}
    for entry in entries:
        if entry.step == step and (text := _source_in(entry)):
            found.setdefault(text, []).append(entry)
    return found


def _source_in(entry: Entry) -> str | None:
    """Undoes `number_lines`."""
    lines: list[str] = []
    for block in _NUMBERED.findall(entry.request)[:1]:
        for number, line in re.findall(r"^(\d{1,7})\| ?(.*)", block[1], re.MULTILINE):
            lines += [""] * (int(number) - 1 - len(lines)) + [line]
    return "\n".join([*lines, ""]) if lines else None
