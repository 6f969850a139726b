"""Sets of readings, tried against the searched part of a reference."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

from visa_agent.comparison.agreement import Agreement, Bench
from visa_agent.comparison.alignment import Aligned
from visa_agent.experiments.replication import Order, Result
from visa_agent.explanation.effects import Design
from visa_agent.explanation.search import Choice, Fit
from visa_agent.explanation.workshop import Workshop
from visa_agent.scoring.records import RunRecord

_GROWTH = 3
_MOST_SEEDS = 81
_SEEDS_ALWAYS_REACHED = 40
# A set that the search calls a fit should seldom be refused by the larger part that is kept back.
_SUSPECT_BELOW = 0.01


@dataclass
class ReferenceTrials:
    workshop: Workshop
    aligned: Aligned
    first_seed: int
    share: float
    """Of the budget: when so much is spent, nothing new is tried."""
    fits: dict[tuple[Choice, int], Fit] = field(default_factory=dict)
    _tests: dict[Choice, bool] = field(default_factory=dict)

    @cached_property
    def ladder(self) -> list[int]:
        """Seeds a setting at each level. Far more runs than the reference has would add nothing."""
        points = self.aligned.points
        theirs = max(len(one.setting.runs) for one in points) or _MOST_SEEDS
        most = min(_MOST_SEEDS, max(_SEEDS_ALWAYS_REACHED, 3 * theirs))
        ladder = [max(2, math.ceil(4 / math.sqrt(len(points))))]
        while _GROWTH * ladder[-1] <= most:
            ladder.append(_GROWTH * ladder[-1])
        return ladder

    @property
    def levels(self) -> int:
        return len(self.ladder)

    def orders(self, seeds: int) -> list[Order]:
        return [
            self.aligned.order(one, seed)
            for one in self.aligned.points
            for seed in self._seeds(seeds)
        ]

    def _seeds(self, count: int) -> range:
        return range(self.first_seed, self.first_seed + count)

    def can_make(self, choice: Choice) -> bool:
        return self.workshop.version(choice) is not None

    def measure(self, choices: Iterable[Choice], level: int) -> dict[Choice, Fit]:
        choices, seeds = list(choices), self.ladder[level]
        new = [one for one in choices if (one, level) not in self.fits]
        for one in self.workshop.prepare(new, self.orders(seeds), self.share):
            found = self._weigh(one, seeds, quick=True)
            if found.settings:
                noise = 1 / math.sqrt(seeds * found.settings)
                self.fits[one, level] = Fit(found.distance, noise, _gaps(found))
        usable = [one for one in choices if one not in self.workshop.failures]
        return {one: self.fits[one, level] for one in usable if (one, level) in self.fits}

    def agrees(self, choice: Choice) -> bool:
        if choice not in self._tests and self.measure([choice], self.levels - 1):
            found = self._weigh(choice, self.ladder[-1], quick=False)
            self._tests[choice] = found.p > _SUSPECT_BELOW
        return self._tests.get(choice, False)

    def announce(self, text: str) -> None:
        self.workshop.progress.stage(text)

    def _weigh(self, choice: Choice, seeds: int, quick: bool) -> Agreement:
        bench = Bench(self.aligned, self.workshop.runs_of(choice))
        return bench.weigh(self.aligned.points, self._seeds(seeds), quick=quick)

    def design(self) -> Design:
        """For the effects of readings on what the reference records, from the same runs."""
        names = {one.index: one.name for one in self.aligned.points}

        def read(result: Result) -> tuple[str, RunRecord]:
            return names[result.order.point], self.aligned.ours(result.order, result.record)

        return Design(self.orders, read, (self.ladder[1], self.ladder[2]), second_look_below=0.2)


def _gaps(found: Agreement) -> dict[str, tuple[float, float]]:
    return {
        f"{setting.name} {one.name}": (one.level.gap, one.margin)
        for setting in found.by_setting
        for one in setting.outputs
        if one.level.gap is not None and one.margin
    }
