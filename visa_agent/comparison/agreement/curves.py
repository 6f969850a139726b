"""Both sides of a series as they are plotted, and the fit of one observed series."""

import warnings

import numpy as np

from visa_agent.comparison.agreement.cells import Cell
from visa_agent.comparison.agreement.findings import Band, Curve, Fit
from visa_agent.comparison.features import on_shared_ticks
from visa_agent.comparison.parts import Part
from visa_agent.scoring.samples import Array
from visa_agent.scoring.values import finite

_MOST_POINTS = 300
_NORMAL_95TH = 1.645


def curve_of_runs(setting: str, part: Part, first: int) -> Curve:
    ticks, table = on_shared_ticks(part.traces[:first], part.traces[first:])
    if len(ticks) < 2:
        sides = np.split(part.families[0].values[:, 0], [first])
        ours, theirs = (Band(_stored(side[:_MOST_POINTS]), [], []) for side in sides)
        return Curve(setting, part.name, [], ours, theirs)
    kept = np.unique(np.linspace(0, len(ticks) - 1, _MOST_POINTS).round().astype(int))
    ours, theirs = map(_band, np.split(table[:, kept], [first]))
    return Curve(setting, part.name, ticks[kept].tolist(), ours, theirs)


def curve_of_figures(cell: Cell) -> Curve:
    gaps = cell.gaps
    timed = sorted(
        (cell.ticks[n], at) for at, n in enumerate(gaps.features.names) if n in cell.ticks
    )
    kept = [at for _, at in timed]
    ours, theirs = (
        Band(*(_stored((side.mean + z * np.sqrt(side.variance))[kept]) for z in reaches))
        for side in (gaps.ours, gaps.theirs)
        for reaches in [(0, -_NORMAL_95TH, _NORMAL_95TH)]
    )
    return Curve(cell.setting, cell.name, [tick for tick, _ in timed], ours, theirs)


def _band(runs: Array) -> Band:
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        # The one that skips NaN goes through the ticks one by one.
        percentile = np.nanpercentile if np.isnan(runs).any() else np.percentile
        low, high = percentile(runs, [5, 95], axis=0)
        return Band(_stored(np.nanmean(runs, axis=0)), _stored(low), _stored(high))


def _stored(values: Array) -> list[float | None]:
    return [finite(float(f"{value:.6g}")) for value in values]


def fit_of(setting: str, part: Part, first: int) -> Fit | None:
    """For a reference of one series. A run that has stopped stays in its final state."""
    ticks, table = on_shared_ticks(part.traces[:first], part.traces[first:])
    for row, trace in zip(table, part.traces[:first], strict=False):
        if len(trace.y):
            row[ticks > trace.end] = trace.y[-1]
    table = table[:, np.isfinite(table[first]) & np.isfinite(table[:first]).any(axis=0)]
    if table.shape[1] < 2 or first < 2:
        return None
    runs, observed = table[:first], table[first]
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        mean = np.nanmean(runs, axis=0)
        low, high = np.nanpercentile(runs, [5, 95], axis=0)
        error = np.mean((observed - mean) ** 2)
        # A run lies that much farther from the mean of the others than from the mean of all.
        own = np.nanmean((runs - mean) ** 2, axis=1) * (first / (first - 1)) ** 2
        closest = np.nanmin(np.nanmean((runs - observed) ** 2, axis=1))
        return Fit(
            setting,
            part.name,
            rmse=finite(float(np.sqrt(error))),
            r_squared=finite(float(1 - error / observed.var())),
            best_rmse=finite(float(np.sqrt(closest))),
            inside=float(np.mean((low <= observed) & (observed <= high))),
            beyond=float(np.mean(own < error)),
        )


def better_offset(part: Part, first: int) -> int:
    """1 or -1 if our series would lie far closer to the reference's when read that much later."""
    ticks, table = on_shared_ticks(part.traces[:first], part.traces[first:])
    if len(ticks) < 4 or ticks[1] - ticks[0] != 1:
        return 0
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        # Later ticks, where runs have drifted apart, would only add noise.
        ours, theirs = (np.nanmean(side[:, :20], axis=0) for side in np.split(table, [first]))
        errors = {
            0: np.nanmean((ours - theirs) ** 2),
            1: np.nanmean((ours[1:] - theirs[:-1]) ** 2),
            -1: np.nanmean((ours[:-1] - theirs[1:]) ** 2),
        }
    return next((shift for shift in (1, -1) if errors[shift] < errors[0] / 9), 0)
