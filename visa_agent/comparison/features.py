"""Turns each run's series into a few hundred numbers, on which the two sides are compared."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from visa_agent.scoring.samples import Array

_MOST_TICKS = 20_000
_SINGLE_TICKS = 100
_WINDOWS = (2, 4, 16)
SPREADS = ("spread of final values", "spread of time-means")


class Trace(NamedTuple):
    """The defined values of one output in one run, and the tick at which the run ended."""

    t: Array
    y: Array
    end: float


@dataclass(frozen=True)
class Family:
    """Related features, which share one part of the error rate."""

    names: list[str]
    values: Array
    """One row for each run and one column for each feature; NaN where a run has none."""
    resolution: float = 0.0
    """Differences up to this size come from rounding in the files."""
    ticks: dict[str, float] = field(default_factory=dict)
    """Of the features that are the value at one tick."""


def families(first: Sequence[Trace], second: Sequence[Trace]) -> list[Family]:
    """The level alone, then the shape of a run, then its course in time.

    Cycles that are out of phase drown a shift of level at every single tick, so the level has a
    family to itself and keeps a third of the error rate whatever the length of the series.
    """
    traces = [*first, *second]
    final = np.array([trace.y[-1] if len(trace.y) else np.nan for trace in traces])
    ticks, table = on_shared_ticks(first, second)
    single: dict[str, float] = {}
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        if len(ticks) < 2:
            groups = [{"final value": final}, {SPREADS[0]: _spread(final)}]
        else:
            level = np.nanmean(table, axis=1)
            # A run that has stopped stays in its final state.
            ended = ticks > np.array([trace.end for trace in traces])[:, None]
            course, single = _course(np.where(ended, final[:, None], table), ticks)
            groups = [{"time-mean": level}, _shape(table, level, final), course]
    if np.isnan(final).any():
        groups[1]["share of runs with no value"] = np.isnan(final).astype(float)
    scale = float(np.median([np.abs(trace.y).max() for trace in traces if len(trace.y)]))
    return [
        Family([*group], np.column_stack([*group.values()]), rounding(scale), single)
        for group in groups
    ]


def rounding(scale: float) -> float:
    """Files hold single-precision numbers or six decimals."""
    return 1e-6 * scale + min(2e-6, 1e-3 * scale)


def on_shared_ticks(first: Sequence[Trace], second: Sequence[Trace]) -> tuple[Array, Array]:
    """The ticks that both sides record, and a row of values at them for each run."""
    ticks = _shared_ticks(first, second)
    if not len(ticks):
        return ticks, np.empty((len(first) + len(second), 0))
    return ticks, np.array([_on_ticks(trace, ticks) for trace in (*first, *second)])


def _shape(table: Array, level: Array, final: Array) -> dict[str, Array]:
    shape = {
        "final value": final,
        "maximum": np.nanmax(table, axis=1),
        "minimum": np.nanmin(table, axis=1),
        "median over time": (np.nanmedian if np.isnan(table).any() else np.median)(table, axis=1),
        "SD over time": np.nanstd(table, axis=1),
        SPREADS[1]: _spread(level),
    }
    # Change over several spans tells fast cycles from slow ones, whatever their phase.
    for span in (1, 4, 16):
        if span < table.shape[1]:
            name = f"mean change over {span} sample{'s' * (span > 1)}"
            shape[name] = np.nanmean(np.abs(table[:, span:] - table[:, :-span]), axis=1)
    return shape


def _spread(values: Array) -> Array:
    return np.asarray(np.abs(values - np.nanmedian(values)))


def _course(table: Array, ticks: Array) -> tuple[dict[str, Array], dict[str, float]]:
    # Runs are most alike at the start, which is where a fault shows most sharply.
    early = np.geomspace(1, len(ticks), _SINGLE_TICKS // 4) - 1
    even = np.linspace(0, len(ticks) - 1, _SINGLE_TICKS)
    chosen = np.unique(np.rint([*early, *even]).astype(int))
    named = {f"value at tick {ticks[i]:.10g}": i for i in chosen}
    course = {name: table[:, i] for name, i in named.items()}
    mean = np.nanmean if np.isnan(table).any() else np.mean
    for count in _WINDOWS:
        for part in np.array_split(np.arange(len(ticks)), count):
            if len(part) > 1:
                name = f"mean of ticks {ticks[part[0]]:.10g} to {ticks[part[-1]]:.10g}"
                course[name] = mean(table[:, part], axis=1)
    return course, {name: float(ticks[i]) for name, i in named.items()}


def _on_ticks(trace: Trace, ticks: Array) -> Array:
    if trace.t.tobytes() == ticks.tobytes():
        return trace.y
    row = np.full(len(ticks), np.nan)
    _, here, there = np.intersect1d(ticks, trace.t, assume_unique=True, return_indices=True)
    row[here] = trace.y[there]
    return row


def _shared_ticks(first: Sequence[Trace], second: Sequence[Trace]) -> Array:
    """The ticks that both sides sample; none if either records only the end of a run."""
    if any(all(len(trace.t) <= 1 for trace in side) for side in (first, second)):
        return np.array([])
    first, second = _one_if_alike(first), _one_if_alike(second)
    ticks = np.unique(np.concatenate([trace.t for trace in (*first, *second)]))
    shared = ticks[_sampled(first, ticks) & _sampled(second, ticks)]
    return shared[:: len(shared) // _MOST_TICKS + 1]


def _one_if_alike(side: Sequence[Trace]) -> Sequence[Trace]:
    """Mostly, all the runs of a side have the same ticks."""
    return side[:1] if len({(trace.t.tobytes(), trace.end) for trace in side}) == 1 else side


def _sampled(side: Sequence[Trace], ticks: Array) -> np.typing.NDArray[np.bool_]:
    """Where a side has values or, past the end of all its runs, would have had them."""
    # A run's last value is recorded wherever it falls, so it says nothing about the spacing.
    regular = np.concatenate([trace.t[:-1] for trace in side])
    step = np.median(np.concatenate([np.diff(trace.t) for trace in side]))
    beats = (ticks - regular.min()) / step
    on_beat = np.isclose(beats, np.rint(beats), rtol=0, atol=1e-6)
    late = ticks > max(trace.end for trace in side)
    finals = np.concatenate([trace.t[-1:] for trace in side])
    return np.asarray(np.isin(ticks, regular) | (on_beat & (late | np.isin(ticks, finals))))
