"""Draws pictures that are stored as shapes: PDF pages, Windows metafiles and SVG."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from ctypes import c_double
from functools import partial
from math import dist
from typing import TYPE_CHECKING, Any

from visa_agent.sources import libreoffice
from visa_agent.sources.pictures import LONGEST_SIDE

if TYPE_CHECKING:
    from PIL.Image import Image

Box = tuple[float, float, float, float]
"""Left, top, right and bottom, in points from the page's top left corner."""

_PDFIUM = threading.RLock()
"""PDFium is not safe for two threads at once."""

_FINEST_SCALE = 5
_GLYPH_SIDE = 100
_SIGNATURES = {
    b"\xd7\xcd\xc6\x9a": "wmf",
    b"\x01\x00\x09\x00": "wmf",
    b"\x01\x00\x00\x00": "emf",
    b"VCLMTF": "svm",
}


def draw_vectors(content: bytes) -> "Image | None":
    from PIL import ImageOps

    from visa_agent.sources.metafile import draw_metafile

    if content.startswith(b"%PDF-"):
        return draw_page(content, 0)
    kinds = (kind for signature, kind in _SIGNATURES.items() if content.startswith(signature))
    kind = next(kinds, "svg" if b"<svg" in content[:2000] else None)
    if kind == "wmf" and (image := draw_metafile(content)):
        return image
    if kind is None or (pdf := libreoffice.convert(content, kind, "pdf")) is None:
        return None
    # LibreOffice sets the picture on a whole page.
    page = draw_page(pdf, 0, longest=2 * LONGEST_SIDE)
    return ImageOps.expand(page.crop(ImageOps.invert(page).getbbox()), 12, "white")


def draw_page(
    pdf: bytes,
    index: int,
    box: Box | None = None,
    longest: int = LONGEST_SIDE,
    framed: Box | None = None,
) -> "Image":
    """A page or the part of it in `box`, with a red frame round the part in `framed`."""
    from PIL import ImageDraw

    with _page(pdf, index) as page:
        width, height = page.get_size()
        left, top, right, bottom = box or (0, 0, width, height)
        margins = [max(side, 0) for side in (left, height - bottom, width - right, top)]
        scale = min(longest / max(right - left, bottom - top), _FINEST_SCALE)
        image: Image = page.render(scale=scale, crop=margins).to_pil().convert("RGB")
    if framed:
        corners = zip(framed, (margins[0], margins[3]) * 2, (-3, -6, 3, 6), strict=True)
        frame = [(side - origin) * scale + room for side, origin, room in corners]
        ImageDraw.Draw(image).rectangle(frame, outline="red", width=2)
    return image


def draw_glyphs(pdf: bytes, index: int, origins: Sequence[Sequence[float]]) -> "list[Image | None]":
    """The character at each origin, by itself. None if the PDF does not hold its font."""
    from pypdfium2 import raw

    with _page(pdf, index) as page:
        text, (left, bottom, right, top) = page.get_textpage(), page.get_mediabox()
        places: dict[tuple[float, float], int] = {}
        x, y = c_double(), c_double()
        for number in range(text.count_chars()):
            raw.FPDFText_GetCharOrigin(text, number, x, y)
            if not raw.FPDFText_IsGenerated(text, number):
                places[x.value - left, y.value - bottom] = number

        def glyph(origin: Sequence[float]) -> "Image | None":
            # The two libraries round the widths of the characters before it differently.
            nearest = min(places, key=partial(dist, origin), default=None)
            if nearest is None or dist(nearest, origin) > 1.5:
                return None
            number = places[nearest]
            font = raw.FPDFTextObj_GetFont(raw.FPDFText_GetTextObject(text, number))
            x0, y0, x1, y1 = text.get_charbox(number)
            margins = (x0 - left, y0 - bottom, right - x1, top - y1)
            if raw.FPDFFont_GetIsEmbedded(font) != 1 or min(x1 - x0, y1 - y0, *margins) < 0.15:
                return None
            scale = min(_GLYPH_SIDE / max(x1 - x0, y1 - y0), 30)
            crop = [margin - 2 / scale for margin in margins]
            image: Image = page.render(scale=scale, crop=crop).to_pil().convert("L")
            return image

        return list(map(glyph, origins))


@contextmanager
def _page(pdf: bytes, index: int) -> Iterator[Any]:
    import pypdfium2

    with _PDFIUM, pypdfium2.PdfDocument(pdf) as document:
        page = document[index]
        # pdfplumber measures from the media box, whatever part of it a viewer shows.
        page.set_cropbox(*page.get_mediabox())
        yield page
