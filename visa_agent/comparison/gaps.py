"""For each feature of an output: how far the sides are apart, how surely, and what is allowed."""

import warnings
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from visa_agent.comparison import margins
from visa_agent.comparison.features import SPREADS
from visa_agent.comparison.margins import Margin
from visa_agent.comparison.parts import Part
from visa_agent.scoring.samples import Array

FEWEST_TO_AGREE = 5
"""Fewer runs of a random model say too little of their own spread."""
ENOUGH_TO_DETECT = 20
"""With fewer runs in all, a difference of half the default margin would mostly go unseen."""
DETAIL_SDS = 2.0
"""The least margin of the shape and the course, which have far more features than the level."""

Flags = np.typing.NDArray[np.bool_]


class Side(NamedTuple):
    """One entry for each feature."""

    mean: Array
    variance: Array
    """NaN where it is unknown."""
    n: Array

    @classmethod
    def of(cls, values: Array) -> "Side":
        values = np.where(np.isfinite(values), values, np.nan)
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            moments = np.nanmean(values, axis=0), np.nanvar(values, axis=0, ddof=1)
        return cls(*moments, np.isfinite(values).sum(axis=0).astype(float))

    def of_shares(self) -> "Side":
        """With a hit and a miss added (Agresti and Caffo), as 0 of 10 does not mean never."""
        share = (self.mean * self.n + 1) / (self.n + 2)
        return Side(share, share * (1 - share), self.n + 2)


@dataclass(frozen=True)
class Features:
    names: list[str]
    main: Flags
    """Those held to the margin itself. The first, which is the level, always is."""
    resolution: Array
    truth: bool = False


class Gaps:
    """The first side is ours, and the second is the reference."""

    def __init__(
        self,
        features: Features,
        ours: Side,
        theirs: Side,
        margin: Margin | None,
        *,
        of_means: bool = False,
    ) -> None:
        """`of_means`: each value of the reference is already a mean, and varies less than a run."""
        self.features = features
        self.ours = ours = ours._replace(variance=_known(ours.variance, theirs.variance))
        self.theirs = theirs = theirs._replace(variance=_known(theirs.variance, ours.variance))
        self.gap = ours.mean - theirs.mean
        self.sd = np.sqrt(ours.variance if of_means else (ours.variance + theirs.variance) / 2)
        self.error, self.freedom = _welch(ours, theirs)
        if features.truth:
            ours, theirs = _level_as_share(ours), theirs if of_means else _level_as_share(theirs)
        if not of_means:
            ours, theirs = _cautious(ours, theirs), _cautious(theirs, ours)
        self._size = np.abs(ours.mean - theirs.mean)
        # For intervals, which must not shrink to nothing where a few runs happen to be alike.
        self.safe_error, self.safe_freedom = _welch(ours, theirs)
        # A detail that few runs have, such as a mean over the last survivors, is not held to it.
        common = [2 * side.n >= side.n.max() for side in (self.ours, self.theirs)]
        self._held = features.main | (common[0] & common[1] & np.isfinite(self.gap))
        self.margin, self.tolerance = self._widths(margin)
        self._is_default = margin is None
        # A margin that the user set must be shown to be exceeded, at the 1% level.
        self._benefit = np.nan_to_num(self.error) * (0 if margin is None else 2.33)

    def bound(self, alpha: float) -> Array:
        """The largest gaps, either way, that are not ruled out at this one-sided level."""
        from scipy.special import stdtrit

        return np.asarray(self._size + stdtrit(self.safe_freedom, 1 - alpha) * self.safe_error)

    def within(self, alpha: float) -> Flags:
        return np.asarray((self.bound(alpha) <= self.margin) | ~self._held)

    def can_detect(self, runs: int) -> bool:
        """The default margin is wide, and safe only if a smaller difference would have shown."""
        is_sharp = bool(4 * self.error[0] <= self.margin[0])
        return runs >= ENOUGH_TO_DETECT or is_sharp or not self._is_default

    @property
    def counts(self) -> Flags:
        """Where the gap is large enough to count as a difference, if it is shown to be real."""
        return np.asarray(np.abs(self.gap) - self._benefit > self.tolerance)

    @property
    def sizes(self) -> Array:
        """Two rows that add up over settings, for `counts_on_average`."""
        # Bounded, so that no one setting rules the mean.
        size, benefit = (
            np.clip(np.nan_to_num(one / self.tolerance), -50, 50)
            for one in (self.gap, self._benefit)
        )
        return np.array([size, benefit**2])

    def _widths(self, margin: Margin | None) -> tuple[Array, Array]:
        features, size = self.features, np.abs(self.theirs.mean)
        sd = np.nan_to_num(self.sd)
        # A spread is negligible or not beside the level, and not beside itself.
        size = np.where([name in SPREADS for name in features.names], size[0], size)
        if margin is None:
            width = np.maximum(margins.DEFAULT_SDS * sd, margins.DEFAULT_SHARE * size)
            if features.truth:
                width = np.maximum(width, margins.DEFAULT_FOR_SHARES)
            tolerance = margins.NEGLIGIBLE * width
        else:
            whole = np.ones_like(size) if features.truth else np.fmax(size, size[0])
            width = margin.amount * {"sd": sd, "%": whole / 100, "": np.ones_like(sd)}[margin.unit]
            tolerance = np.where(features.main, width, np.maximum(width, margins.NEGLIGIBLE * sd))
        width = np.where(features.main, width, np.maximum(width, DETAIL_SDS * sd))
        return width + features.resolution, tolerance + features.resolution


def counts_on_average(sizes: Array, settings: Array | int) -> Flags:
    return np.asarray(np.abs(sizes[0]) - np.sqrt(sizes[1]) > settings)


def _known(variance: Array, other: Array) -> Array:
    return np.where(np.isnan(variance), other, variance)


def _level_as_share(side: Side) -> Side:
    is_level = np.arange(len(side.mean)) == 0
    pairs = zip(side.of_shares(), side, strict=True)
    return Side(*(np.where(is_level, share, plain) for share, plain in pairs))


def _cautious(side: Side, other: Side) -> Side:
    """A small sample of a skewed output often misses its tail, and then looks too precise."""
    widest = np.maximum(side.variance, other.variance)
    return side._replace(variance=np.where(side.n <= other.n, widest, side.variance))


def _welch(first: Side, second: Side) -> tuple[Array, Array]:
    with np.errstate(all="ignore"):
        shares = [side.variance / side.n for side in (first, second)]
        total = shares[0] + shares[1]
        # One run has no spread of its own, and has borrowed the other side's.
        counts = [np.where(s.n > 1, s.n, first.n + second.n) for s in (first, second)]
        spent = sum((share / total) ** 2 / (n - 1) for share, n in zip(shares, counts, strict=True))
        return np.sqrt(total), np.where(total > 0, 1 / spent, 1.0)


def gaps_between_runs(part: Part, first: int, margin: Margin | None) -> Gaps:
    names = [name for family in part.families for name in family.names]
    resolution = np.array([family.resolution for family in part.families for _ in family.names])
    features = Features(names, np.arange(len(names)) == 0, resolution, part.truth)
    values = np.hstack([family.values for family in part.families])
    for at in (at for at, name in enumerate(names) if name in SPREADS):
        # The test's spread is about the median of both sides, which a shift of level moves too.
        for side in np.split(values, [first]):
            known = side[np.isfinite(side[:, 0]), 0]
            side[:, at] = np.abs(side[:, 0] - (np.median(known) if len(known) else np.nan))
    return Gaps(features, Side.of(values[:first]), Side.of(values[first:]), margin)
