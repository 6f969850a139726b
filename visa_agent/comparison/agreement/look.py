"""One look at the runs made so far: every setting is measured, and then all are judged at once."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from visa_agent.comparison.agreement import curves
from visa_agent.comparison.agreement.cells import Cell, Sample, Signals
from visa_agent.comparison.agreement.findings import Curve, Fit
from visa_agent.comparison.agreement.means import MeanTest, cell_of_figures, cell_of_rows
from visa_agent.comparison.agreement.permuting import RunTest
from visa_agent.comparison.gaps import gaps_between_runs
from visa_agent.comparison.margins import DEFAULT_MARGINS, Margins
from visa_agent.comparison.parts import Part, parts_of, run_lengths

PLOTTED_SETTINGS = 4
_SIDES = ("our runs", "the reference")


@dataclass(frozen=True)
class Terms:
    """What holds for every setting of a comparison."""

    margins: Margins = DEFAULT_MARGINS
    of_means: bool = False
    """Each run of the reference is a mean over runs."""
    compares_lengths: bool = True
    set_up: float = 0
    """The reference's tick at which our model has just been set up."""
    has_chance: bool = False
    """Our runs are known to differ between seeds, if only in outputs that are not compared."""
    plots: bool = True
    tests: bool = True
    """Without tests, a look gives only the sizes of the gaps."""


@dataclass(frozen=True)
class Measured:
    """One setting, without its runs."""

    name: str
    values: dict[str, object]
    runs: int
    reference_runs: int
    cells: list[Cell]

    @property
    def is_exact(self) -> bool:
        """Neither side shows any chance, so one run of the reference is as good as many."""
        return all(not np.any(cell.gaps.sd > cell.gaps.features.resolution) for cell in self.cells)


@dataclass
class Look:
    """Keeps only summaries, so that memory does not grow with the runs."""

    terms: Terms
    settings: list[Measured] = field(default_factory=list)
    curves: list[Curve] = field(default_factory=list)
    fits: list[Fit] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    offsets: dict[str, int] = field(default_factory=dict)
    """By output, a change of the tick offset that would bring the sides far closer."""
    _of_runs: RunTest = field(default_factory=RunTest)
    _of_means: MeanTest = field(default_factory=MeanTest)

    def add(self, sample: Sample) -> None:
        # Sums of huge values overflow; the features that they spoil are never within a margin.
        with np.errstate(all="ignore"):
            cells = self._figures(sample) if sample.figures else self._runs(sample)
        counts = [figure.n or 1 for figure in sample.figures] or [len(sample.theirs)]
        if cells:
            values = dict(sample.values)
            self.settings.append(
                Measured(sample.name, values, len(sample.ours), min(counts), cells)
            )

    def signals(self) -> Signals:
        """Should a reference hold both runs and figures, each kind gets half of the error rate."""
        with np.errstate(all="ignore"):
            kinds = [one for one in (self._of_runs.signals(), self._of_means.signals()) if one[0]]
        return Signals(
            {c: s._replace(p=s.p * len(kinds)) for one in kinds for c, s in one.by_cell.items()},
            {n: s._replace(p=s.p * len(kinds)) for one in kinds for n, s in one.pooled.items()},
        )

    def by_output(self) -> dict[str, list[Cell]]:
        cells = defaultdict(list)
        for setting in self.settings:
            for cell in setting.cells:
                cells[cell.name].append(cell)
        return cells

    @property
    def _is_plotted(self) -> bool:
        return self.terms.plots and len(self.settings) < PLOTTED_SETTINGS

    def _figures(self, sample: Sample) -> list[Cell]:
        cells = []
        for output in dict.fromkeys(figure.output for figure in sample.figures):
            cell, ours = cell_of_figures(sample, output, self.terms.margins.of(output))
            if not np.isfinite(cell.gaps.gap[cell.gaps.features.main]).all():
                self.doubts.append(f"Our runs have no number for a figure of {output}.")
            self._of_means.add(cell, ours)
            cells.append(cell)
        if self._is_plotted:
            self.curves += [curves.curve_of_figures(cell) for cell in cells if len(cell.ticks) > 1]
        return cells

    def _runs(self, sample: Sample) -> list[Cell]:
        ours, theirs, terms = sample.ours, sample.theirs, self.terms
        names = dict.fromkeys(name for run in theirs for name in run.outputs)
        found = parts_of(ours, theirs, [(name, name) for name in names], math.inf, _SIDES)
        self.doubts += [*found.doubts, *_not_compared(sample, names, found.parts)]
        self._describe(sample, found.parts)
        parts = found.parts
        if parts and terms.compares_lengths and not terms.of_means:
            # Tools differ on whether the tick in which a run stops is counted.
            parts = [*parts, *run_lengths(ours, theirs, math.inf, resolution=1)]
        if terms.of_means:
            pairs = [cell_of_rows(sample, part, terms.margins.of(part.output)) for part in parts]
            for cell, values in pairs:
                self._of_means.add(cell, values)
            return [cell for cell, _ in pairs]
        cells = [
            Cell(
                sample.name,
                part.name,
                gaps_between_runs(part, len(ours), terms.margins.of(part.output)),
                [len(family.names) for family in part.families],
                part.families[0].ticks,
            )
            for part in parts
        ]
        if terms.tests:
            self._of_runs.add(sample, parts, cells)
        return cells

    def _describe(self, sample: Sample, parts: list[Part]) -> None:
        first = len(sample.ours)
        for part in parts if self._is_plotted else []:
            self.curves.append(curves.curve_of_runs(sample.name, part, first))
            if len(sample.theirs) == 1 and (fit := curves.fit_of(sample.name, part, first)):
                self.fits.append(fit)
            if shift := curves.better_offset(part, first):
                self.offsets[part.name] = shift


def _not_compared(sample: Sample, names: Iterable[str], parts: list[Part]) -> Iterator[str]:
    first = len(sample.ours)
    for name in sorted(set(names) - {part.output for part in parts}):
        series = [run.series[name] for run in sample.theirs if name in run.series]
        if any(isinstance(value, str) for one in series for value in one.values):
            yield f"{name} could not be compared: it has text that the two sides do not share."
    for part in parts:
        sides = part.traces[:first], part.traces[first:]
        if not part.families[0].ticks and all(any(len(one.t) > 2 for one in s) for s in sides):
            yield f"The series of {part.name} share no ticks. Set tick_offset in alignment.json."
