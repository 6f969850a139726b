"""Draws pictures that are stored as shapes: PDF pages, Windows metafiles and SVG."""

from typing import TYPE_CHECKING

from visa_agent.sources import libreoffice
from visa_agent.sources.pictures import LONGEST_SIDE

if TYPE_CHECKING:
    from PIL.Image import Image

Box = tuple[float, float, float, float]
"""Left, top, right and bottom, in points from the page's top left corner."""

_FINEST_SCALE = 5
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
    pdf: bytes, index: int, box: Box | None = None, longest: int = LONGEST_SIDE
) -> "Image":
    import pypdfium2

    with pypdfium2.PdfDocument(pdf) as document:
        page = document[index]
        # pdfplumber measures from the media box, whatever part of it a viewer shows.
        page.set_cropbox(*page.get_mediabox())
        width, height = page.get_size()
        left, top, right, bottom = box or (0, 0, width, height)
        margins = [max(side, 0) for side in (left, height - bottom, width - right, top)]
        scale = min(longest / max(right - left, bottom - top), _FINEST_SCALE)
        image: Image = page.render(scale=scale, crop=margins).to_pil().convert("RGB")
        return image
