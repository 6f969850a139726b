"""The parts of a source that are not text: where each stands, and what to tell the user."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from visa_agent.base.plurals import listed
from visa_agent.sources.markup import GAP_MARK, Gap
from visa_agent.sources.pictures import TAG, Picture, tag_number

_MARK_OR_TAG = re.compile(rf"(?P<mark>{GAP_MARK.pattern})?(?P<tag>{TAG})|{GAP_MARK.pattern}")
_RETYPE = "Type the equation into a text file and add that to --from."
_ADVICE = {
    Gap.EQUATION_PICTURE: _RETYPE,
    Gap.EQUATION_OBJECT: _RETYPE,
    Gap.EQUATION_PART: _RETYPE,
    Gap.FORMULA: "Compare it with the original, or use the Word or LaTeX file.",
    Gap.SCAN: "Run the file through text recognition (OCR).",
    Gap.CHARACTERS: "Their font does not say what they are; compare with the original.",
    Gap.DATA: "The model gets all of it as a data set, if T5 names the file.",
}
_DESCRIBE = "If the model depends on it, describe it in a text file and add that to --from."


@dataclass(frozen=True)
class Part:
    gap: Gap
    file: str
    line: int
    start: int
    end: int
    """The columns of its mark. A file that is copied as it is has no marks, so these are equal."""
    picture: Picture | None = None


def find_parts(
    text: str, file: str = "", first_line: int = 1, pictures: Sequence[Picture | None] = ()
) -> tuple[str, list[Part]]:
    """The text without the tags of its pictures, and its parts."""
    lines, parts = [], []
    for number, line in enumerate(text.split("\n"), first_line):
        kept, position = "", 0
        for found in _MARK_OR_TAG.finditer(line):
            index = tag_number(found["tag"]) if found["tag"] else len(pictures)
            is_tagged = index < len(pictures)
            mark = GAP_MARK.match(found[0])
            if not (mark or is_tagged):
                continue
            kept += line[position : found.start()]
            gap, written = (Gap(mark[1]), mark[0]) if mark else (Gap.PICTURE, "")
            picture = pictures[index] if is_tagged else None
            parts.append(Part(gap, file, number, len(kept), len(kept) + len(written), picture))
            kept += written
            position = found.start() + len(written) + is_tagged
        lines.append(kept + line[position:])
    return "\n".join(lines), parts


def unread_warnings(parts: Iterable[Part]) -> list[str]:
    places: dict[tuple[str, Gap], list[int]] = defaultdict(list)
    for part in parts:
        places[part.file, part.gap].append(part.line)
    return [
        f"{file} has a part that was not read: {gap}{f', {len(lines)} times' * (len(lines) > 1)} "
        f"(source.md line {listed(sorted(set(lines)))}). {_ADVICE.get(gap, _DESCRIBE)}"
        for (file, gap), lines in places.items()
    ]
