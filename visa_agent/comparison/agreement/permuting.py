"""One permutation test over all features, outputs and settings, for a reference of runs.

Whole runs change sides within their setting. The statistic is the clearest gap at any one setting
or over all of them together, so a small gap that many settings share is found too.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from visa_agent.comparison.agreement.cells import (
    NO_SIGNAL,
    Cell,
    Sample,
    Signal,
    Signals,
)
from visa_agent.comparison.gaps import counts_on_average
from visa_agent.comparison.parts import Part
from visa_agent.comparison.permutation import TIE, random_splits, standardised
from visa_agent.scoring.samples import Array

PERMUTATIONS = 1999
_splits = lru_cache(maxsize=2)(random_splits)


@dataclass
class _Pool:
    """One family's sums over settings. Each has an entry for each feature."""

    settings: int = 0
    varying: Any = 0
    observed: Any = 0.0
    permuted: Any = 0.0
    size: Any = 0.0
    apart: Any = 0.0
    """The variance of `observed` if all runs are independent."""
    by_seed: dict[tuple[bool, int], Any] = field(default_factory=lambda: defaultdict(float))

    def scores(self) -> tuple[Array, Array]:
        """Of each feature as observed, and of the best feature in each permutation."""
        count = np.maximum(self.varying, 1)
        penalty = math.log(max(int(np.count_nonzero(self.varying)), 1))
        # Runs that share a seed between settings may err together, which permuting cannot mimic.
        together = np.sum(np.square(list(self.by_seed.values())), axis=0)
        excess = np.fmax(together / self.apart, 1 + 1e-6)
        seeds = min(sum(side is one for side, _ in self.by_seed) for one in (True, False))
        freedom = max(seeds - 1, 1) * (excess / (excess - 1)) ** 2
        squares = (freedom - 0.5) * np.log1p(self.observed**2 / count / excess / freedom)
        counts = counts_on_average(self.size, count)
        observed = np.where(counts, squares / 2 - penalty, -np.inf)
        return observed, (self.permuted**2 / count).max(axis=1) / 2 - penalty


class RunTest:
    def __init__(self) -> None:
        self._random = np.random.default_rng(0)
        self._settings = 0
        self._null = np.full(PERMUTATIONS, -np.inf)
        self._best: dict[Cell, tuple[float, str]] = {}
        self._pools: dict[tuple[str, tuple[str, ...]], _Pool] = defaultdict(_Pool)

    def add(self, sample: Sample, parts: Sequence[Part], cells: Sequence[Cell]) -> None:
        first, second = len(sample.ours), len(sample.theirs)
        total = first + second
        self._settings += 1
        # Shuffling the runs gives this setting splits of its own without drawing them all again.
        splits, order = _splits(first, second, PERMUTATIONS), self._random.permutation(total)
        balance = math.sqrt(total / (first * second))
        seeds = [(True, run.seed) for run in sample.ours] + [(False, r.seed) for r in sample.theirs]
        for part, cell in zip(parts, cells, strict=True):
            best = (-math.inf, "")
            ends = np.cumsum(cell.sizes)[:-1]
            counts, sizes = np.split(cell.gaps.counts, ends), np.split(cell.gaps.sizes, ends, 1)
            for family, counting, size in zip(part.families, counts, sizes, strict=True):
                standard = standardised(family) * balance
                varying = standard.any(axis=0)
                if not varying.any():
                    continue
                # Each is the correlation of a feature with the side that a run is on.
                observed, permuted = standard[:first].sum(axis=0), splits @ standard[order]
                penalty = math.log(varying.sum())
                null = _score(np.abs(permuted).max(axis=1), total) - penalty
                self._null = np.maximum(self._null, null)
                scores = np.where(counting & varying, _score(observed, total) - penalty, -np.inf)
                best = max(best, (float(scores.max()), family.names[int(scores.argmax())]))
                pool, to_z = self._pools[cell.name, tuple(family.names)], math.sqrt(total - 1)
                pool.settings += 1
                pool.varying += varying
                pool.observed += observed * to_z
                pool.permuted += permuted * to_z
                pool.size += size * varying
                errors = np.vstack([_errors(side, total) for side in np.split(standard, [first])])
                pool.apart += np.sum((errors * to_z) ** 2, axis=0)
                for seed, error in zip(seeds, errors * to_z, strict=True):
                    pool.by_seed[seed] += error
            self._best[cell] = best

    def signals(self) -> Signals:
        # Together the single settings get as much of the error rate as their sum does.
        penalty = math.log(max(self._settings, 1))
        null = self._null - penalty
        best: dict[str, tuple[float, str]] = {}
        for (name, features), pool in self._pools.items():
            if pool.settings > 1:
                observed, permuted = pool.scores()
                null = np.maximum(null, permuted)
                found = float(observed.max()), features[int(observed.argmax())]
                best[name] = max(best.get(name, found), found)

        def signal(score: float, feature: str) -> Signal:
            if score == -math.inf:
                return NO_SIGNAL
            as_extreme = int(np.count_nonzero(null >= score - TIE))
            return Signal((1 + as_extreme) / (1 + PERMUTATIONS), score, feature)

        return Signals(
            {cell: signal(score - penalty, name) for cell, (score, name) in self._best.items()},
            {name: signal(*found) for name, found in best.items()},
        )


def _score(correlation: Array, runs: int) -> Array:
    """Close to minus the log of a t test's p-value, so that settings of any size compare."""
    unexplained = np.clip(1 - correlation**2, 1e-8, 1)
    return np.asarray(-max(runs - 2.5, 0.5) / 2 * np.log(unexplained))


def _errors(side: Array, total: int) -> Array:
    """What each run of a side adds to the error of the observed sum."""
    centre = side.mean(axis=0) if len(side) > 2 else 0
    return np.asarray((side - centre) * (1 - len(side) / total))
