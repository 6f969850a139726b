"""Read each file, join the texts, and say what is missing from them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath

from visa_agent.base.decoding import NotText
from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE, digest, read_bytes
from visa_agent.base.plurals import listed
from visa_agent.sources import limits, markup
from visa_agent.sources.data_samples import may_be_binary_data, sample_of_binary
from visa_agent.sources.formats import read_file
from visa_agent.sources.gathering import Entry, Gathering
from visa_agent.sources.markup import Reading
from visa_agent.sources.parts import Part, find_parts, unread_warnings
from visa_agent.sources.pictures import Picture, stored_picture
from visa_agent.sources.privacy import MASK, mask_secrets

_NARROW = "Name only the files that describe the model."


@dataclass(frozen=True)
class Source:
    """What is written to source.md, and what the user should know about it."""

    text: str
    warnings: list[str]
    files: dict[str, str] = field(default_factory=dict, compare=False)
    """The hash of each file's bytes, by its name."""
    parts: list[Part] = field(default_factory=list, compare=False)
    """What the text lacks, in order."""
    omitted: list[str] = field(default_factory=list, compare=False)
    """The warnings about whole files that belong to the model and are not in the text."""
    refusals: dict[str, str] = field(default_factory=dict, compare=False)
    """For each named file that is only pictures, what to say if none of them gets read."""
    places: Sequence[Path] = field(default=(), compare=False)
    """The files and folders that were named, among which T5's data are sought."""


def read_sources(paths: Sequence[Path], *, pictures: bool = False) -> Source:
    """Read files and folders in the order given. Raises `VisaError` if they are unusable.

    With `pictures`, the parts come with theirs, and a file may be made of nothing else.
    """
    if not paths:
        raise VisaError("No source was named. Give --from a file or folder.")
    reader = _Reader(Gathering(paths), pictures)
    readings = list(reader.read_all())
    problems = reader.problems + [
        f"Skipped ({reason}): {listed(names)}."
        for reason, names in sorted(reader.gathering.skipped.items())
    ]
    if not readings:
        nothing = f"{listed(paths)} holds no file that can be read."
        raise VisaError(" ".join([nothing, *problems[:10]]))
    text, warnings, parts = "", [], []
    for entry, reading in readings:
        body = reading.text.rstrip("\n")
        if len(readings) > 1:
            text += "\n" * bool(text) + f"# File: {entry.name}\n\n"
            body = markup.fence(body) if reading.is_code else body
        shown = [reader.picture(entry, picture) for picture in reading.pictures]
        body, found = find_parts(body, entry.name, text.count("\n") + 1, shown)
        warnings += [f"{entry.name} {warning}" for warning in reading.warnings]
        warnings += unread_warnings(found) + _absent_files(entry, reading, readings)
        parts += found
        text += f"{body}\n"
    refusals = {
        entry.name: reading.without_pictures
        for entry, reading in readings
        if reading.without_pictures and (len(readings) == 1 or not entry.in_folder)
    }
    return Source(text, warnings + problems, reader.hashes, parts, reader.omitted, refusals, paths)


class _Reader:
    def __init__(self, gathering: Gathering, pictures: bool) -> None:
        self.gathering = gathering
        self._pictures = pictures
        self.problems: list[str] = []
        self.omitted: list[str] = []
        self.hashes: dict[str, str] = {}

    def read_all(self) -> Iterator[tuple[Entry, Reading]]:
        """A named file that cannot be read stops everything; one found in a folder is reported."""
        size = length = 0
        # Included files join the end of the list while it is walked.
        for entry in self.gathering.entries:
            if len(self.gathering.entries) > limits.MAX_FILES:
                raise VisaError(
                    f"The sources are over the limit of {limits.MAX_FILES} files. {_NARROW}"
                )
            try:
                content = read_bytes(entry.path, limits.MAX_FILE_BYTES)
                size += len(content)
                reading = self._read(content, entry)
            except VisaError as error:
                if not entry.in_folder:
                    raise
                self._skip(entry, error)
            else:
                length += len(reading.text)
                self.hashes[entry.name] = digest(content)
                yield entry, _masked(self._with_includes(reading, entry))
            _check_totals(size, length, entry)

    def picture(self, entry: Entry, picture: Picture | str) -> Picture | None:
        if not self._pictures:
            return None
        if isinstance(picture, Picture):
            return picture
        path = self.gathering.linked_picture(entry, picture)
        try:
            return stored_picture(read_bytes(path, limits.MAX_FILE_BYTES)) if path else None
        except VisaError:
            return None

    def _read(self, content: bytes, entry: Entry) -> Reading:
        if sample := sample_of_binary(content, entry.path):
            return sample
        if entry.in_folder and may_be_binary_data(entry.path):
            raise NotText(f"{entry.path} is neither text nor data.")
        reading = read_file(content, str(entry.path), entry.in_folder)
        if not any(map(str.isalnum, markup.GAP_MARK.sub("", reading.text))):
            cause = reading.without_pictures or (
                f"{entry.path} holds no text. If it is made of pictures, "
                "run them through text recognition (OCR)."
            )
            reading = replace(reading, without_pictures=cause)
        if reading.without_pictures and not (self._pictures and reading.pictures):
            raise VisaError(reading.without_pictures)
        return reading

    def _skip(self, entry: Entry, error: VisaError) -> None:
        if isinstance(error, NotText):
            self.gathering.skipped["not text"].append(entry.name)
        else:
            self.problems.append(f"Skipped: {error}")
            self.omitted.append(f"Skipped: {error}".replace(str(entry.path), entry.name))

    def _with_includes(self, reading: Reading, entry: Entry) -> Reading:
        targets = dict.fromkeys(reading.includes)
        missing = [target for target in targets if not self.gathering.include(entry, target)]
        if not missing:
            return reading
        warning = f"includes files that were not read: {listed(missing)}. Add them to --from."
        self.omitted.append(f"{entry.name} {warning}")
        return replace(reading, warnings=[*reading.warnings, warning])


def _absent_files(entry: Entry, reading: Reading, read: list[tuple[Entry, Reading]]) -> list[str]:
    given = {one.path.name for one, _ in read}
    absent = [
        name for name in dict.fromkeys(reading.uses) if PureWindowsPath(name).name not in given
    ]
    warning = f"{entry.name} names files that are not among the sources: {listed(absent)}."
    return [f"{warning} Add to --from any that the model reads."] if absent else []


def _check_totals(size: int, length: int, entry: Entry) -> None:
    if size > limits.MAX_TOTAL_BYTES:
        limit = f"{limits.MAX_TOTAL_BYTES // MEGABYTE} MB"
    elif length > limits.MAX_CHARACTERS:
        limit = f"{limits.MAX_CHARACTERS:,} characters of text"
    else:
        return
    raise VisaError(f"{entry.path} takes the sources over the limit of {limit}. {_NARROW}")


def _masked(reading: Reading) -> Reading:
    text = mask_secrets(reading.text)
    if text == reading.text:
        return reading
    warning = f"holds what looks like a key or password; source.md has {MASK} in its place."
    return replace(reading, text=text, warnings=[*reading.warnings, warning])
