"""Writes source.md, with what a model read from its pictures in their places."""

from dataclasses import replace
from itertools import groupby

from visa_agent.authoring.source_record import (
    MODEL_READ,
    RecordedPart,
    SourceRecord,
    picture_name,
    read_record,
    write_record,
)
from visa_agent.authoring.spec_file import free_path
from visa_agent.authoring.transcribing import transcribe
from visa_agent.base.errors import VisaError
from visa_agent.base.files import read_bytes, write_atomic
from visa_agent.base.folder import MAX_STORED_BYTES, RunFolder
from visa_agent.base.plurals import counted, listed
from visa_agent.base.progress import Progress
from visa_agent.llm import Conversation
from visa_agent.sources import Source
from visa_agent.sources.limits import MAX_PICTURES
from visa_agent.sources.markup import Gap, tidy
from visa_agent.sources.parts import Part, unread_warnings
from visa_agent.sources.privacy import mask_secrets

# Past the limit on pictures, these are the ones to go without.
_LEAST_NEEDED = (Gap.PICTURE, Gap.DRAWING, Gap.OBJECT)


def settle_source(
    source: Source, folder: RunFolder, conversation: Conversation, progress: Progress
) -> Source:
    """The source that the spec is to cite. It gives the warnings, even if it has to stop."""
    settled = source
    try:
        readings = _readings(source, folder, conversation, progress)
        settled, parts = _with_readings(source, readings)
        for name, refusal in source.refusals.items():
            if not any(part.reading for part in parts if part.file == name):
                settled = replace(source, warnings=[])
                raise VisaError(f"{refusal} A language model that can see would read it too.")
        _write(folder, settled.text, progress, ours=source.text)
        if (
            folder.source_record.exists()
            and not (record := read_record(folder.source_record)).settled
        ):
            write_record(folder, record.model_copy(update={"settled": True, "parts": parts}))
        return settled
    finally:
        for warning in settled.warnings:
            progress.warn(warning)


def _readings(
    source: Source, folder: RunFolder, conversation: Conversation, progress: Progress
) -> dict[str, str]:
    """By the picture's name."""
    if not (source.parts or source.omitted):
        return {}
    pictured: dict[str, Part] = {}
    for part in source.parts:
        if part.picture:
            pictured.setdefault(_name(part), part)
    if folder.source_record.exists():
        record = read_record(folder.source_record)
        if record.settled:
            _check_unchanged(record, list(pictured), folder)
            return {part.picture: part.reading for part in record.parts if part.reading}
    elif folder.source.exists():
        # An earlier release wrote it, and its requests must stay as they were.
        return {}
    parts = _with_readings(source, {})[1]
    write_record(folder, SourceRecord(pictures=list(pictured), parts=parts, omitted=source.omitted))
    if not folder.source.exists():
        write_atomic(folder.source, source.text)
    if len(pictured) > MAX_PICTURES:
        progress.warn(
            f"Only {MAX_PICTURES} of the {len(pictured)} pictures are read, equations first."
        )
    chosen = sorted(pictured, key=lambda name: pictured[name].gap in _LEAST_NEEDED)[:MAX_PICTURES]
    images = {name: png for name in chosen if (png := _image(pictured[name], folder))}
    if images:
        progress.stage(f"Reading pictures ({len(images)})")
    readings = transcribe(pictured, images, source.text, conversation, progress)
    return {name: mask_secrets(text) for name, text in readings.items()}


def _check_unchanged(record: SourceRecord, pictures: list[str], folder: RunFolder) -> None:
    was_read = any(part.reading for part in record.parts)
    if was_read and pictures != record.pictures:
        raise VisaError(
            f"{folder.root} holds another run, made from "
            f"{'other pictures' if pictures else 'the pictures too'}. "
            "Nothing was changed; name a new folder with -o."
        )


def _name(part: Part) -> str:
    return picture_name(part.picture.key) if part.picture else ""


def _image(part: Part, folder: RunFolder) -> bytes | None:
    path = folder.source_pictures / _name(part)
    if path.is_file():
        return read_bytes(path, MAX_STORED_BYTES)
    png = part.picture.png() if part.picture else None
    if png:
        write_atomic(path, png)
    return png


def _with_readings(source: Source, readings: dict[str, str]) -> tuple[Source, list[RecordedPart]]:
    lines, added = source.text.split("\n"), 0
    recorded, unread = [], []
    for number, group in groupby(source.parts, key=lambda part: part.line):
        line, written, position = lines[number - 1], "", 0
        for part in group:
            reading, mark = readings.get(_name(part), ""), line[part.start : part.end]
            stands_alone = bool(mark) and mark == line.strip()
            written += line[position : part.start]
            written += _marked(reading, stands_alone, line.startswith("|")) if reading else mark
            position, first = part.end, number + added
            added += written.count("\n")
            recorded.append(
                RecordedPart(
                    kind=part.gap,
                    file=part.file,
                    line=first,
                    last_line=number + added,
                    picture=_name(part),
                    reading=reading,
                )
            )
            if recorded[-1].is_unread:
                unread.append(replace(part, line=first))
        lines[number - 1] = written + line[position:]
    outdated = unread_warnings(source.parts)
    warnings = [warning for warning in source.warnings if warning not in outdated]
    if read := [part.line for part in recorded if part.reading]:
        warnings = [*warnings, *unread_warnings(unread), _caution(read)]
        source = replace(source, text="\n".join(lines), warnings=warnings, parts=unread)
    return source, recorded


def _marked(reading: str, stands_alone: bool, in_table: bool) -> str:
    """Every line is marked, since any one may be cited alone."""
    lines = list(filter(None, map(tidy, reading.splitlines())))
    if stands_alone:
        return "\n".join(f"{MODEL_READ} {line}]" for line in lines)
    joined = " <br> ".join(lines)
    joined = joined.replace("|", r"\|") if in_table else joined
    return f"{MODEL_READ} {joined}]"


def _caution(lines: list[int]) -> str:
    return (
        f"A language model read {counted(len(lines), 'part')} of the source from pictures "
        f"(source.md line {listed(sorted(set(lines)))}). The report shows each picture beside its "
        "reading: compare them."
    )


def _write(folder: RunFolder, text: str, progress: Progress, ours: str) -> None:
    present = folder.source.read_bytes() if folder.source.is_file() else None
    if present == text.encode():
        return
    if present is not None and present != ours.encode():
        copy = free_path(folder.root / "source.edited.md", present)
        write_atomic(copy, present)
        progress.warn(
            f"source.md was edited, but citations refer to the source as it was read. Your version "
            f"is kept as {copy}; to author from it, give it to --from with a new folder."
        )
    write_atomic(folder.source, text)
