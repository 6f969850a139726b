"""Read each file, join the texts, and say what is missing from them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from visa_agent.base.decoding import NotText
from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE, read_bytes
from visa_agent.sources import limits, markup
from visa_agent.sources.formats import read_file
from visa_agent.sources.gathering import Entry, Gathering
from visa_agent.sources.markup import Gap, Reading
from visa_agent.sources.privacy import MASK, mask_secrets

_NARROW = "Name only the files that describe the model."
_RETYPE = "Type the equation into a text file and add that to --from."
_ADVICE = {
    Gap.EQUATION_PICTURE: _RETYPE,
    Gap.EQUATION_OBJECT: _RETYPE,
    Gap.SCAN: "Run the file through text recognition (OCR).",
    Gap.CHARACTERS: "Their font does not say what they are; compare with the original.",
    Gap.DATA: "Name the file itself in --from to have all of it read.",
}
_DESCRIBE = "If the model depends on it, describe it in a text file and add that to --from."


@dataclass(frozen=True)
class Source:
    """What is written to source.md, and what the user should know about it."""

    text: str
    warnings: list[str]


def read_sources(paths: Sequence[Path]) -> Source:
    """Read files and folders in the order given. Raises `VisaError` if they are unusable."""
    if not paths:
        raise VisaError("No source was named. Give --from a file or folder.")
    gathering = Gathering(paths)
    problems: list[str] = []
    readings = list(_read_all(gathering, problems))
    problems += [
        f"Skipped ({reason}): {markup.listed(names)}."
        for reason, names in sorted(gathering.skipped.items())
    ]
    if not readings:
        nothing = f"{markup.listed(paths)} holds no file that can be read."
        raise VisaError(" ".join([nothing, *problems[:10]]))
    text, warnings = "", []
    for entry, reading in readings:
        body = reading.text.rstrip("\n")
        if len(readings) > 1:
            text += "\n" * bool(text) + f"# File: {entry.name}\n\n"
            body = markup.fence(body) if reading.is_code else body
        gaps = _gap_warnings(body, first_line=text.count("\n") + 1)
        warnings += [f"{entry.name} {warning}" for warning in (*reading.warnings, *gaps)]
        text += f"{body}\n"
    return Source(text, warnings + problems)


def _read_all(gathering: Gathering, problems: list[str]) -> Iterator[tuple[Entry, Reading]]:
    """A named file that cannot be read stops everything; one found in a folder is reported."""
    size = length = 0
    # Included files join the end of the list while it is walked.
    for entry in gathering.entries:
        if len(gathering.entries) > limits.MAX_FILES:
            raise VisaError(
                f"The sources are over the limit of {limits.MAX_FILES} files. {_NARROW}"
            )
        try:
            content = read_bytes(entry.path, limits.MAX_FILE_BYTES)
            size += len(content)
            reading = _read(content, entry)
        except VisaError as error:
            if not entry.in_folder:
                raise
            if isinstance(error, NotText):
                gathering.skipped["not text"].append(entry.name)
            else:
                problems.append(f"Skipped: {error}")
        else:
            length += len(reading.text)
            yield entry, _masked(_with_includes(reading, entry, gathering))
        _check_totals(size, length, entry)


def _read(content: bytes, entry: Entry) -> Reading:
    reading = read_file(content, str(entry.path), entry.in_folder)
    if not any(map(str.isalnum, markup.GAP_MARK.sub("", reading.text))):
        raise VisaError(
            f"{entry.path} holds no text. If it is made of pictures, "
            "run them through text recognition (OCR)."
        )
    return reading


def _check_totals(size: int, length: int, entry: Entry) -> None:
    if size > limits.MAX_TOTAL_BYTES:
        limit = f"{limits.MAX_TOTAL_BYTES // MEGABYTE} MB"
    elif length > limits.MAX_CHARACTERS:
        limit = f"{limits.MAX_CHARACTERS:,} characters of text"
    else:
        return
    raise VisaError(f"{entry.path} takes the sources over the limit of {limit}. {_NARROW}")


def _with_includes(reading: Reading, entry: Entry, gathering: Gathering) -> Reading:
    targets = dict.fromkeys(reading.includes)
    missing = [target for target in targets if not gathering.include(entry, target)]
    if not missing:
        return reading
    warning = f"includes files that were not read: {markup.listed(missing)}. Add them to --from."
    return replace(reading, warnings=[*reading.warnings, warning])


def _masked(reading: Reading) -> Reading:
    text = mask_secrets(reading.text)
    if text == reading.text:
        return reading
    warning = f"holds what looks like a key or password; source.md has {MASK} in its place."
    return replace(reading, text=text, warnings=[*reading.warnings, warning])


def _gap_warnings(text: str, first_line: int) -> Iterator[str]:
    places: dict[Gap, list[int]] = defaultdict(list)
    for number, line in enumerate(text.split("\n"), first_line):
        for kind in markup.GAP_MARK.findall(line):
            places[Gap(kind)].append(number)
    for gap, lines in places.items():
        times = f", {len(lines)} times" * (len(lines) > 1)
        yield (
            f"has a part that was not read: {gap}{times} "
            f"(source.md line {markup.listed(sorted(set(lines)))}). {_ADVICE.get(gap, _DESCRIBE)}"
        )
