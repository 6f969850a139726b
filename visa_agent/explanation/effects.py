"""How much each reading changes the outputs and the verdicts, beyond noise."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from visa_agent.comparison.agreement import Agreement, contrast
from visa_agent.comparison.agreement.findings import OutputAgreement
from visa_agent.experiments.replication import Order, Result
from visa_agent.explanation.findings import Effect, OutputEffect, VerdictEffect
from visa_agent.explanation.search import AS_WRITTEN, Choice
from visa_agent.explanation.workshop import Workshop
from visa_agent.scoring.records import RunRecord

RunsBySetting = dict[str, list[RunRecord]]

# At each of two looks. Among forty readings with no effect, a false alarm is then the exception.
SHOWN_AT = 0.01
_MOST_OUTPUTS = 5
_DECIDED = ("pass", "fail")


@dataclass(frozen=True)
class Design:
    """Where readings are tried, and what is read from their runs."""

    orders: Callable[[int], list[Order]]
    """For so many seeds at each setting."""
    read: Callable[[Result], tuple[str, RunRecord]]
    """A run's setting, and its outputs."""
    looks: tuple[int, int]
    second_look_below: float = 1.0
    """The p-value of a first look up to which a second is worth its runs."""
    verdicts: Callable[[Choice, Sequence[RunRecord]], Mapping[str, str]] = lambda choice, runs: {}


@dataclass(frozen=True)
class Effects:
    workshop: Workshop
    design: Design

    def of_each(self, share: float) -> dict[str, Effect]:
        """By reading. No more than that share of the budget is spent by the end."""
        workshop, design = self.workshop, self.design
        singles = [frozenset([name]) for name in workshop.readings]
        found = self._look(singles, design.looks[0], share)
        undecided = [
            one
            for one, (effect, p) in found.items()
            if effect.kind == "not found" and p <= design.second_look_below
        ]
        undecided.sort(key=lambda one: found[one][1])
        found |= self._look(undecided, design.looks[1], share)
        return {
            name: self.untried(one)
            if one in workshop.failures or one not in found
            else found[one][0]
            for name, one in zip(workshop.readings, singles, strict=True)
        }

    def untried(self, choice: Choice) -> Effect:
        why = self.workshop.failures.get(choice, "the budget ended first")
        return Effect(kind="untried", why_untried=why)

    def between(self, before: Choice, after: Choice, seeds: int) -> Effect:
        self.workshop.doing = "Measuring an effect within the chosen set"
        ready = list(
            self.workshop.prepare([before, after], self.design.orders(seeds), float("inf"))
        )
        if len(ready) < 2:
            return self.untried(before if after in ready else after)
        return self._compared(before, self._runs(before, seeds), after, seeds)[0]

    def p_value(self, before: Choice, after: Choice, seeds: int) -> float:
        """Of a difference between two sets whose runs have been made."""
        return self._compared(before, self._runs(before, seeds), after, seeds)[1]

    def _look(
        self, choices: list[Choice], seeds: int, share: float
    ) -> dict[Choice, tuple[Effect, float]]:
        orders, found = self.design.orders(seeds), {}
        self.workshop.doing = "Measuring the effect of each reading"
        before: RunsBySetting = {}
        for one in self.workshop.prepare([AS_WRITTEN, *choices] if choices else [], orders, share):
            before = before or self._runs(AS_WRITTEN, seeds)
            if one:
                found[one] = self._compared(AS_WRITTEN, before, one, seeds)
        return found

    def _runs(self, choice: Choice, seeds: int) -> RunsBySetting:
        results = self.workshop.runs_of(choice)(self.design.orders(seeds))
        runs = defaultdict(list)
        for result in sorted(results, key=lambda one: (one.order.point, one.order.seed)):
            setting, run = self.design.read(result)
            runs[setting].append(run)
        return runs

    def _compared(
        self, old: Choice, before: RunsBySetting, new: Choice, seeds: int
    ) -> tuple[Effect, float]:
        after = self._runs(new, seeds)
        flat = [[run for runs in side.values() for run in runs] for side in (before, after)]
        was, now = self.design.verdicts(old, flat[0]), self.design.verdicts(new, flat[1])
        verdicts = [
            VerdictEffect(id=row, before=status, after=now[row])
            for row, status in was.items()
            if status in _DECIDED and now.get(row) in _DECIDED and now[row] != status
        ]
        if not verdicts and [*map(_outputs, flat[0])] == [*map(_outputs, flat[1])]:
            return Effect(kind="identical", runs=len(flat[1])), 1.0
        found = contrast({name: (after[name], before[name]) for name in before})
        return _effect(found, verdicts, len(flat[1])), found.p


def _outputs(run: RunRecord) -> list[object]:
    series = [run.series[name] for name in run.outputs]
    return [(list(one.t), list(one.values)) for one in series]


def _effect(found: Agreement, verdicts: list[VerdictEffect], runs: int) -> Effect:
    changed = [one for one in found.outputs if one.status == "different" and one.p <= SHOWN_AT]
    shifted = [one for one in found.outputs if _is_shifted(one)]
    shown = sorted(changed or shifted, key=lambda output: -output.distance)
    within = found.status == "equivalent"
    return Effect(
        kind="matters" if changed or verdicts else "within the margin" if within else "not found",
        size=found.distance,
        runs=runs,
        outputs=[_change(output) for output in shown[:_MOST_OUTPUTS]],
        verdicts=verdicts,
    )


def _is_shifted(output: OutputAgreement) -> bool:
    interval = output.level.interval
    return interval is not None and not interval[0] <= 0 <= interval[1]


def _change(output: OutputAgreement) -> OutputEffect:
    level, clearest = output.level, output.clearest
    if clearest and not _is_shifted(output):
        feature = clearest.feature + f" at {clearest.setting}" * (
            clearest.setting not in ("", "default")
        )
        return OutputEffect(
            name=output.name,
            before=clearest.theirs,
            after=clearest.ours,
            interval=None,
            feature=feature,
        )
    return OutputEffect(
        name=output.name, before=level.theirs, after=level.ours, interval=level.interval
    )
