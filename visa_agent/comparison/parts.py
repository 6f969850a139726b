"""Splits outputs of any kind (numbers, truth values, lists, labels) into numeric parts."""

import math
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from visa_agent.comparison.features import Family, Trace, families, rounding
from visa_agent.scoring.records import RunRecord, Series
from visa_agent.scoring.samples import Array

RUN_LENGTH = "(run length)"
_MOST_ITEMS = 200
_MOST_LABELS = 12
_NOTHING = Series([], [])

Runs = Sequence[RunRecord]
_Reading = Callable[[Any], float]


@dataclass(frozen=True)
class Part:
    """One number a tick. The runs of the first side come first in `families` and `traces`."""

    name: str
    output: str
    families: list[Family]
    traces: Sequence[Trace] = ()
    truth: bool = False
    """Its level is a share of runs."""


@dataclass
class Parts:
    parts: list[Part] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def last_tick(run: RunRecord) -> float:
    ends = [run.series[name].t[-1] for name in run.outputs if run.series[name].t]
    return max([run.steps, *ends])


def run_lengths(a: Runs, b: Runs, horizon: float, resolution: float = 0) -> list[Part]:
    lengths = np.array([[min(last_tick(run), horizon)] for run in (*a, *b)], dtype=float)
    if np.ptp(lengths) <= resolution:
        return []
    return [Part(RUN_LENGTH, RUN_LENGTH, [Family(["last tick"], lengths, resolution)])]


def parts_of(
    a: Runs, b: Runs, pairs: Sequence[tuple[str, str]], horizon: float, sides: tuple[str, str]
) -> Parts:
    """`pairs` holds each output's name on either side, and `sides` what to call the sides."""
    found = Parts()
    ends = [min(last_tick(run), horizon) for run in (*a, *b)]
    span = f" up to tick {horizon:g}" if math.isfinite(horizon) else ""
    for output, in_b in pairs:
        series = [run.series.get(output, _NOTHING) for run in a]
        series += [run.series.get(in_b, _NOTHING) for run in b]
        kinds = {kind for one in series for kind in set(map(type, one.values))}
        for label, reading in _readings(series, len(a), kinds, horizon):
            name = f"{output} ({label})" if label else output
            traces = [_trace(one, reading, end) for one, end in zip(series, ends, strict=True)]
            first, second = traces[: len(a)], traces[len(a) :]
            filled = [any(len(trace.y) for trace in side) for side in (first, second)]
            if all(filled):
                groups = families(first, second)
                if label == "order":
                    groups.append(_items(series, horizon))
                shares = bool(kinds & {bool, str}) and list not in kinds
                truth = shares and groups[0].names == ["final value"]
                found.parts.append(Part(name, output, groups, traces, truth))
            elif any(filled):
                found.doubts.append(f"{name} has numbers only in {sides[filled[1]]}{span}.")
            else:
                found.notes.append(f"Not compared, because it holds no numbers: {name}.")
    return found


def _readings(
    series: list[Series], first: int, kinds: set[type], horizon: float
) -> Iterator[tuple[str, _Reading | None]]:
    if list in kinds:
        yield "mean", _over_items(np.mean)
        yield "SD", _over_items(np.std)
        finals = [_final_items(one, horizon) for one in series]
        if len({len(items) for items in finals}) > 1:
            yield "length", _over_items(len)
        if _has_order(finals[:first]) and _has_order(finals[first:]):
            yield "order", _over_items(_centre)
    elif str in kinds and (labels := _labels(series[:first], series[first:])):
        for label in labels:
            yield f"is {label:.40}", _is(label)
    else:
        yield "", _number if str in kinds else None


def _labels(first: list[Series], second: list[Series]) -> list[str]:
    """Sides that have no label in common may only spell them differently."""
    counts = [
        Counter(value for one in side for value in one.values if isinstance(value, str))
        for side in (first, second)
    ]
    both = counts[0] + counts[1]
    return sorted(both) if counts[0] & counts[1] and len(both) <= _MOST_LABELS else []


def _is(label: str) -> _Reading:
    return lambda value: math.nan if value is None else value == label


def _number(value: object) -> float:
    return value if isinstance(value, int | float) else math.nan


def _over_items(summary: Callable[[Array], Any]) -> _Reading:
    def reading(value: object) -> float:
        numbers = _numbers_in(value)
        return float(summary(np.array(numbers))) if numbers else math.nan

    return reading


def _numbers_in(value: object) -> list[float]:
    if isinstance(value, list):
        return [number for item in value for number in _numbers_in(item)]
    return [float(value)] if isinstance(value, int | float) else []


def _centre(items: Array) -> float:
    """Where a list's weight lies, counted in items from its start."""
    weights = np.abs(items)
    return float(weights @ np.arange(len(items)) / weights.sum()) if weights.any() else math.nan


def _final_items(series: Series, horizon: float) -> list[float]:
    kept = [value for t, value in zip(series.t, series.values, strict=True) if t <= horizon]
    return _numbers_in(kept[-1]) if kept else []


def _padded(lists: list[list[float]]) -> Array:
    table = np.full((len(lists), min(max(map(len, lists)), _MOST_ITEMS)), np.nan)
    for row, items in zip(table, lists, strict=True):
        row[: len(items)] = items[:_MOST_ITEMS]
    return table


def _has_order(lists: list[list[float]]) -> bool:
    """Whether an item's place says something of its value, as a histogram's does.

    One value for each agent comes in any order, which must not count as a difference.
    """
    table = _padded(lists)
    table = table[:, 2 * np.isfinite(table).sum(axis=0) > len(table)]
    if len(table) < 2 or table.shape[1] < 2:
        return bool(table.shape[1] > 1)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        table = table - np.nanmean(table, axis=1, keepdims=True)
        between = len(table) * np.nanmean(table, axis=0).var(ddof=1)
        within = np.nanmean(np.nanvar(table, axis=0, ddof=1))
    # Without order the two are about equal.
    return bool(between > within * (2 + 10 / table.shape[1]))


def _items(series: list[Series], horizon: float) -> Family:
    table = _padded([_final_items(one, horizon) for one in series])
    names = [f"item {position + 1} at the end" for position in range(table.shape[1])]
    return Family(names, table, rounding(float(np.nanmax(np.abs(table)))))


def _trace(series: Series, reading: _Reading | None, end: float) -> Trace:
    t = np.array(series.t, dtype=float).round(9)
    y = np.array([*map(reading, series.values)] if reading else series.values, dtype=float)
    kept = np.isfinite(y) & (t <= end + 1e-9)
    return Trace(t[kept], y[kept], end)
