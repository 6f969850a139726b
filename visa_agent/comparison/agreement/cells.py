"""The unit of a comparison: one part of one output at one setting."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from visa_agent.comparison.agreement.findings import Level
from visa_agent.comparison.gaps import Gaps
from visa_agent.comparison.references import Figure
from visa_agent.scoring.records import RunRecord
from visa_agent.scoring.values import finite


@dataclass(frozen=True)
class Sample:
    """Both sides at one setting, with their outputs under the same names."""

    name: str
    ours: Sequence[RunRecord]
    theirs: Sequence[RunRecord]
    values: Mapping[str, Any] = field(default_factory=dict)
    figures: Sequence[Figure] = ()
    """In place of `theirs`, where the reference gives only means."""


@dataclass(frozen=True, eq=False)
class Cell:
    setting: str
    name: str
    gaps: Gaps
    sizes: list[int]
    """How many of the features belong to each family, in order."""
    ticks: Mapping[str, float]
    """Of the features that are the value at one tick."""

    def discrepancy(self) -> tuple[float, float]:
        """Mean square gap in SDs, less noise, and in standard errors. Families weigh the same."""
        gaps = self.gaps
        size = np.maximum(np.abs(gaps.ours.mean), np.abs(gaps.theirs.mean))
        floor = size / 100 + gaps.features.resolution
        excess = (gaps.gap**2 - gaps.error**2) / np.maximum(gaps.sd, floor) ** 2
        squares = gaps.gap**2 / np.maximum(gaps.error, floor / 10) ** 2
        weights = np.repeat(1 / np.array(self.sizes), self.sizes)
        known = np.isfinite(excess) & np.isfinite(squares)
        if not known.any():
            return 0.0, 0.0
        return (
            float(np.average(excess[known], weights=weights[known])),
            float(np.average(squares[known], weights=weights[known])),
        )


class Signal(NamedTuple):
    """The clearest gap that is large enough to count."""

    p: float
    score: float
    """Larger is clearer. It ranks gaps whose p is the smallest that the test can give."""
    feature: str


NO_SIGNAL = Signal(1.0, -math.inf, "")


class Signals(NamedTuple):
    by_cell: dict[Cell, Signal]
    pooled: dict[str, Signal]
    """By the part's name, over all settings together."""


def mean_level(cells: Sequence[Cell], feature: str | None = None) -> Level:
    """The level, or a named feature, averaged over cells."""
    from scipy.special import stdtrit

    rows = [
        (gaps.ours.mean[at], gaps.theirs.mean[at], gaps.safe_error[at], gaps.safe_freedom[at])
        for gaps in (cell.gaps for cell in cells)
        if feature is None or feature in gaps.features.names
        for at in [0 if feature is None else gaps.features.names.index(feature)]
    ]
    ours, theirs, errors, freedoms = np.array(rows).T
    means = float(ours.mean()), float(theirs.mean())
    gap, variance = means[0] - means[1], float(np.sum(errors**2))
    freedom = variance**2 / np.sum(errors**4 / freedoms) if variance > 0 else 1.0
    reach = float(stdtrit(freedom, 0.975)) * math.sqrt(variance) / len(rows)
    interval = [gap - reach, gap + reach] if math.isfinite(gap + reach) else None
    return Level(finite(means[0]), finite(means[1]), finite(gap), interval)
