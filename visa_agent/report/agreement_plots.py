"""Our model over the reference: across the settings, in time, and run by run."""

from collections.abc import Iterator, Sequence
from itertools import groupby, islice

from visa_agent.comparison.agreement import Agreement
from visa_agent.comparison.agreement.findings import Band, Curve, Trend
from visa_agent.comparison.agreement.text import steepest_first
from visa_agent.report.axes import frame, plottable, titled
from visa_agent.report.drawing import BLUE, ORANGE, Disc, Drawing, Path
from visa_agent.report.evidence_plots import strip
from visa_agent.report.output_plots import Spread, draw_band

_MOST_OF_A_KIND = 18
_KEY = [(BLUE, "this model"), (ORANGE, "reference")]


def plot_agreement(agreement: Agreement) -> list[Drawing]:
    """The outputs that differ most come first."""
    outputs = sorted(agreement.outputs, key=lambda one: (one.status != "different", -one.distance))
    rank = {output.name: place for place, output in enumerate(outputs)}
    trends = (_trend(one.name, trend) for one in outputs for trend in steepest_first(one.trends))
    ordered = sorted(agreement.curves, key=lambda curve: rank.get(curve.output, 0))
    # With many settings, the trends say more than the final values at a few of them.
    curves = (_curve(one) for one in ordered if one.ticks or agreement.settings <= 4)
    return [
        plot for kind in (trends, curves) for plot in islice(filter(None, kind), _MOST_OF_A_KIND)
    ]


def _trend(output: str, trend: Trend) -> Drawing | None:
    points = [
        (value, level.ours, level.theirs, (level.interval[-1] - level.interval[0]) / 2)
        for value, level in zip(trend.values, trend.levels, strict=False)
        if plottable(value) and plottable(level.ours) and plottable(level.theirs) and level.interval
    ]
    if len(points) < 2 or not all(plottable(reach) for *_, reach in points):
        return None
    drawing = titled(f"{output} by {trend.setting}", 250, _KEY)
    heights = [y for _, ours, theirs, reach in points for y in (ours - reach, ours + reach, theirs)]
    x, y = frame(drawing, [value for value, *_ in points], heights, trend.setting)
    for value, ours, _, reach in points:
        drawing.add(Path([(x(value), y(ours - reach)), (x(value), y(ours + reach))], BLUE))
    for colour, side in ((ORANGE, 2), (BLUE, 1)):
        line = [(x(point[0]), y(point[side])) for point in points]
        drawing.add(Path(line, colour, width=1.3), *(Disc(at, 2.5, colour) for at in line))
    return drawing


def _curve(curve: Curve) -> Drawing | None:
    title = curve.output if curve.setting == "default" else f"{curve.output} ({curve.setting})"
    if not curve.ticks:
        sides = {"this model": curve.ours.mean, "reference": curve.theirs.mean}
        rows = {side: sorted(filter(plottable, values)) for side, values in sides.items()}
        return strip(title, {side: row for side, row in rows.items() if row}, "final values")
    bands = [list(_spreads(curve.ticks, band)) for band in (curve.theirs, curve.ours)]
    points = [point for band in bands for point in band if point]
    if not points:
        return None
    drawing = titled(title, 250, _KEY)
    heights = (height for point in points for height in point[1:])
    x, y = frame(drawing, (point.t for point in points), heights, "tick", margin=0)
    for colour, band in zip((ORANGE, BLUE), bands, strict=True):
        for defined, stretch in groupby(band, key=bool):
            if defined:
                draw_band(drawing, x, y, list(filter(None, stretch)), colour)
    return drawing


def _spreads(ticks: Sequence[float], band: Band) -> Iterator[Spread | None]:
    for point in zip(ticks, band.mean, band.low, band.high, strict=False):
        numbers = list(filter(plottable, point))
        yield Spread(*numbers) if len(numbers) == len(point) else None
