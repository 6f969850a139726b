"""For a reference that gives only means: published figures, or rows that average many runs."""

import math
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from visa_agent.comparison.agreement.cells import (
    NO_SIGNAL,
    Cell,
    Sample,
    Signal,
    Signals,
)
from visa_agent.comparison.features import rounding
from visa_agent.comparison.gaps import Features, Gaps, Side, counts_on_average
from visa_agent.comparison.margins import Margin
from visa_agent.comparison.parts import Part
from visa_agent.comparison.references import Figure
from visa_agent.scoring.records import RunRecord
from visa_agent.scoring.samples import Array

_FEW_TICKS = 5
_MOST_TICKS = 40
_RUNS_TO_LOOK_CONSTANT = 30


def cell_of_rows(sample: Sample, part: Part, margin: Margin | None) -> tuple[Cell, Array]:
    """Only what averages can be compared: the level and the course, not extremes or spread."""
    course = [family for family in part.families[1:] if family.names[0] in family.ticks]
    kept = [part.families[0], *course]
    names = [name for family in kept for name in family.names]
    ours, theirs = np.split(np.hstack([family.values for family in kept]), [len(sample.ours)])
    truth = len(names) == 1 and _is_share(ours, theirs)
    resolution = np.full(len(names), kept[0].resolution)
    features = Features(names, np.arange(len(names)) == 0, resolution, truth)
    gaps = Gaps(features, Side.of(ours), Side.of(theirs), margin, of_means=True)
    return Cell(sample.name, part.name, gaps, [len(f.names) for f in kept], kept[0].ticks), ours


def cell_of_figures(sample: Sample, output: str, margin: Margin | None) -> tuple[Cell, Array]:
    figures = [figure for figure in sample.figures if figure.output == output]
    figures.sort(key=lambda figure: math.inf if figure.t is None else figure.t)
    ours = np.array([_values_at(run, output, figures) for run in sample.ours], dtype=float)
    names = ["final value" if f.t is None else f"value at tick {f.t:.10g}" for f in figures]
    ticks = {name: f.t for name, f in zip(names, figures, strict=True) if f.t is not None}
    chosen = np.unique(np.linspace(0, len(figures) - 1, _MOST_TICKS).round().astype(int))[::-1]
    columns = [(names[at], ours[:, at], figures[at]) for at in chosen]
    if len(figures) > _FEW_TICKS and np.isfinite(ours).all():
        counts = [figure.n or 1 for figure in figures]
        level = Figure(output, float(np.mean([f.mean for f in figures])), None, min(counts), None)
        columns.insert(0, ("time-mean", ours.mean(axis=1), level))
    ours, stated = np.column_stack([values for _, values, _ in columns]), [f for *_, f in columns]
    theirs = Side(
        np.array([figure.mean for figure in stated], dtype=float),
        np.array([figure.sd if (figure.n or 2) > 1 else None for figure in stated], float) ** 2,
        np.array([figure.n or 1 for figure in stated], dtype=float),
    )
    features = Features(
        [name for name, *_ in columns],
        np.arange(len(columns)) < (len(columns) if len(figures) <= _FEW_TICKS else 1),
        np.array([_last_digit(figure.mean) for figure in stated]),
        len(columns) == 1 and _is_share(ours, theirs.mean),
    )
    gaps = Gaps(features, Side.of(ours), theirs, margin)
    return Cell(sample.name, output, gaps, [1, len(columns) - 1][: len(columns)], ticks), ours


def _values_at(run: RunRecord, output: str, figures: Sequence[Figure]) -> list[float]:
    series = run.series[output]
    by_tick: dict[float | None, object] = dict(zip(series.t, series.values, strict=True))
    by_tick[None] = series.values[-1] if series.values else None
    values = (by_tick.get(figure.t) for figure in figures)
    return [value if isinstance(value, int | float) else math.nan for value in values]


def _is_share(ours: Array, theirs: Array) -> bool:
    return bool(np.isin(ours, (0, 1)).all() and ((theirs >= 0) & (theirs <= 1)).all())


def _last_digit(figure: float) -> float:
    """A printed figure may be out by half of its last digit."""
    exponent = min(int(Decimal(repr(float(figure))).normalize().as_tuple().exponent), 0)
    return max(min(0.5 * 10.0**exponent, abs(figure) / 20), rounding(abs(figure)))


class MeanTest:
    """Welch's test with Bonferroni's correction, guarded against skew as Bernstein's bound is."""

    def __init__(self) -> None:
        self._cells: dict[str, list[Cell]] = defaultdict(list)
        self._reach: dict[tuple[str, str, bool], float] = defaultdict(float)
        """How far above or below its setting's mean any run has been seen to lie."""

    def add(self, cell: Cell, ours: Array) -> None:
        self._cells[cell.name].append(cell)
        deviations = np.nan_to_num(ours - cell.gaps.ours.mean)
        for name, column in zip(cell.gaps.features.names, deviations.T, strict=True):
            for above, reach in ((True, column.max()), (False, -column.min())):
                seen = self._reach[cell.name, name, above]
                self._reach[cell.name, name, above] = max(seen, reach, cell.gaps.features.truth)

    def signals(self) -> Signals:
        found = Signals({}, {})
        for name, cells in self._cells.items():
            tests = len(self._cells) * (1 + (len(cells) > 1))
            found.by_cell.update({cell: self._alone(cell, tests * len(cells)) for cell in cells})
            if len(cells) > 1:
                found.pooled[name] = self._pooled(cells, tests)
        return found

    def _variances(self, cell: Cell) -> Array:
        """Of our mean, if runs that we have not met yet were what made up the gap."""
        gaps = cell.gaps
        ways = zip(gaps.features.names, gaps.gap < 0, strict=True)
        reach = np.array([self._reach[cell.name, name, bool(above)] for name, above in ways])
        return np.asarray((gaps.ours.variance + np.abs(gaps.gap) * reach / 2) / gaps.ours.n)

    def _alone(self, cell: Cell, tests: int) -> Signal:
        gaps = cell.gaps
        error = np.sqrt(self._variances(cell) + gaps.theirs.variance / gaps.theirs.n)
        settled = (gaps.ours.variance > 0) | (gaps.ours.n >= _RUNS_TO_LOOK_CONSTANT)
        shares = np.repeat(cell.sizes, cell.sizes) * len(cell.sizes) * tests
        ps = _two_sided(gaps.gap / error, np.where(error > 0, gaps.freedom, 1e6)) * shares
        ps = np.where(gaps.counts & settled & np.isfinite(ps), ps, np.inf)
        return _signal(float(ps.min()), gaps.features.names[int(ps.argmin())])

    def _pooled(self, cells: Sequence[Cell], tests: int) -> Signal:
        cells = [cell for cell in cells if np.isfinite(cell.gaps.error[0])]
        if not cells or not counts_on_average(
            np.sum([c.gaps.sizes[:, 0] for c in cells], axis=0), len(cells)
        ):
            return NO_SIGNAL
        gaps = [cell.gaps for cell in cells]
        ours = sum(self._variances(cell)[0] for cell in cells)
        # The reference may have used the same seeds at every setting, so its errors may add up.
        theirs = sum(math.sqrt(one.theirs.variance[0] / one.theirs.n[0]) for one in gaps) ** 2
        if not ours:
            return NO_SIGNAL
        z = sum(one.gap[0] for one in gaps) / math.sqrt(ours + theirs)
        p = _two_sided(np.array(z), np.array(np.median([one.freedom[0] for one in gaps])))
        return _signal(float(p) * tests, gaps[0].features.names[0])


def _two_sided(t: Array, freedom: Array) -> Array:
    from scipy.special import stdtr

    return np.asarray(2 * stdtr(freedom, -np.abs(t)))


def _signal(p: float, feature: str) -> Signal:
    return Signal(min(p, 1.0), -math.log(max(p, 1e-300)), feature) if p < math.inf else NO_SIGNAL
