"""One permutation test over all features of all outputs (Westfall and Young's maximum statistic).

Whole runs change sides, so dependence between ticks and between outputs is kept, and the chance
of any false alarm is the stated level however many features there are.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from visa_agent.comparison.features import Family
from visa_agent.scoring.samples import Array

PERMUTATIONS = 9999
POWER = 0.8
# Scores that differ only by rounding are ties.
TIE = 1e-7


def smallest_p(first: int, second: int) -> float:
    """The smallest p-value that these numbers of runs allow."""
    splits = math.comb(first + second, first)
    if splits > PERMUTATIONS + 1:
        return _upper_limit(1 / (PERMUTATIONS + 1))
    return min(1.0, (2 if first == second else 1) / splits)


def _upper_limit(p: float) -> float:
    """The 99% limit of a p-value that is estimated from a sample of the splits.

    The sample is always the same, so its error would not average out over comparisons and could
    hold the false-alarm rate slightly above the stated level.
    """
    return min(1.0, p + 2.33 * math.sqrt(p * (1 - p) / PERMUTATIONS))


@dataclass(frozen=True)
class Finding:
    p: float
    family: Family
    feature: int
    """The column of `family` in which the sides differ most clearly."""


class PermutationTest:
    def __init__(self, outputs: Sequence[Sequence[Family]], first: int, second: int) -> None:
        self._first, self._second = first, second
        self._freedom = max(first + second - 2, 1)
        self._splits = _splits(first, second)
        scored = [[self._score(family) for family in output] for output in outputs]
        self._null = np.max([scores for output in scored for scores, _ in output], axis=0)
        sampled = len(self._splits) < math.comb(first + second, first)
        self.findings = []
        for output, results in zip(outputs, scored, strict=True):
            best = int(np.argmax([scores[0] for scores, _ in results]))
            scores, feature = results[best]
            p = float(np.mean(self._null >= scores[0] - TIE))
            self.findings.append(Finding(_upper_limit(p) if sampled else p, output[best], feature))

    def _score(self, family: Family) -> tuple[Array, int]:
        """For each split, -log of the family's least t-test p-value, Bonferroni-scaled."""
        from scipy.special import betainc

        standard = standardised(family)
        sums = np.abs(self._splits @ standard)
        balance = (self._first + self._second) / (self._first * self._second)
        explained = sums.max(axis=1) ** 2 * balance
        p = betainc(self._freedom / 2, 0.5, np.clip(1 - explained, 1e-8, 1))
        varying = np.count_nonzero(standard.any(axis=0))
        # Among features that never vary there is no evidence, whichever way the runs are split.
        scores = -np.log(np.maximum(p, 1e-300) * varying) if varying else np.full(len(p), -np.inf)
        return scores, int(sums[0].argmax())

    def detectable_effect(self, level: float) -> float | None:
        """The shift of a level, in standard deviations, that this test finds 4 times in 5."""
        from scipy.special import ndtri, stdtrit

        if smallest_p(self._first, self._second) > level:
            return None
        critical = np.sort(self._null)[::-1][int(level * len(self._null))]
        t = -float(stdtrit(self._freedom, math.exp(-max(critical, -math.log(level))) / 2))
        # The normal approximation to the noncentral t distribution.
        shift = t + float(ndtri(POWER)) * math.sqrt(1 + t**2 / (2 * self._freedom))
        effect = shift * math.sqrt(1 / self._first + 1 / self._second)
        return effect if math.isfinite(effect) else None


def _splits(first: int, second: int) -> Array:
    """One row for each way of choosing the first side, beginning with the real one."""
    total = first + second
    if math.comb(total, first) <= PERMUTATIONS + 1:
        splits = np.zeros((math.comb(total, first), total))
        np.put_along_axis(splits, np.array(list(combinations(range(total), first))), 1, axis=1)
        return splits
    real = (np.arange(total) < first).astype(float)
    return np.vstack([real, random_splits(first, second, PERMUTATIONS)])


def random_splits(first: int, second: int, count: int) -> Array:
    """Always the same ones, so that the same runs give the same result."""
    real = (np.arange(first + second) < first).astype(float)
    return np.random.default_rng(0).permuted(np.tile(real, (count, 1)), axis=1)


def standardised(family: Family) -> Array:
    """Columns with mean 0 and length 1. A run without a value counts for neither side."""
    known = np.isfinite(family.values)
    highest = np.where(known, family.values, -np.inf).max(axis=0)
    lowest = np.where(known, family.values, np.inf).min(axis=0)
    varying = highest - lowest > family.resolution
    used = known & varying
    scaled = np.where(used, family.values, 0) / np.where(varying, np.maximum(highest, -lowest), 1)
    centred = np.where(used, scaled - scaled.sum(axis=0) / np.maximum(used.sum(axis=0), 1), 0)
    return np.asarray(centred / np.where(varying, np.linalg.norm(centred, axis=0), 1))
