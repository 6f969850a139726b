"""Draws the Windows metafile that shows an Equation Editor or MathType object.

Such a picture is only letters, lines and polygons. One that holds anything else is left to
LibreOffice, so that no picture is drawn with a part missing.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import accumulate

from PIL import Image, ImageDraw, ImageFont

from visa_agent.sources.markup import GAP_MARK
from visa_agent.sources.pictures import LONGEST_SIDE, bundled_font
from visa_agent.sources.symbol_font import from_font

_PLACEABLE = b"\xd7\xcd\xc6\x9a"
_MOST_RECORDS = 20_000
_MARGIN = 12
_LEAST_HEIGHT = 200
# Modes, colours, clipping, saved states and comments, which black on white can do without.
_PASSED_OVER = (
    0x0102,
    0x0103,
    0x0104,
    0x0106,
    0x0107,
    0x0201,
    0x0209,
    0x0231,
    0x001E,
    0x0127,
    0x0626,
)
_FROM_CURRENT_PLACE, _ON_BASELINE = 0x01, 0x18
_HAS_RECTANGLE = 0x06
_MT_EXTRA = dict(zip("lhKLMNOUIC$%&<>:;ro", "ℓℏ…⋯⋮⋰⋱∪∩∐ˆ˜˙◁▷∼≃→∘", strict=True))


class _Undrawable(Exception):
    pass


@dataclass(frozen=True)
class _Font:
    face: str = ""
    height: int = 384
    is_italic: bool = False
    is_bold: bool = False


@dataclass(frozen=True)
class _Pen:
    width: int = 1


def draw_metafile(content: bytes) -> Image.Image | None:
    try:
        return _Canvas().play(content)
    except (_Undrawable, struct.error, IndexError, ValueError):
        return None


def _records(content: bytes) -> Iterator[tuple[int, bytes]]:
    position = 18
    for _ in range(_MOST_RECORDS):
        words, kind = struct.unpack_from("<IH", content, position)
        if kind == 0:
            return
        yield kind, content[position + 6 : position + 2 * words]
        position += 2 * max(words, 3)
    raise _Undrawable


def _shorts(data: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(data) // 2}h", data)


@cache
def _typeface(is_bold: bool, is_italic: bool, size: int) -> ImageFont.FreeTypeFont:
    style = "Bol" * is_bold + ("Ita" if is_bold else "Italic") * is_italic
    return ImageFont.truetype(bundled_font(f"STIXGeneral{style}"), size)


class _Canvas:
    def __init__(self) -> None:
        self._image: Image.Image | None = None
        self._scale = 1.0
        self._origin = self._extent = self._place = (0, 0)
        self._objects: dict[int, _Font | _Pen | None] = {}
        self._font, self._pen, self._alignment = _Font(), _Pen(), 0

    def play(self, content: bytes) -> Image.Image | None:
        if content.startswith(_PLACEABLE):
            left, top, right, bottom = _shorts(content[6:14])
            self._origin, self._extent = (left, top), (right - left, bottom - top)
            content = content[22:]
        for kind, data in _records(content):
            if not (kind in _PASSED_OVER or self._set(kind, data)):
                self._draw(kind, data)
        return self._image

    def _set(self, kind: int, data: bytes) -> bool:
        numbers = _shorts(data[:18])
        if kind == 0x020B:
            self._origin = (numbers[1], numbers[0])
        elif kind == 0x020C and self._image is None:
            self._extent = (numbers[1], numbers[0])
        elif kind == 0x012E:
            self._alignment = numbers[0]
        elif kind == 0x0214:
            self._place = (numbers[1], numbers[0])
        elif kind == 0x02FB and not numbers[2]:
            face = data[18:].partition(b"\0")[0].decode("latin-1")
            self._keep(_Font(face, abs(numbers[0]), bool(data[10]), numbers[4] > 500))
        elif kind in (0x02FA, 0x02FC):
            self._keep(_Pen(numbers[1]) if kind == 0x02FA else None)
        elif kind == 0x012D:
            chosen = self._objects.get(numbers[0])
            self._font = chosen if isinstance(chosen, _Font) else self._font
            self._pen = chosen if isinstance(chosen, _Pen) else self._pen
        elif kind == 0x01F0:
            self._objects.pop(numbers[0], None)
        else:
            return False
        return True

    def _keep(self, item: _Font | _Pen | None) -> None:
        free = (slot for slot in range(len(self._objects) + 1) if slot not in self._objects)
        self._objects[next(free)] = item

    def _blank(self) -> Image.Image:
        width, height = self._extent
        if min(width, height) <= 0:
            raise _Undrawable
        self._scale = min(LONGEST_SIDE / max(width, height), max(_LEAST_HEIGHT / height, 0.2))
        across, down = (round(side * self._scale) + 2 * _MARGIN for side in self._extent)
        return Image.new("L", (across, down), "white")

    def _draw(self, kind: int, data: bytes) -> None:
        self._image = self._image or self._blank()
        pencil, numbers = ImageDraw.Draw(self._image), _shorts(data)
        width = max(round(self._pen.width * self._scale), 2)
        if kind == 0x0213:
            start, self._place = self._place, (numbers[1], numbers[0])
            pencil.line([self._pixel(*start), self._pixel(*self._place)], "black", width)
        elif kind in (0x0324, 0x0325):
            corners = list(map(self._pixel, numbers[1::2], numbers[2::2]))
            pencil.line(corners, "black", width)
            if kind == 0x0324:
                pencil.polygon(corners, "black")
        elif kind == 0x0A32:
            y, x, length, options = numbers[:4]
            rest = data[16 if options & _HAS_RECTANGLE else 8 :]
            self._write(pencil, (x, y), rest[:length], _shorts(rest[length + length % 2 :]))
        elif kind == 0x0521:
            self._write(pencil, (numbers[-1], numbers[-2]), data[2 : 2 + numbers[0]], ())
        else:
            raise _Undrawable

    def _write(
        self, pencil: ImageDraw.ImageDraw, at: tuple[int, int], codes: bytes, steps: tuple[int, ...]
    ) -> None:
        x, y = self._place if self._alignment & _FROM_CURRENT_PLACE else at
        text, font = _decoded(codes, self._font.face), self._font
        if any(sign in "⎛⎜⎝⎞⎟⎠⎡⎢⎣⎤⎥⎦⎧⎨⎩⎪⎫⎬⎭⌠⎮⌡" for sign in text):
            font = replace(font, face="pieces")
        size = min(max(round(font.height * self._scale), 1), LONGEST_SIDE)
        typeface = (
            ImageFont.truetype(bundled_font("DejaVuSans"), round(0.85 * size) or 1)
            if font.face == "pieces"
            else _typeface(font.is_bold, font.is_italic and text.isalnum(), size)
        )
        anchor = "ls" if self._alignment & _ON_BASELINE == _ON_BASELINE else "la"
        pieces = zip(text, accumulate(steps, initial=0), strict=False) if steps else [(text, 0)]
        for piece, offset in pieces:
            pencil.text(self._pixel(x + offset, y), piece, "black", typeface, anchor)

    def _pixel(self, x: int, y: int) -> tuple[float, float]:
        left, top = self._origin
        return (x - left) * self._scale + _MARGIN, (y - top) * self._scale + _MARGIN


def _decoded(codes: bytes, face: str) -> str:
    """A sign whose font we do not know is drawn as a box, which no reader takes for a letter."""
    if face == "MT Extra":
        return "".join(_MT_EXTRA.get(chr(code), "□") for code in codes)
    if "symbol" in face.lower():
        return GAP_MARK.sub("□", from_font("".join(chr(0xF000 + code) for code in codes), face))
    if any(word in face for word in ("Fences", "Math", "Extra", "dings")):
        return "□" * len(codes)
    return codes.decode("cp1252", "replace").replace("\ufffd", "□")
