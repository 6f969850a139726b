"""The evidence of one T8 check: each run's value, the estimate, and where it must lie."""

from visa_agent.report.axes import Scale, frame, horizontal_axis, plottable, titled
from visa_agent.report.drawing import (
    BLUE,
    GREEN,
    INK,
    MUTED,
    RED,
    RULE,
    Disc,
    Drawing,
    Path,
    Text,
    box,
    clipped,
    text_width,
)
from visa_agent.report.page import counted
from visa_agent.scoring.verdicts import Evidence

_PASSING = "#cdebd7"
_ROW = 24
_SHARES = ("share", "outcomes")
_MARKS = {True: (GREEN, "holds"), False: (RED, "does not hold"), None: (RULE, "undefined")}
_MARKS_IN_A_ROW = 36
Rows = dict[str, list[float]]


def plot_evidence(criterion: str, evidence: Evidence) -> list[Drawing]:
    title = f"{criterion}: {evidence.expression}"
    rows: Rows = {}
    for run in evidence.values:
        if plottable(run.value) and evidence.kind not in _SHARES:
            rows.setdefault(run.scenario, []).append(run.value)
    if evidence.kind == "every_run":
        plots = [_tally(title, evidence)]
    elif evidence.kind in (*_SHARES, "mean"):
        plots = [_estimate(title, evidence, rows)]
    elif evidence.kind == "regression":
        plots = [_scatter(title, evidence), _estimate(title, evidence, {})]
    else:
        # The estimate is a difference or a p-value, which is not on the scale of the runs.
        plots = [strip(title, rows, "value in each run"), _estimate(title, evidence, {})]
    return [plot for plot in plots if plot]


def strip(title: str, rows: Rows, label: str) -> Drawing | None:
    """A row of dots for each group of runs."""
    if not rows:
        return None
    drawing = titled(title, 66 + _ROW * len(rows))
    x = _scale(drawing, [value for values in rows.values() for value in values], list(rows))
    horizontal_axis(drawing, x, 28, drawing.height - 38, label)
    _dots(drawing, x, rows, 28)
    return drawing


def _tally(title: str, evidence: Evidence) -> Drawing | None:
    """A mark for each run: a disc where the claim holds, so that colour is not the only sign."""
    held = [None if run.value is None else bool(run.value) for run in evidence.values]
    if not held:
        return None
    key = [
        (colour, f"{meaning} in {counted(held.count(value), 'run')}")
        for value, (colour, meaning) in _MARKS.items()
        if value in held
    ]
    drawing = titled(title, 62 + 14 * ((len(held) - 1) // _MARKS_IN_A_ROW), key)
    for place, value in enumerate(held):
        row, column = divmod(place, _MARKS_IN_A_ROW)
        x, y, colour = 11 + 14 * column, 52 + 14 * row, _MARKS[value][0]
        drawing.add(
            Disc((x, y), 5, colour) if value else Path(box(x - 5, y - 5, 10, 10), fill=colour)
        )
    return drawing


def _scale(drawing: Drawing, values: list[float], labels: list[str]) -> Scale:
    left = min(max(text_width(label, 11) for label in labels), 150) + 16
    return Scale.around(values, left, drawing.width - 22)


def _dots(drawing: Drawing, x: Scale, rows: Rows, top: float) -> None:
    for row, (name, values) in enumerate(rows.items()):
        y = top + _ROW * (row + 0.5)
        drawing.add(Text((x.start - 8, y + 4), clipped(name, 150, 11), "end", MUTED, 11))
        for place, value in enumerate(values):
            drawing.add(Disc((x(value), y + (place * 2 % 5 - 2) * 3), 3.2, BLUE, opacity=0.6))


def _estimate(title: str, evidence: Evidence, rows: Rows) -> Drawing | None:
    estimate = evidence.estimate if plottable(evidence.estimate) else None
    if estimate is None and not rows:
        return None
    interval = [end for end in evidence.interval or [] if plottable(end)]
    low, high = evidence.low, evidence.high
    limits = [limit for limit in (low, high) if plottable(limit)]
    key = [(BLUE, "one run")] * bool(rows)
    key += [(INK, "estimate, 95% interval" if interval else "estimate")] * (estimate is not None)
    key += [(_PASSING, f"needs {evidence.threshold}")] * bool(limits)
    drawing = titled(title, 82 + _ROW * (len(rows) + (estimate is not None)), key)
    values = [*limits, *interval, *(value for values in rows.values() for value in values)]
    values += [0, 1] * (evidence.kind in _SHARES) + ([] if estimate is None else [estimate])
    x, bottom = _scale(drawing, values, [*rows, "estimate"]), drawing.height - 38
    if limits:
        start, end = x(low) if plottable(low) else x.start, x(high) if plottable(high) else x.end
        drawing.add(Path(box(start, 44, end - start, bottom - 44), _PASSING, _PASSING))
    scenarios = ", ".join(evidence.scenarios)
    horizontal_axis(drawing, x, bottom, bottom, f"{evidence.statistic or 'value'} ({scenarios})")
    _dots(drawing, x, rows, 44)
    if estimate is not None:
        y = bottom - _ROW / 2
        drawing.add(Text((x.start - 8, y + 4), "estimate", "end", MUTED, 11))
        if interval:
            drawing.add(Path([(x(end), y) for end in interval], INK, width=2))
        drawing.add(Disc((x(estimate), y), 4.5, INK))
    return drawing


def _scatter(title: str, evidence: Evidence) -> Drawing | None:
    points = [
        (run.against, run.value)
        for run in evidence.values
        if plottable(run.against) and plottable(run.value)
    ]
    if not points:
        return None
    drawing = titled(title, 220, [(BLUE, "one run")])
    label = evidence.statistic.removeprefix("slope on ") or "predictor"
    x, y = frame(drawing, (a for a, _ in points), (b for _, b in points), label)
    drawing.add(*(Disc((x(a), y(b)), 3.2, BLUE, opacity=0.6) for a, b in points))
    return drawing
