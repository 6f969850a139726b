"""Each output of each scenario, as mean and band across seeds, over the reference."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from statistics import fmean, quantiles
from typing import NamedTuple

from visa_agent.comparison.matching import match_names
from visa_agent.plan.own_names import Labels, OwnNames
from visa_agent.report.axes import Scale, frame, plottable, titled
from visa_agent.report.dossier import Dossier
from visa_agent.report.drawing import BLUE, ORANGE, Disc, Drawing, Path
from visa_agent.report.evidence_plots import strip
from visa_agent.report.page import counted
from visa_agent.scoring.records import RunRecord, Series

MAX_POINTS = 1200
"""A longer series is drawn in bins of ticks, each with its mean and its widest band."""
_MAX_DOTS = 1000


class Spread(NamedTuple):
    t: float
    mean: float
    low: float
    high: float


@dataclass(frozen=True)
class OutputPlot:
    scenario: str
    name: str
    drawing: Drawing | None
    remark: str


def plot_outputs(dossier: Dossier) -> Iterator[OutputPlot]:
    paired = {one.a: one.b for one in dossier.comparison.scenarios} if dossier.comparison else {}
    labels = OwnNames(dossier.plan, dossier.spec).labels if dossier.plan else Labels()
    for scenario, group in groupby(dossier.runs, key=lambda run: run.scenario):
        runs = list(group)
        reference = [run for run in dossier.reference if run.scenario == paired.get(scenario)]
        names = _output_names(runs)
        theirs = {
            ours: other
            for spelled in (names, [*map(labels.output, names)])
            for ours, other in match_names(spelled, _output_names(reference), "outputs", [])
        }
        for name in names:
            label = labels.output(name)
            other = _series(reference, theirs.get(name) or theirs.get(label, ""))
            yield _plot(labels.scenario(scenario), label, _series(runs, name), other)


def _output_names(runs: list[RunRecord]) -> list[str]:
    return list(dict.fromkeys(name for run in runs for name in run.outputs))


def _series(runs: list[RunRecord], name: str) -> list[Series]:
    return [run.series[name] for run in runs if name in run.series and run.series[name].t]


def spread(runs: list[Series]) -> list[Spread | None]:
    """By tick, the mean and the 5th and 95th percentile. None where no run has a value."""
    by_tick: dict[float, list[float]] = defaultdict(list)
    for run in runs:
        for t, value in zip(run.t, run.values, strict=True):
            by_tick[t].extend([value] if plottable(value) else [])
    points = [_spread_at(t, by_tick[t]) for t in sorted(by_tick)]
    size = max(math.ceil(len(points) / MAX_POINTS), 1)
    bins = (list(filter(None, points[at : at + size])) for at in range(0, len(points), size))
    return [_merged(one) if one else None for one in bins]


def _spread_at(t: float, values: list[float]) -> Spread | None:
    if not values:
        return None
    cuts = quantiles(values, n=20, method="inclusive") if values[1:] else values
    return Spread(t, fmean(values), cuts[0], cuts[-1])


def _merged(points: list[Spread]) -> Spread:
    times, means, lows, highs = zip(*points, strict=True)
    return Spread(fmean(times), fmean(means), min(lows), max(highs))


def _plot(scenario: str, name: str, ours: list[Series], theirs: list[Series]) -> OutputPlot:
    title, own = f"{name} ({scenario})", spread(ours)
    if not any(own) or all(len(run.t) == 1 for run in ours):
        return OutputPlot(scenario, name, *_final_values(title, ours, theirs))
    sides = [(BLUE, f"this model, {counted(len(ours), 'run')}", own)]
    if any(other := spread(theirs)):
        sides.append((ORANGE, f"reference, {counted(len(theirs), 'run')}", other))
    drawing = titled(title, 250, [(colour, label) for colour, label, _ in sides])
    points = [point for *_, side in sides for point in side if point]
    heights = (height for point in points for height in point[1:])
    ticks = [*(point.t for point in points), *(run.t[end] for run in ours for end in (0, -1))]
    x, y = frame(drawing, ticks, heights, "tick", margin=0)
    for colour, _, side in reversed(sides):
        for defined, stretch in groupby(side, key=bool):
            if defined:
                draw_band(drawing, x, y, list(filter(None, stretch)), colour)
    ends = sorted(run.t[-1] for run in ours)
    uneven = f"Runs end from tick {ends[0]:g} to {ends[-1]:g}; later ticks rest on fewer runs."
    return OutputPlot(scenario, name, drawing, uneven if ends[0] < ends[-1] else "")


def draw_band(drawing: Drawing, x: Scale, y: Scale, points: list[Spread], colour: str) -> None:
    edge = [(x(p.t), y(p.high)) for p in points] + [(x(p.t), y(p.low)) for p in points[::-1]]
    means = [(x(point.t), y(point.mean)) for point in points]
    drawing.add(Path(edge, fill=colour, opacity=0.2))
    drawing.add(Path(means, colour, width=1.3) if means[1:] else Disc(means[0], 2, colour))


def _final_values(
    title: str, ours: list[Series], theirs: list[Series]
) -> tuple[Drawing | None, str]:
    """For an output that is recorded once, or is not a number."""
    sides = {"this model": _finals(ours), "reference": _finals(theirs)}
    numbers = {side: sorted(filter(plottable, values)) for side, values in sides.items()}
    if numbers["this model"]:
        rows = {side: v[:: math.ceil(len(v) / _MAX_DOTS)] for side, v in numbers.items() if v}
        return strip(title, rows, f"final values of {counted(len(ours), 'run')}"), ""
    labels = Counter(value for value in sides["this model"] if isinstance(value, str))
    listed = ", ".join(f"{label[:60]} ({count})" for label, count in labels.most_common(12))
    return None, f"Commonest final values: {listed}." if labels else "No value to plot."


def _finals(runs: list[Series]) -> list[object]:
    values = [run.values[-1] for run in runs]
    while any(isinstance(value, list) for value in values):
        values = [item for v in values for item in (v if isinstance(v, list) else [v])]
    return values
