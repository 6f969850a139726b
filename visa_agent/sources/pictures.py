"""Pictures of what a reader could not turn into text, for a language model to read."""

import base64
import io
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote

from visa_agent.base.files import digest
from visa_agent.sources.limits import MAX_PICTURE_PIXELS

if TYPE_CHECKING:
    from PIL.Image import Image

LONGEST_SIDE = 1500
"""In pixels. The vendors shrink anything much larger."""
_LEGIBLE_HEIGHT = 96
_FORMATS = ("PNG", "JPEG", "GIF", "TIFF", "BMP", "DIB", "WEBP")
# A picture's place in a text is held by one character of the last private-use plane.
_FIRST_TAG = 0x100000
TAG = "[\U00100000-\U0010fffd]"
_MOST_TAGS = 0xFFFE


@dataclass(frozen=True)
class Picture:
    key: str
    """The same on every machine, which the drawn pixels are not."""
    draw: Callable[[], "Image | None"] = field(compare=False)

    def png(self) -> bytes | None:
        """None if it is damaged, blank or in a format that cannot be drawn here."""
        try:
            image = self.draw()
            return None if image is None else _to_png(image)
        except Exception:  # On a damaged picture, the decoders raise errors of every type.
            return None


class Album:
    """The pictures of one file. A string is the path of a picture that the file links to."""

    def __init__(self) -> None:
        self.pictures: list[Picture | str] = []

    def tag(self, picture: Picture | str | None) -> str:
        """The character to write where the picture stands, after its mark if it has one."""
        if not picture or len(self.pictures) >= _MOST_TAGS:
            return ""
        self.pictures.append(picture)
        return chr(_FIRST_TAG + len(self.pictures) - 1)


def tag_number(tag: str) -> int:
    return ord(tag) - _FIRST_TAG


def stored_picture(content: bytes | None) -> Picture | None:
    return Picture(digest(content), lambda: _decode(content)) if content else None


def picture_at(address: str) -> Picture | str | None:
    """A picture that is spelled out in its address, or else the path. Nothing is fetched."""
    kind, is_spelled_out, digits = address.partition(";base64,")
    if not (is_spelled_out and kind.startswith("data:")):
        return unquote(address.partition("?")[0])[:300]
    try:
        return stored_picture(base64.b64decode(digits))
    except ValueError:
        return None


def bundled_font(name: str) -> Path:
    """One of the TrueType fonts that come with Matplotlib, and so are on every machine."""
    import matplotlib

    return Path(matplotlib.get_data_path(), "fonts", "ttf", f"{name}.ttf")


def _decode(content: bytes) -> "Image | None":
    from PIL import Image, ImageOps, UnidentifiedImageError

    from visa_agent.sources.vector_pictures import draw_vectors

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            image = Image.open(io.BytesIO(content), formats=_FORMATS)
    except UnidentifiedImageError:
        return draw_vectors(content)
    if image.width * image.height > MAX_PICTURE_PIXELS:
        return None
    return ImageOps.exif_transpose(image)


def _to_png(image: "Image") -> bytes | None:
    from PIL import Image, ImageOps

    if image.mode.startswith("I;16"):
        image = image.point(lambda value: value / 256).convert("L")
    # Equations are often black on nothing, which a viewer may show as black on black.
    flat = Image.new("RGBA", image.size, "white")
    flat.alpha_composite(image.convert("RGBA"))
    image = flat.convert("RGB")
    if ImageOps.invert(image).getbbox() is None:
        return None
    scale = min(LONGEST_SIDE / max(image.size), max(1, min(_LEGIBLE_HEIGHT / image.height, 4)))
    size = (max(round(image.width * scale), 1), max(round(image.height * scale), 1))
    buffer = io.BytesIO()
    # A palette keeps even a photograph far below the vendors' limits on size.
    image.resize(size, Image.Resampling.LANCZOS).quantize().save(buffer, "PNG")
    return buffer.getvalue()
