"""Sets of readings, tried against the searched part of a reference."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from visa_agent.comparison.agreement import Agreement, Bench
from visa_agent.comparison.alignment import Aligned, Point
from visa_agent.experiments.replication import Order, Result
from visa_agent.explanation.directions import directions
from visa_agent.explanation.effects import Design, Effects
from visa_agent.explanation.search import AS_WRITTEN, Choice, Fit
from visa_agent.explanation.workshop import Workshop
from visa_agent.scoring.records import RunRecord

_GROWTH = 3
_RACED_SETTINGS = 6
_MOST_SEEDS = 81
_SEEDS_ALWAYS_REACHED = 40
_FEWEST_LEVELS = 2
_APART_BELOW = 0.05


class Level(NamedTuple):
    points: list[Point]
    seeds: int


def ladder_for(points: list[Point], most_runs: float) -> list[Level]:
    """More seeds at the most telling settings, and last at all. `most_runs` is for one set.

    Far more runs than the reference has would add nothing.
    """
    raced = points[:_RACED_SETTINGS]
    theirs = max(len(one.setting.runs) for one in points) or _MOST_SEEDS
    most = min(_MOST_SEEDS, max(_SEEDS_ALWAYS_REACHED, 3 * theirs))
    ladder = [Level(raced, max(2, math.ceil(4 / math.sqrt(len(raced)))))]
    while (seeds := _GROWTH * ladder[-1].seeds) <= most:
        # Two levels can hardly tell a needed reading from an idle one, so a third may cost more.
        allowed = most_runs * (_GROWTH if len(ladder) == _FEWEST_LEVELS else 1)
        if len(ladder) >= _FEWEST_LEVELS and seeds * len(raced) > allowed:
            break
        ladder.append(Level(raced, seeds))
    seeds = ladder[-1].seeds
    wide = Level(points[: int(min(len(points), most_runs / seeds))], seeds)
    if len(wide.points) > len(raced):
        ladder[3:] = [wide]
    return ladder


@dataclass
class ReferenceTrials:
    workshop: Workshop
    aligned: Aligned
    ladder: list[Level]
    first_seed: int
    share: float
    """Of the budget: when so much is spent, nothing new is tried."""
    fits: dict[tuple[Choice, int], Fit] = field(default_factory=dict)
    _tests: dict[Choice, float] = field(default_factory=dict)

    @property
    def levels(self) -> int:
        return len(self.ladder)

    def _seeds(self, count: int) -> range:
        return range(self.first_seed, self.first_seed + count)

    def _orders(self, points: list[Point], seeds: int) -> list[Order]:
        return [self.aligned.order(one, seed) for one in points for seed in self._seeds(seeds)]

    def can_make(self, choice: Choice) -> bool:
        return self.workshop.version(choice) is not None

    def measure(self, choices: Iterable[Choice], level: int) -> dict[Choice, Fit]:
        choices, at = list(choices), self.ladder[level]
        new = [one for one in choices if (one, level) not in self.fits]
        for one in self.workshop.prepare(new, self._orders(*at), self.share):
            found = self._weigh(one, at, quick=True)
            if found.settings:
                self.fits[one, level] = Fit(found.distance, at.seeds, found.settings, _gaps(found))
        usable = [one for one in choices if one not in self.workshop.failures]
        return {one: self.fits[one, level] for one in usable if (one, level) in self.fits}

    def p_value(self, choice: Choice) -> float:
        if choice not in self._tests and self.measure([choice], self.levels - 1):
            self._tests[choice] = self._weigh(choice, self.ladder[-1], quick=False).p
        return self._tests.get(choice, 0.0)

    def are_told_apart(self, one: Choice, other: Choice) -> bool:
        if len(self.measure([one, other], self.levels - 1)) < 2:
            return True
        effects = Effects(self.workshop, self.design(-1))
        return effects.p_value(one, other, self.ladder[-1].seeds) <= _APART_BELOW

    def directions(self) -> list[str]:
        """From the model as written to the searched runs. The rest of the reference has no say."""
        found = self._weigh(AS_WRITTEN, self.ladder[-1], quick=False)
        return list(directions(found, self.aligned.alignment.outputs))

    def announce(self, text: str) -> None:
        self.workshop.doing = text

    def _weigh(self, choice: Choice, at: Level, quick: bool) -> Agreement:
        bench = Bench(self.aligned, self.workshop.runs_of(choice))
        return bench.weigh(at.points, self._seeds(at.seeds), quick=quick)

    def design(self, level: int) -> Design:
        """For the effects of readings on what the reference records, from the same runs."""
        names = {one.index: one.name for one in self.aligned.points}

        def read(result: Result) -> tuple[str, RunRecord]:
            return names[result.order.point], self.aligned.ours(result.order, result.record)

        points, seeds = self.ladder[level]
        looks = (seeds, _GROWTH * seeds)
        return Design(partial(self._orders, points), read, looks, second_look_below=0.2)


def _gaps(found: Agreement) -> dict[str, tuple[float, float]]:
    return {
        f"{setting.name} {one.name}": (one.level.gap, one.margin)
        for setting in found.by_setting
        for one in setting.outputs
        if one.level.gap is not None and one.margin
    }
