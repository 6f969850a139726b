"""From one look's measurements to a verdict."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from visa_agent.base.plurals import counted, listed
from visa_agent.comparison.agreement.cells import NO_SIGNAL, Cell, mean_level
from visa_agent.comparison.agreement.findings import (
    Agreement,
    Clearest,
    OutputAgreement,
    OutputAtSetting,
    SettingAgreement,
    Status,
)
from visa_agent.comparison.agreement.look import Look, Measured
from visa_agent.comparison.agreement.trends import onset_of, trends_of
from visa_agent.comparison.features import SPREADS
from visa_agent.comparison.gaps import FEWEST_TO_AGREE
from visa_agent.scoring.values import finite

ERROR_RATE = 0.05


@dataclass(frozen=True)
class Rates:
    """The parts of the two error rates that one look may spend.

    The wholes are below the 5% that is promised, which leaves room for skewed outputs.
    """

    different: float = 0.03
    equivalent: float = 0.04
    """0 at a look with too few of our runs to have found a difference."""
    suspicion: float = ERROR_RATE
    """A p-value up to this withholds `equivalent`, even where it does not give `different`."""


def judge(look: Look, rates: Rates, doubts: Sequence[str] = ()) -> Agreement:
    """`doubts` are reasons, known beforehand, why agreement here would not be equivalence."""
    doubts = list(dict.fromkeys([*doubts, *look.doubts]))
    if not look.settings:
        return Agreement("inconclusive", " ".join(["Nothing could be compared.", *doubts[:2]]))
    with np.errstate(all="ignore"):
        return _Judge(look, rates).agreement(doubts)


class _Judge:
    def __init__(self, look: Look, rates: Rates) -> None:
        self._look, self._rates = look, rates
        self._signals = look.signals()
        self._alpha = rates.equivalent or Rates.equivalent
        self._exact = not look.terms.has_chance and all(one.is_exact for one in look.settings)
        runs = sum(setting.reference_runs for setting in look.settings)
        self._enough = self._exact or all(
            self._has_enough(setting) and all(cell.gaps.can_detect(runs) for cell in setting.cells)
            for setting in look.settings
        )
        self._within = {
            cell: self._enough and bool(cell.gaps.within(self._alpha).all())
            for setting in look.settings
            for cell in setting.cells
        }
        self._cells = look.by_output()
        self._ps = {
            name: min(self._signals.pooled.get(name, NO_SIGNAL).p, *map(self._p, cells))
            for name, cells in self._cells.items()
        }

    def agreement(self, doubts: list[str]) -> Agreement:
        look = self._look
        outputs = [self._output(name, cells) for name, cells in self._cells.items()]
        status = _overall([output.status for output in outputs])
        too_small = status != "different" and self._reference_is_too_small()
        reasons = [*doubts, *([self._why_undecided(too_small)] * (status == "inconclusive"))]
        if status == "different":
            reason, notes = self._what_differs(outputs), [*doubts, *self._hints(outputs)]
        elif reasons:
            status, reason, notes = "inconclusive", reasons[0], reasons[1:]
        else:
            reason, notes = f"Every output is within the margin ({look.terms.margins}).", []
        excess, misfit = _discrepancy([cell for cells in self._cells.values() for cell in cells])
        if (
            status == "inconclusive"
            and len(look.settings) > 1
            and all(map(_fits_on_average, outputs))
        ):
            notes.insert(0, "Averaged over the settings, each output's level is within its margin.")
        return Agreement(
            status,
            reason,
            settings=len(look.settings),
            settings_in_reference=len(look.settings),
            margin=str(look.terms.margins),
            p=min(1.0, *self._ps.values()),
            distance=excess,
            misfit=misfit,
            reference_too_small=too_small,
            outputs=outputs,
            by_setting=[self._setting(setting) for setting in look.settings],
            fits=look.fits,
            curves=look.curves,
            notes=notes,
        )

    def _p(self, cell: Cell) -> float:
        return self._signals.by_cell.get(cell, NO_SIGNAL).p

    def _has_enough(self, setting: Measured) -> bool:
        return setting.reference_runs >= (2 if self._look.terms.of_means else FEWEST_TO_AGREE)

    def _status(self, cell: Cell) -> Status:
        if self._p(cell) <= self._rates.different:
            return "different"
        # Where other settings alone differ, this one can still agree.
        pooled = self._signals.pooled.get(cell.name, NO_SIGNAL).p
        unsuspected = min(self._p(cell), pooled) > self._rates.suspicion
        shown = self._rates.equivalent and self._within[cell] and unsuspected
        return "equivalent" if shown else "inconclusive"

    def _setting(self, setting: Measured) -> SettingAgreement:
        outputs = [
            OutputAtSetting(
                cell.name,
                self._status(cell),
                mean_level([cell]),
                finite(float(cell.gaps.margin[0])),
                finite(float(cell.gaps.bound(self._alpha)[0])),
            )
            for cell in setting.cells
        ]
        status = _overall([output.status for output in outputs])
        return SettingAgreement(setting.name, status, setting.runs, setting.reference_runs, outputs)

    def _output(self, name: str, cells: list[Cell]) -> OutputAgreement:
        differs = self._ps[name] <= self._rates.different
        values = {setting.name: setting.values for setting in self._look.settings}
        found = OutputAgreement(
            name,
            "different" if differs else _overall([self._status(cell) for cell in cells]),
            min(1.0, self._ps[name]),
            mean_level(cells),
            finite(float(np.mean([cell.gaps.margin[0] for cell in cells]))),
            _discrepancy(cells)[0],
            trends=list(trends_of(cells, values)),
        )
        if not differs:
            return found
        alone = [cell for cell in cells if self._p(cell) <= self._rates.different]
        alone.sort(key=lambda cell: -self._signals.by_cell[cell].score)
        clearest = alone[:1] or cells
        feature = (self._signals.by_cell[alone[0]] if alone else self._signals.pooled[name]).feature
        shift = mean_level(clearest).interval
        if feature in SPREADS and shift and shift[0] * shift[1] > 0:
            feature = clearest[0].gaps.features.names[0]
        level = mean_level(clearest, feature)
        onset, tick = onset_of(clearest, self._look.terms.set_up)
        return replace(
            found,
            differs_at=[cell.setting for cell in alone],
            clearest=Clearest(alone[0].setting if alone else "", feature, level.ours, level.theirs),
            onset=onset,
            onset_tick=tick,
        )

    def _what_differs(self, outputs: list[OutputAgreement]) -> str:
        differing = [output for output in outputs if output.status == "different"]
        differing.sort(key=lambda output: -output.distance)
        return f"It differs in {listed([output.name for output in differing], 4)}."

    def _hints(self, outputs: list[OutputAgreement]) -> list[str]:
        """The difference may lie in the alignment, and not in the model."""
        hints = {}
        for output in outputs:
            if (where := output.clearest) is None:
                continue
            if shift := self._look.offsets.get(output.name):
                way = "later" if shift > 0 else "earlier"
                hints["offset"] = (
                    f"Our {output.name} fits far better one tick {way}. If the reference counts "
                    f"ticks so, add {shift} to tick_offset in alignment.json."
                )
            if where.feature in SPREADS and 2 * (where.theirs or 0) < (where.ours or 0):
                hints["means"] = (
                    "The reference varies far less than our runs. If each of its rows is a mean "
                    'over runs, set rows to "means" in alignment.json.'
                )
        return list(hints.values())

    def _reference_is_too_small(self) -> bool:
        """Whether the reference's own noise, more than ours, keeps an interval from fitting."""
        if not self._enough:
            return True
        return any(
            2 * gaps.theirs.variance[0] / gaps.theirs.n[0] >= gaps.error[0] ** 2
            and gaps.theirs.n[0] <= gaps.ours.n[0]
            for gaps in (cell.gaps for cell, within in self._within.items() if not within)
        )

    def _why_undecided(self, too_small: bool) -> str:
        suspect = min(self._ps, key=self._ps.__getitem__)
        if self._ps[suspect] <= ERROR_RATE:
            return f"{suspect} may differ (p = {self._ps[suspect]:.2g}), but that is not shown."
        settings = self._look.settings
        each = " a setting" * (len(settings) > 1)
        runs = counted(min(setting.reference_runs for setting in settings), "run") + each
        ours = counted(min(setting.runs for setting in settings), "run") + each
        outside = [cell for cell, within in self._within.items() if not within]
        if not outside:
            return f"{ours.capitalize()} of ours could have missed a difference. Raise --budget."
        if not self._enough:
            return f"The reference is too small to show equivalence: it has {runs}."
        worst = max(outside, key=lambda cell: _excess(cell, self._alpha).max())
        at = int(_excess(worst, self._alpha).argmax())
        place = f" at {worst.setting}" * (len(settings) > 1)
        gaps = worst.gaps
        room = (
            f"the {gaps.features.names[at]} of {worst.name}{place} could be off by "
            f"{gaps.bound(self._alpha)[at]:.3g}, and its margin is {gaps.margin[at]:.3g}"
        )
        if too_small:
            return f"The reference ({runs}) is too small to decide: {room}."
        return f"With {ours} of ours it is not decided: {room}. Raise --budget."


def _excess(cell: Cell, alpha: float) -> np.typing.NDArray[np.float64]:
    ratio = np.nan_to_num(cell.gaps.bound(alpha) / cell.gaps.margin)
    return np.where(cell.gaps.within(alpha), 0.0, ratio)


def _fits_on_average(output: OutputAgreement) -> bool:
    ends = output.level.interval
    return bool(ends and output.margin is not None and max(map(abs, ends)) <= output.margin)


def _overall(statuses: Sequence[Status]) -> Status:
    if "different" in statuses:
        return "different"
    return "inconclusive" if "inconclusive" in statuses else "equivalent"


def _discrepancy(cells: Sequence[Cell]) -> tuple[float, float]:
    excess, misfit = np.mean([cell.discrepancy() for cell in cells], axis=0)
    return finite(math.sqrt(max(excess, 0))) or 0.0, finite(float(misfit)) or 0.0
