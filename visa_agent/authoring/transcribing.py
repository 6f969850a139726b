"""Has the language model transcribe pictures, and believes only those that it shows it saw."""

import io
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from pydantic import Field

from visa_agent.authoring.listing import source_lines
from visa_agent.base.files import digest
from visa_agent.base.progress import Progress
from visa_agent.llm import Conversation, NoUsableReply
from visa_agent.sources.markup import Gap
from visa_agent.sources.parts import Part
from visa_agent.sources.pictures import bundled_font
from visa_agent.spec.model import Strict

_PICTURES_A_REQUEST = 16
# A page takes as long to write out as this many figures.
_WEIGHT_OF_A_PAGE = 2
_LINES_AROUND = 4
_STRIP_HEIGHT = 34
_KINDS = {Gap.CHARACTERS: "the characters in the red frame", Gap.FORMULA: "lines with mathematics"}


class Transcribed(Strict):
    number: int = Field(description="The picture's number in the request, from 1.")
    code: str = Field(description="The four digits in the strip above it; empty if you see none.")
    text: str


class Transcriptions(Strict):
    """One entry for each picture, in order."""

    pictures: list[Transcribed]


def transcribe(
    parts: Mapping[str, Part],
    images: Mapping[str, bytes],
    text: str,
    conversation: Conversation,
    progress: Progress,
) -> dict[str, str]:
    """The readings that were given. All three mappings are by the picture's name."""
    lines, readings = source_lines(text), {}
    for names in _batches({name: parts[name] for name in images}):
        try:
            reply = conversation.ask_if_possible(
                "visa-author/pictures",
                Transcriptions,
                inputs={"pictures": names},
                context={"places": [_place(parts[name], lines) for name in names]},
                pictures=[_stamped(images[name], _code(name)) for name in names],
                verify=partial(_miscounted, count=len(names)),
            )
        except NoUsableReply:
            progress.warn("The model gave no usable transcript of some pictures.")
            continue
        for name, one in zip(names, reply.pictures if reply else (), strict=False):
            # Some servers drop the pictures in silence, and a model then writes from the text.
            if one.code.strip() == _code(name) and one.text.strip():
                readings[name] = one.text.strip()
    return readings


def _batches(parts: Mapping[str, Part]) -> Iterator[list[str]]:
    batch: list[str] = []
    weight = 0
    for name, part in parts.items():
        batch.append(name)
        weight += _WEIGHT_OF_A_PAGE if part.gap is Gap.SCAN else 1
        if weight >= _PICTURES_A_REQUEST:
            yield batch
            batch, weight = [], 0
    if batch:
        yield batch


def _miscounted(reply: Transcriptions, count: int) -> list[str]:
    if [one.number for one in reply.pictures] == list(range(1, count + 1)):
        return []
    return [f"pictures: give one entry for each picture, numbered 1 to {count} in order."]


def _place(part: Part, lines: Sequence[str]) -> dict[str, str]:
    line = lines[part.line - 1]
    here = f"{line[: part.start][-300:]}[THIS PICTURE]{line[part.end :][:300]}"
    before, after = lines[: part.line - 1][-_LINES_AROUND:], lines[part.line :][:_LINES_AROUND]
    around = [*(text[:300] for text in before), here, *(text[:300] for text in after)]
    return {"kind": _KINDS.get(part.gap, part.gap), "around": "\n".join(filter(None, around))}


def _code(name: str) -> str:
    return str(1000 + int(digest(name), 16) % 9000)


def _stamped(png: bytes, code: str) -> bytes:
    from PIL import Image, ImageDraw, ImageFont

    picture = Image.open(io.BytesIO(png))
    sheet = Image.new("RGB", (max(picture.width, 200), picture.height + _STRIP_HEIGHT + 6), "white")
    sheet.paste(picture, (0, _STRIP_HEIGHT + 6))
    pencil = ImageDraw.Draw(sheet)
    pencil.rectangle((0, 0, sheet.width, _STRIP_HEIGHT), "lightgrey")
    pencil.text((8, 2), f"code {code}", "black", ImageFont.truetype(bundled_font("DejaVuSans"), 24))
    buffer = io.BytesIO()
    sheet.quantize().save(buffer, "PNG")
    return buffer.getvalue()
