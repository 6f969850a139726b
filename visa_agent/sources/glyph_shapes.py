"""Tells a character by its shape, by comparing it with the same characters in known fonts."""

from dataclasses import dataclass
from functools import cache
from string import ascii_letters, digits

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont, ImageOps
from scipy.ndimage import distance_transform_edt, label

from visa_agent.sources.pictures import bundled_font

SIGNS = "=+−×<>≤≥±≠≈÷∞→←∈"
"""Those that are plain enough to be known by their shape alone."""
GREEK = "αβχδεϵφϕγηκλμνπθρστωξψζΔΦΓΛΠΘΣΩΞΨ"
_CANDIDATES = (
    SIGNS + GREEK + ascii_letters + digits + "()[]{}/|!?#$%&*@^~:;,.'\"∼≡∓⩽⩾≦≧∑∏∫√∂∪∩∝°¼þðÞ"
)
_FONTS = ("STIXGeneral", "STIXGeneralItalic", "STIXGeneralBol", "DejaVuSans", "DejaVuSerif-Italic")
_SIDE = 40
_OTHER_PIECE_COUNT = 1.5


@dataclass(frozen=True)
class _Shape:
    ink: NDArray[np.bool_]
    distance: NDArray[np.float64]
    """From each pixel to the nearest inked one."""
    pieces: int
    flatness: float
    """The logarithm of its width over its height, which says little past a point."""


def unlikeness(glyph: Image.Image) -> dict[str, float]:
    """For each known character, about how many pixels in forty its strokes lie from the glyph's."""
    if (shape := _shape(glyph)) is None:
        return {}
    return {char: min(_gap(shape, known) for known in shapes) for char, shapes in _known().items()}


def _gap(one: _Shape, other: _Shape) -> float:
    there, back = other.distance[one.ink], one.distance[other.ink]
    apart = float(np.sqrt(np.mean(there**2)) + np.sqrt(np.mean(back**2)))
    apart += abs(one.flatness - other.flatness)
    return apart + _OTHER_PIECE_COUNT * (one.pieces != other.pieces)


def _shape(glyph: Image.Image) -> _Shape | None:
    inked = ImageOps.invert(glyph.convert("L")).point(lambda value: 255 * (value > 96))
    if (box := inked.getbbox()) is None:
        return None
    inked = inked.crop(box)
    pieces = label(np.asarray(inked), np.ones((3, 3)))[1]
    flatness = float(np.clip(np.log(inked.width / inked.height), -1.4, 1.4))
    # Fonts differ in how wide they set a sign, so all but the flattest are made square.
    if max(inked.size) > 3.5 * min(inked.size):
        inked = ImageOps.pad(inked, (max(inked.size),) * 2)
    ink = np.asarray(inked.resize((_SIDE, _SIDE), Image.Resampling.BOX)) > 64
    return _Shape(ink, distance_transform_edt(~ink), pieces, flatness) if ink.any() else None


@cache
def _known() -> dict[str, list[_Shape]]:
    known: dict[str, list[_Shape]] = {}
    for name in _FONTS:
        font = ImageFont.truetype(bundled_font(name), 64)
        absent = bytes(font.getmask("\U0010fffd"))
        for char in _CANDIDATES:
            sheet = Image.new("L", (128, 128), "white")
            ImageDraw.Draw(sheet).text((24, 16), char, "black", font)
            if bytes(font.getmask(char)) != absent and (shape := _shape(sheet)):
                known.setdefault(char, []).append(shape)
    return known
