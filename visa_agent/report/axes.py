"""Scales, axes and keys of plots."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeGuard

from visa_agent.report.drawing import MUTED, WASH, Drawing, Path, Text, box, clipped, text_width

_LARGEST = 1e150
"""Sums and spans of values beyond this could overflow."""


def plottable(value: object) -> TypeGuard[float]:
    return isinstance(value, int | float) and abs(value) < _LARGEST


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    start: float
    end: float

    @classmethod
    def around(
        cls, values: Iterable[float], start: float, end: float, margin: float = 0.05
    ) -> "Scale":
        ordered = sorted(values)
        low, high = ordered[0], ordered[-1]
        size = max(abs(low), abs(high))
        flat = high - low <= max(size * 1e-9, 1 / _LARGEST)
        room = (size / 10 if size > 1 / _LARGEST else 1) if flat else (high - low) * margin
        return cls(low - room, high + room, start, end)

    def __call__(self, value: float) -> float:
        share = (min(max(value, self.low), self.high) - self.low) / (self.high - self.low)
        return self.start + share * (self.end - self.start)

    def ticks(self, most: int) -> list[tuple[float, str]]:
        """Round values, each with as many digits as tell it from the next."""
        rough = (self.high - self.low) / most
        power = math.floor(math.log10(rough))
        step = next(m * 10.0**power for m in (1, 2, 5, 10) if m * 10.0**power >= rough)
        counts = range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        size, place = max(abs(self.low), abs(self.high)), math.floor(math.log10(step) + 1e-9)
        form = f",.{max(-place, 0)}f"
        if size >= 1e7 or size < 1e-3:
            form = f".{math.floor(math.log10(size)) - place + 1}g"
        return [(n * step, format(n * step, form).replace("-", "−")) for n in counts]


def horizontal_axis(drawing: Drawing, x: Scale, top: float, bottom: float, label: str) -> None:
    widest = max((text_width(text, 11) for _, text in x.ticks(7)), default=0)
    for value, text in x.ticks(7 if widest < 48 else 3):
        drawing.add(Path([(x(value), top), (x(value), bottom + 3)], WASH))
        half = text_width(text, 11) / 2
        middle = min(max(x(value), half), drawing.width - half)
        drawing.add(Text((middle, bottom + 15), text, "middle", MUTED, 11))
    drawing.add(Path([(x.start, bottom), (x.end, bottom)], MUTED))
    caption = clipped(label, x.end - x.start, 11)
    drawing.add(Text(((x.start + x.end) / 2, bottom + 30), caption, "middle", MUTED, 11))


def frame(
    drawing: Drawing, xs: Iterable[float], ys: Iterable[float], label: str, margin: float = 0.05
) -> tuple[Scale, Scale]:
    """Both axes, below the title and the key."""
    y, left = vertical_axis(drawing, ys)
    x = Scale.around(xs, left, drawing.width - 22, margin)
    horizontal_axis(drawing, x, y.end, y.start, label)
    return x, y


def vertical_axis(drawing: Drawing, ys: Iterable[float]) -> tuple[Scale, float]:
    """With the left edge of the room that its labels leave."""
    y = Scale.around(ys, drawing.height - 38, 46)
    left = max((text_width(text, 11) for _, text in y.ticks(6)), default=0) + 14
    for value, text in y.ticks(6):
        drawing.add(Path([(left, y(value)), (drawing.width - 22, y(value))], WASH))
        drawing.add(Text((left - 6, y(value) + 4), text, "end", MUTED, 11))
    return y, left


def titled(title: str, height: float, key: Sequence[tuple[str, str]] = ()) -> Drawing:
    """An empty plot. Each entry of the key is a colour and its meaning."""
    drawing = Drawing(title, 520, height)
    drawing.add(Text((6, 16), clipped(title, 470), bold=True))
    x = 6.0
    for colour, meaning in key:
        text = Text((x + 14, 35), clipped(meaning, 500 / len(key) - 28, 11), colour=MUTED, size=11)
        drawing.add(Path(box(x, 26, 10, 10), fill=colour), text)
        x += text.width + 28
    return drawing
