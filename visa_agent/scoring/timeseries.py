"""Descriptions of one run's series. None is a test: ticks are not independent observations."""

from typing import NamedTuple

import numpy as np

from .records import Series
from .samples import Array, regression
from .values import finite

_FEWEST_FOR_CYCLES = 8


class Curve(NamedTuple):
    """The defined points of a series."""

    t: Array
    y: Array


def _series(t: Array, y: Array) -> Series:
    return Series(t.tolist(), [finite(value) for value in y.tolist()])


def smooth(curve: Curve, width: float) -> Series:
    """The mean of the values within half of `width` ticks on either side."""
    start = np.searchsorted(curve.t, curve.t - width / 2, "left")
    stop = np.searchsorted(curve.t, curve.t + width / 2, "right")
    totals = np.concatenate([[0], np.cumsum(curve.y)])
    return _series(curve.t, (totals[stop] - totals[start]) / (stop - start))


def peaks(curve: Curve, prominence: float) -> Series:
    from scipy.signal import find_peaks

    found, details = find_peaks(curve.y, prominence=prominence)
    # scipy gives each of two equal summits the whole hill's prominence; counts often tie.
    kept: list[int] = []
    for peak, base in zip(found, details["left_bases"], strict=True):
        twin = kept and kept[-1] > base and curve.y[kept[-1]] == curve.y[peak]
        if not twin or curve.y[peak] - curve.y[kept[-1] : peak].min() >= prominence:
            kept.append(peak)
    return _series(curve.t[kept], curve.y[kept])


def peak_time(curve: Curve) -> float | None:
    return float(curve.t[curve.y.argmax()]) if len(curve.t) else None


def slope(curve: Curve) -> float | None:
    return regression(curve.y, curve.t)


def trend(curve: Curve) -> float | None:
    """Kendall's tau-b against time, the Mann-Kendall measure of a monotone trend."""
    from scipy.stats import kendalltau

    if len(curve.t) < 3:
        return None
    if np.ptp(curve.y) == 0:
        return 0.0
    return float(kendalltau(curve.t, curve.y, method="asymptotic").statistic)


def first_time(flags: Curve) -> float | None:
    return peak_time(flags) if flags.y.any() else None


def _spells(flags: Curve) -> tuple[Array, Array]:
    """When each unbroken stretch of true values starts, and the first tick after it."""
    if not len(flags.t):
        return flags.t, flags.t
    step = np.median(np.diff(flags.t)) if len(flags.t) > 1 else 1
    times = np.append(flags.t, flags.t[-1] + step)
    change = np.diff(flags.y, prepend=0, append=0)
    return times[change > 0], times[change < 0]


def episodes(flags: Curve) -> int | None:
    return len(_spells(flags)[0]) if len(flags.t) else None


def episode_lengths(flags: Curve) -> list[float]:
    starts, stops = _spells(flags)
    return [float(length) for length in stops - starts]


def episode_gaps(flags: Curve) -> list[float]:
    starts, stops = _spells(flags)
    return [float(gap) for gap in starts[1:] - stops[:-1]]


def _evenly(curve: Curve) -> Curve | None:
    """The curve at its usual spacing, with gaps interpolated; None if it is mostly gaps."""
    if len(curve.t) < 3:
        return None
    step = np.median(np.diff(curve.t))
    steps = (curve.t[-1] - curve.t[0]) / step
    if steps > 2 * len(curve.t):
        return None
    times = curve.t[0] + step * np.arange(int(steps + 1e-9) + 1)
    return Curve(times, np.interp(times, curve.t, curve.y))


def _detrended(curve: Curve) -> Array:
    residual: Array = curve.y - curve.y.mean() - (slope(curve) or 0) * (curve.t - curve.t.mean())
    only_rounding = np.abs(residual).max() <= 1e-12 * np.abs(curve.y).max()
    return np.zeros_like(residual) if only_rounding else residual


def _cross_correlations(first: Array, second: Array) -> Array:
    """Entry k correlates `first` with `second` k samples later; negative k count from the end."""
    size = 2 * len(first)
    products = np.fft.irfft(np.fft.rfft(first, size).conj() * np.fft.rfft(second, size), size)
    return np.asarray(products / np.sqrt((first @ first) * (second @ second)))


def autocorrelation(curve: Curve, ticks: float) -> float | None:
    even = _evenly(curve)
    if even is None or np.ptp(even.y) == 0:
        return None
    shift = np.rint(abs(ticks) / (even.t[1] - even.t[0]))
    if shift >= len(even.t) or (ticks and not shift):
        return None
    centred = even.y - even.y.mean()
    return float(_cross_correlations(centred, centred)[int(shift)])


def _cycle(curve: Curve) -> tuple[float | None, float | None]:
    """The lag and height of the autocorrelation's first strong peak after it turns negative."""
    even = _evenly(curve)
    if even is None or len(even.t) < _FEWEST_FOR_CYCLES:
        return None, None
    residual = _detrended(even)
    heights = _cross_correlations(residual, residual)[: len(residual) // 2 + 2]
    inner = heights[1:-1]
    turned = np.minimum.accumulate(inner) < 0
    summits = np.flatnonzero(turned & (inner > 0) & (inner > heights[:-2]) & (inner >= heights[2:]))
    if not len(summits):
        return None, 0.0
    # Multiples of the period are peaks too, and noise must not promote one of them.
    strong = summits[inner[summits] >= 0.5 * inner[summits].max()]
    first_hill = strong[strong < 1.5 * (strong[0] + 1) - 1]
    best = first_hill[inner[first_hill].argmax()]
    return float(even.t[best + 1] - even.t[0]), float(inner[best])


def period(curve: Curve) -> float | None:
    return _cycle(curve)[0]


def oscillation(curve: Curve) -> float | None:
    return _cycle(curve)[1]


def lag(leader: Curve, follower: Curve, limit: float | None = None) -> float | None:
    """The delay, within `limit` or half the leader's period, that best aligns the follower."""
    shared, in_leader, in_follower = np.intersect1d(leader.t, follower.t, return_indices=True)
    first = _evenly(Curve(shared, leader.y[in_leader]))
    second = _evenly(Curve(shared, follower.y[in_follower]))
    if first is None or second is None or len(shared) < _FEWEST_FOR_CYCLES:
        return None
    step, span = first.t[1] - first.t[0], first.t[-1] - first.t[0]
    if limit is None:
        limit = (period(first) or span / 2) / 2
    reach = int(min(abs(limit), span / 2) / step)
    shifts = np.arange(-reach, reach + 1)
    heights = _cross_correlations(_detrended(first), _detrended(second))[shifts]
    return None if np.isnan(heights).any() else float(shifts[heights.argmax()] * step)
