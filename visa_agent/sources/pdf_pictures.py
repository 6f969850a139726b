"""Pictures of the parts of a PDF that are not read as text."""

from functools import partial
from itertools import groupby
from typing import TYPE_CHECKING, Any

from visa_agent.base.files import digest
from visa_agent.sources.pdf_glyphs import UNKNOWN_MARK, to_glyph
from visa_agent.sources.pictures import Album, Picture
from visa_agent.sources.vector_pictures import Box, draw_page

if TYPE_CHECKING:
    from PIL.Image import Image

_AROUND_CHARACTERS = 110


class PdfAlbum(Album):
    def __init__(self, pdf: bytes) -> None:
        super().__init__()
        self._pdf = pdf
        self._digest = digest(pdf)
        self._unknown: dict[object, str] = {}

    def crop(self, page_number: int, box: Box | None = None, framed: Box | None = None) -> str:
        """The tag of a part of a page, or of all of it."""
        place = [round(side) for side in framed or box or ()]
        key = digest(f"{self._digest} {page_number} {place}")
        return self.tag(Picture(key, partial(self._draw, page_number - 1, box, framed)))

    def tag_unknown_characters(self, chars: list[dict[str, Any]], height: float) -> None:
        """The same run of characters in the same font gets the same picture, wherever it recurs."""

        def line_if_unknown(char: dict[str, Any]) -> int | None:
            is_unknown = not char["text"].isalnum() and to_glyph(char).text == UNKNOWN_MARK
            return round(char["matrix"][5]) if is_unknown else None

        for line, group in groupby(chars, key=line_if_unknown):
            if line is None:
                continue
            run = list(group)
            identity = tuple(
                (one["fontname"], one.get("claimed", one["text"]), round(one["width"], 1))
                for one in run
            )
            if identity not in self._unknown:
                # A mathematics font's boxes reach far beyond its characters.
                (left, _, right, _), size = bounds(run), run[0]["size"]
                top, bottom = height - line - 0.75 * size, height - line + 0.2 * size
                framed = (left, top, right, bottom)
                box = (
                    max(left - _AROUND_CHARACTERS, 0),
                    max(top - 14, 0),
                    right + _AROUND_CHARACTERS,
                    bottom + 14,
                )
                self._unknown[identity] = self.crop(run[0]["page_number"], box, framed)
            for char in run:
                char["picture"] = self._unknown[identity]

    def _draw(self, index: int, box: Box | None, framed: Box | None) -> "Image":
        return draw_page(self._pdf, index, box, framed=framed)


def bounds(items: list[dict[str, Any]]) -> Box:
    left, top = (min(item[side] for item in items) for side in ("x0", "top"))
    right, bottom = (max(item[side] for item in items) for side in ("x1", "bottom"))
    return left, top, right, bottom
