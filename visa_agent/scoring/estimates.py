"""Estimates across runs, with their uncertainty. Each observation here is a whole run."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .samples import regression


@dataclass(frozen=True)
class Estimate:
    """A statistic whose error follows Student's t."""

    value: float
    error: float
    freedom: float

    def interval(self, confidence: float) -> tuple[float, float]:
        from scipy.special import stdtrit

        margin = self.error * float(stdtrit(self.freedom, (1 + confidence) / 2))
        return self.value - margin, self.value + margin


@dataclass(frozen=True)
class Share:
    """A share of runs, with the Clopper-Pearson interval. Undefined runs could go either way."""

    hits: int
    undefined: int
    runs: int

    @property
    def value(self) -> float:
        return self.hits / self.runs

    def interval(self, confidence: float) -> tuple[float, float]:
        from scipy.special import betaincinv

        def least(hits: int) -> float:
            tail = (1 - confidence) / 2
            return float(betaincinv(hits, self.runs - hits + 1, tail)) if hits else 0.0

        return least(self.hits), 1 - least(self.runs - self.hits - self.undefined)


@dataclass(frozen=True)
class Ratio:
    """A ratio of two means, with Fieller's interval."""

    top: Estimate
    bottom: Estimate
    covariance: float
    """Of the two means."""

    @property
    def value(self) -> float:
        return self.top.value / self.bottom.value

    def interval(self, confidence: float) -> tuple[float, float]:
        """Unbounded where the denominator could be zero."""
        top, bottom = self.top, self.bottom
        t = Estimate(0, 1, min(top.freedom, bottom.freedom)).interval(confidence)[1]
        a = bottom.value * bottom.value - t * t * bottom.error * bottom.error
        b = top.value * bottom.value - t * t * self.covariance
        c = top.value * top.value - t * t * top.error * top.error
        if not a > 0:
            return -math.inf, math.inf
        if not (top.error or bottom.error):
            return self.value, self.value
        reach = math.sqrt(max(b * b - a * c, 0))
        return (b - reach) / a, (b + reach) / a


def ratio(top: Sequence[float], bottom: Sequence[float], paired: bool) -> Ratio:
    covariance = float(np.cov(top, bottom)[0, 1]) / len(top) if paired else 0.0
    return Ratio(mean(top), mean(bottom), covariance)


def mean(values: Sequence[float]) -> Estimate:
    count = len(values)
    if min(values) == max(values):
        return Estimate(values[0], 0.0, count - 1)
    return Estimate(float(np.mean(values)), float(np.std(values, ddof=1)) / count**0.5, count - 1)


def difference(first: Sequence[float], second: Sequence[float]) -> Estimate:
    """Welch's difference of two independent means."""
    a, b = mean(first), mean(second)
    error = math.hypot(a.error, b.error)
    if not 0 < error < math.inf:
        return Estimate(a.value - b.value, error, 1)
    freedom = 1 / ((a.error / error) ** 4 / a.freedom + (b.error / error) ** 4 / b.freedom)
    return Estimate(a.value - b.value, error, freedom)


def slope(
    response: Sequence[float], predictor: Sequence[float], seeds: Sequence[int]
) -> Estimate | None:
    """The least-squares slope, with the error found by leaving out each seed in turn.

    Runs with one seed share random numbers across scenarios, and spread often grows with the
    predictor. This cluster jackknife (CR3) allows for both; the textbook error allows for neither.
    """
    y, x = np.array(response), np.array(predictor)
    others = [np.array([seed != left_out for seed in seeds]) for left_out in sorted(set(seeds))]
    whole = regression(y, x)
    partial = [value for rest in others if (value := regression(y[rest], x[rest])) is not None]
    count = len(others)
    if whole is None or len(partial) < count:
        return None
    error = math.sqrt((count - 1) / count) * math.hypot(*(value - whole for value in partial))
    return Estimate(whole, error, min(count - 1, len(y) - 2))


def two_sample_p(test: str, first: Sequence[float], second: Sequence[float]) -> float:
    from scipy import stats

    if min(first) == max(first) == min(second) == max(second):
        return 1.0
    # scipy warns when it falls back from an exact p-value or when a sample is constant.
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        if test == "welch":
            return float(stats.ttest_ind(first, second, equal_var=False).pvalue)
        if test == "cramer_von_mises":
            return _cramer_von_mises_p(first, second)
        run = stats.mannwhitneyu if test == "mann_whitney" else stats.ks_2samp
        return float(run(first, second).pvalue)


def _cramer_von_mises_p(first: Sequence[float], second: Sequence[float]) -> float:
    from scipy import stats

    # The test assumes no ties and rejects equal samples of counts, so ties are broken at random.
    pooled = np.concatenate([first, second])
    order = np.lexsort((np.random.default_rng(0).random(len(pooled)), pooled))
    ranks = np.argsort(order)
    return float(stats.cramervonmises_2samp(ranks[: len(first)], ranks[len(first) :]).pvalue)
