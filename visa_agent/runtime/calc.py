"""Arithmetic in which an undefined result is NaN, never a crash or a made-up zero."""

import math
from collections.abc import Sequence


def ratio(numerator: float, denominator: float) -> float:
    return numerator / denominator if denominator else math.nan


def round_half_up(value: float) -> int:
    """Halves go up, as in NetLogo and Java; Python's `round` sends them to the even side."""
    whole = math.floor(value)
    return whole + 1 if value - whole >= 0.5 else whole


def root(value: float) -> float:
    return math.sqrt(value) if value >= 0 else math.nan


def logarithm(value: float) -> float:
    return math.log(value) if value > 0 else math.nan


def mean(values: Sequence[float]) -> float:
    return ratio(math.fsum(values), len(values))


def sd(values: Sequence[float]) -> float:
    """The sample standard deviation."""
    if len(values) < 2:
        return math.nan
    centre = mean(values)
    return root(math.fsum([(value - centre) ** 2 for value in values]) / (len(values) - 1))


def quantile(values: Sequence[float], share: float) -> float:
    """Interpolates linearly between order statistics."""
    if not values or not 0 <= share <= 1:
        return math.nan
    ordered = sorted(values)
    position = share * (len(ordered) - 1)
    below = ordered[math.floor(position)]
    return below + (ordered[math.ceil(position)] - below) * (position % 1.0)


def median(values: Sequence[float]) -> float:
    return quantile(values, 0.5)


def least(values: Sequence[float]) -> float:
    return float(min(values)) if values else math.nan


def greatest(values: Sequence[float]) -> float:
    return float(max(values)) if values else math.nan


def gini(values: Sequence[float]) -> float:
    size = len(values)
    ranked = [(2 * rank + 1 - size) * value for rank, value in enumerate(sorted(values))]
    return ratio(math.fsum(ranked), size * math.fsum(values))


def cumsum(values: Sequence[float]) -> list[float]:
    totals: list[float] = []
    total = 0.0
    for value in values:
        total += value
        totals.append(total)
    return totals
