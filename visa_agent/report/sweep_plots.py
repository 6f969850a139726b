"""A sweep's plots: an output against a parameter, a heat map for two, and sensitivity indices."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from visa_agent.experiments.design import Interval, Levels
from visa_agent.experiments.sensitivity import Index
from visa_agent.report.axes import Scale, frame, horizontal_axis, titled, vertical_axis
from visa_agent.report.drawing import (
    BLUE,
    INK,
    MUTED,
    ORANGE,
    RULE,
    WHITE,
    Disc,
    Drawing,
    Path,
    Text,
    box,
    clipped,
    text_width,
)
from visa_agent.report.page import number
from visa_agent.scoring import estimates

_MOST_LEVELS = 40
_BINS = 10
_WIDE_RANGE = 100


@dataclass(frozen=True)
class Groups:
    """A sweep's points, sorted by one parameter's value."""

    name: str
    of_point: NDArray[Any]
    labels: list[str]
    places: list[float] | None
    """Where each group lies on a linear axis. None spaces them evenly."""


def grouped(name: str, axis: Levels | Interval, values: Sequence[Any]) -> Groups:
    if not all(type(value) in (int, float) for value in values):
        texts = [value if isinstance(value, str) else json.dumps(value) for value in values]
        order = {text: at for at, text in enumerate(dict.fromkeys(texts))}
        return Groups(name, np.array([order[text] for text in texts]), list(order), None)
    numbers = np.array(values, dtype=float)
    places, of_point = np.unique(numbers, return_inverse=True)
    if len(places) > (_MOST_LEVELS if isinstance(axis, Levels) else _BINS):
        bins = min(_BINS, max(len(numbers) // 4, 2))
        cuts = np.quantile(numbers, np.linspace(0, 1, bins + 1)[1:-1])
        of_point = np.unique(np.searchsorted(cuts, numbers), return_inverse=True)[1]
        places = np.bincount(of_point, numbers) / np.bincount(of_point)
    logarithmic = (
        axis.log if isinstance(axis, Interval) else 0 < places[0] < places[-1] / _WIDE_RANGE
    )
    labels = [number(place, 3) for place in places]
    return Groups(name, of_point, labels, None if logarithmic else places.tolist())


def _defined_means(runs: NDArray[Any], axis: int | None) -> list[float]:
    counts, sums = np.atleast_1d((~np.isnan(runs)).sum(axis), np.nansum(runs, axis))
    return list(map(float, sums[counts > 0] / counts[counts > 0]))


def response(title: str, groups: Groups, runs: NDArray[Any], sampled: bool) -> Drawing | None:
    """`runs` is by point and seed. The replicate is the seed, or in a sampled design the point."""
    marks = []
    for at, place in enumerate(groups.places or range(len(groups.labels))):
        own = runs[groups.of_point == at]
        if means := _defined_means(own, 1 if sampled and len(own) > 1 else 0):
            estimate = estimates.mean(means)
            ends = estimate.interval(0.95) if means[1:] else (estimate.value,) * 2
            marks.append((place, estimate.value, *ends))
    if not marks:
        return None
    drawing, heights = titled(title, 250), [height for mark in marks for height in mark[1:]]
    if groups.places:
        x, y = frame(drawing, groups.places, heights, groups.name)
        drawing.add(Path([(x(mark[0]), y(mark[1])) for mark in marks], BLUE, opacity=0.4))
    else:
        y, left = vertical_axis(drawing, heights)
        x = _named_axis(drawing, groups, left, drawing.width - 22, y.start)
    for place, mean, low, high in marks:
        drawing.add(Path([(x(place), y(low)), (x(place), y(high))], BLUE, width=1.5))
        drawing.add(Disc((x(place), y(mean)), 3, BLUE))
    return drawing


def _named_axis(drawing: Drawing, groups: Groups, left: float, right: float, at: float) -> Scale:
    count = len(groups.labels)
    x, every = Scale(-0.5, count - 0.5, left, right), -(-count // 10)
    for place in range(0, count, every):
        label = clipped(groups.labels[place], min((right - left) / count * every - 3, 120), 11)
        half = text_width(label, 11) / 2
        drawing.add(
            Text((min(x(place), drawing.width - half), at + 15), label, "middle", MUTED, 11)
        )
    name = clipped(groups.name, right - left, 11)
    drawing.add(Text(((left + right) / 2, at + 30), name, "middle", MUTED, 11))
    return x


def heat_map(title: str, across: Groups, up: Groups, runs: NDArray[Any]) -> Drawing | None:
    columns, rows = len(across.labels), len(up.labels)
    if max(columns, rows) > _MOST_LEVELS:
        return None
    cell_of = up.of_point * columns + across.of_point
    means = {
        divmod(int(cell), columns): mean
        for cell in np.unique(cell_of)
        for mean in _defined_means(runs[cell_of == cell], None)
    }
    if not means:
        return None
    low, high = min(means.values()), max(means.values())
    key = [(_shade(part), number(low + part * (high - low), 3)) for part in (0, 0.5, 1)]
    drawing = titled(title, 340, key if high > low else key[:1])
    left = min(max(text_width(label, 11) for label in up.labels), 110) + 14
    x = _named_axis(drawing, across, left, drawing.width - 22, 302)
    y = Scale(-0.5, rows - 0.5, 302, 60)
    drawing.add(Text((6, 53), clipped(up.name, 470, 11), colour=MUTED, size=11))
    for row in range(0, rows, -(-rows // 14)):
        drawing.add(
            Text((left - 6, y(row) + 4), clipped(up.labels[row], 110, 11), "end", MUTED, 11)
        )
    width, height = x(0.5) - x(-0.5), y(-0.5) - y(0.5)
    for (row, column), mean in means.items():
        part, label = (mean - low) / (high - low or 1), number(mean, 3)
        corner = x(column - 0.5), y(row + 0.5)
        drawing.add(Path(box(*corner, width, height), WHITE, _shade(part)))
        if text_width(label, 11) < width - 4 and height > 14:
            ink = WHITE if part < 0.55 else INK
            drawing.add(Text((x(column), y(row) + 4), label, "middle", ink, 11))
    return drawing


def _shade(part: float) -> str:
    from matplotlib import colormaps, colors

    return colors.to_hex(colormaps["viridis"](float(part)))


def index_bars(title: str, indices: Sequence[Index]) -> Drawing:
    sobol = indices[0].first_order is not None
    key = [(BLUE, "total"), (ORANGE, "first-order")] if sobol else [(BLUE, "effect (mu*)")]
    drawing = titled(title, 90 + 30 * len(indices), key)
    bars = [(row, BLUE, one.index, one.interval) for row, one in enumerate(indices)]
    bars += [
        (row, ORANGE, one.first_order, one.first_order_interval)
        for row, one in enumerate(indices)
        if one.first_order is not None and one.first_order_interval
    ]
    left = min(max(text_width(one.parameter) for one in indices), 170) + 14
    x = Scale.around([0, *(end for *_, ends in bars for end in ends)], left, drawing.width - 22)
    bottom = drawing.height - 38
    horizontal_axis(
        drawing, x, 46, bottom, "share of the variance" if sobol else "change in output"
    )
    drawing.add(Path([(x(0), 46), (x(0), bottom)], RULE))
    for row, one in enumerate(indices):
        drawing.add(Text((left - 8, 66 + 30 * row), clipped(one.parameter, 170), "end"))
    for row, colour, value, (low, high) in bars:
        top = 30 * row + (57 if not sobol else 51 if colour == BLUE else 63)
        drawing.add(Path(box(x(0), top, x(value) - x(0), 10), fill=colour))
        drawing.add(Path([(x(low), top + 5), (x(high), top + 5)], INK))
    return drawing
