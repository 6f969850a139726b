"""A figure as plain shapes, so that one layout serves the page, SVG files and PNG files."""

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from markupsafe import Markup, escape

from visa_agent.report.page import legible

SIGNATURE = "Made by visa-agent"
"""Near the start of every file that a report writes. Only such a file may be replaced."""

INK, MUTED, RULE, WASH, WHITE = "#1c2430", "#5b6675", "#cfd5dd", "#eef2f7", "#ffffff"
BLUE, ORANGE, GREEN, RED = "#1f63b5", "#c9690a", "#1d7a46", "#b3261e"
LINE_HEIGHT = 16

Point = tuple[float, float]
Anchor = Literal["start", "middle", "end"]


@dataclass(frozen=True)
class Path:
    points: Sequence[Point]
    stroke: str = "none"
    fill: str = "none"
    """A filled path is closed."""
    width: float = 1
    opacity: float = 1
    dashed: bool = False


@dataclass(frozen=True)
class Disc:
    centre: Point
    radius: float
    fill: str
    stroke: str = "none"
    opacity: float = 1


@dataclass(frozen=True)
class Text:
    at: Point
    """On the baseline."""
    text: str
    anchor: Anchor = "start"
    colour: str = INK
    size: float = 12
    bold: bool = False

    @property
    def width(self) -> float:
        return text_width(self.text, self.size) * (1.08 if self.bold else 1)


@dataclass
class Drawing:
    title: str
    width: float = 0
    height: float = 0
    shapes: list[Path | Disc | Text] = field(default_factory=list)

    def add(self, *shapes: Path | Disc | Text) -> None:
        self.shapes += shapes

    def arrow(self, points: Sequence[Point], colour: str = INK, dashed: bool = False) -> None:
        tip = complex(*points[-1])
        back = complex(*points[-2]) - tip
        back /= abs(back) or 1
        head = [tip, tip + back * (8 + 3.2j), tip + back * (8 - 3.2j)]
        self.add(Path(points, colour, width=1.2, dashed=dashed))
        self.add(Path([(corner.real, corner.imag) for corner in head], fill=colour))

    def svg(self) -> Markup:
        width, height = math.ceil(self.width), math.ceil(self.height)
        opening = (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            f'viewBox="0 0 {width} {height}" role="img" font-family="Arial, Helvetica, sans-serif" '
            f'stroke-linejoin="round"><!-- {SIGNATURE} --><title>{escape(self.title)}</title>'
        )
        shapes = [Path(box(0, 0, width, height), fill=WHITE), *self.shapes]
        return Markup(legible(opening + "".join(map(_element, shapes)) + "</svg>"))


def box(left: float, top: float, width: float, height: float) -> list[Point]:
    return [(left, top), (left + width, top), (left + width, top + height), (left, top + height)]


def _element(shape: Path | Disc | Text) -> str:
    if isinstance(shape, Text):
        weight = ' font-weight="bold"' * shape.bold
        # Whichever font the reader has, the text takes the room that the layout gave it.
        fit = f' textLength="{shape.width:.1f}" lengthAdjust="spacingAndGlyphs"'
        return (
            f'<text x="{shape.at[0]:.1f}" y="{shape.at[1]:.1f}" text-anchor="{shape.anchor}" '
            f'fill="{shape.colour}" font-size="{shape.size:g}"{weight}{fit}>'
            f"{escape(shape.text)}</text>"
        )
    paint = f'fill="{shape.fill}" stroke="{shape.stroke}" opacity="{shape.opacity:g}"'
    if isinstance(shape, Disc):
        x, y = shape.centre
        return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{shape.radius:.1f}" {paint}/>'
    points = " ".join(f"{x:.1f},{y:.1f}" for x, y in shape.points)
    tag = "polyline" if shape.fill == "none" else "polygon"
    dashes = ' stroke-dasharray="5 3"' * shape.dashed
    return f'<{tag} points="{points}" {paint} stroke-width="{shape.width:g}"{dashes}/>'


def text_width(text: str, size: float = 12) -> float:
    """An estimate for Arial that errs on the wide side."""
    return size * sum(map(_character_width, text))


def _character_width(character: str) -> float:
    if unicodedata.category(character) in ("Mn", "Me", "Cf"):
        return 0
    if character in " ijlftI.,:;!|'[]/":
        return 0.29
    if character in "r()-{}":
        return 0.35
    if character in "mwMW@%—…←→" or unicodedata.east_asian_width(character) in "WF":
        return 1
    return 0.78 if character.isupper() or not character.isascii() else 0.585


def clipped(text: str, width: float, size: float = 12) -> str:
    if text_width(text, size) <= width:
        return text
    return text[: _fitting(text, width - size, size)].rstrip() + "…"


def wrapped(text: str, width: float, most: int = 6) -> list[str]:
    lines: list[str] = []
    while text_width(text) > width and len(lines) < most - 1:
        end = _fitting(text, width, 12)
        end = space if (space := text.rfind(" ", 0, end + 1)) > 0 else end
        lines.append(text[:end])
        text = text[end:].lstrip()
    return [*lines, clipped(text, width)]


def _fitting(text: str, width: float, size: float) -> int:
    for count, character in enumerate(text):
        width -= size * _character_width(character)
        if width < 0:
            return max(count, 1)
    return len(text)
