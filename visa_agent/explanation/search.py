"""Looks for the smallest set of readings under which a model agrees with a reference.

Every set gets a few runs, and only those that may still be the best get more.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations, islice
from typing import Protocol

Choice = frozenset[str]
"""The IDs of a set of readings."""
AS_WRITTEN: Choice = frozenset()

MOST_ADDED = 5
_BEAM = 2
_FEWEST_KEPT = 4
_MOST_PREDICTED = 12
_MOST_PAIRED = 10
_MOST_RIVALS = 3
# In standard errors. A distance from a few runs has long tails.
_RULED_OUT, _RULED_OUT_EARLY = 2.5, 4.5
_PLAINLY_FARTHER = 1
_REFERENCE_NOISE = 0.1
# A set fits above the first p-value. One that is to replace a set that fits needs the second.
_FITS_ABOVE, _REPLACES_ABOVE = 0.01, 0.05
# Where no set agrees, a reading is kept only if it shrinks the gap to this share, since among
# dozens some will shrink it a little by luck. One that the original's code shows needs less.
_WORTH_GUESSED, _WORTH_CITED = 0.7, 0.95


@dataclass(frozen=True)
class Fit:
    distance: float
    """From the reference, in SDs between runs."""
    seeds: int
    settings: int
    gaps: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """For each output at each setting: its signed gap, and the scale to read that on."""

    @property
    def noise(self) -> float:
        """About the standard error of a large distance."""
        return 1 / math.sqrt(self.seeds * self.settings)

    def excess_over(self, other: "Fit") -> float:
        """In standard errors, as if each setting gave one number. Both are of the same level."""
        square, variance = other.distance**2, 1 / self.seeds
        # Chance in the means alone, with the true gap, with the reference's own, and in the SDs.
        parts = 2 * variance + 4 * square + _REFERENCE_NOISE + square**2 / 2
        return (self.distance**2 - square) / math.sqrt(2 * variance * parts / self.settings)


class Trials(Protocol):
    @property
    def levels(self) -> int: ...

    def can_make(self, choice: Choice) -> bool: ...

    def measure(self, choices: Iterable[Choice], level: int) -> dict[Choice, Fit]:
        """A higher level takes more runs. Leaves out what fails, or is beyond the budget."""

    def p_value(self, choice: Choice) -> float:
        """Of a difference from the reference at the highest level. 0 if that cannot be run."""

    def are_told_apart(self, one: Choice, other: Choice) -> bool:
        """Whether their own runs differ, at the highest level. The reference has no say."""

    def announce(self, text: str) -> None: ...


@dataclass(frozen=True)
class Outcome:
    finalists: list[Choice]
    """Sets that agree, the likeliest first. If none does, the closest that earns its size."""
    agrees: bool
    """With no finalist: the searched runs cannot tell the model as written from the reference."""
    unpruned: Choice = AS_WRITTEN
    """The set that agreed before readings were taken out of it."""


@dataclass
class Search:
    trials: Trials
    readings: Sequence[str]
    """Those with the best grounds first."""
    cited: Choice = AS_WRITTEN
    """Those that the original's code shows."""
    best: dict[Choice, Fit] = field(default_factory=dict)
    """Every set that was tried, at the highest level that it reached."""
    refuted: frozenset[Choice] = frozenset()
    """Sets that fitted these runs before, and then failed on the rest of the reference."""
    _leaders: list[Choice] = field(default_factory=list)

    def run(self) -> Outcome:
        self.trials.announce("Measuring the gap")
        if not self._race([AS_WRITTEN]):
            return Outcome([], agrees=False)
        found = self._from_the_original() or self._forward() or self._in_pairs()
        if not found:
            return Outcome(self._closest(), agrees=False)
        found = self._without_inert(found)
        if not (smallest := self._without_lucky(self._pruned(found))):
            return Outcome(self._shown_by_the_code(found), agrees=True)
        finalists = sorted({smallest, *self._rivals(smallest)} - self.refuted, key=self._preference)
        return Outcome(finalists[: _MOST_RIVALS + 1], True, found)

    def two_are_enough(self) -> bool:
        """Whether one reading fits, or a likely pair. A later search pays nothing for the runs."""
        self.trials.announce("Measuring the gap")
        return bool(self._race([AS_WRITTEN]) and self._forward(most_added=2))

    def _measure(self, choices: Iterable[Choice], level: int) -> dict[Choice, Fit]:
        fits = self.trials.measure(dict.fromkeys(choices), level)
        for one, fit in fits.items():
            if one not in self.best or fit.noise <= self.best[one].noise:
                self.best[one] = fit
        return fits

    def _race(self, choices: Iterable[Choice], to_beat: Choice | None = None) -> list[Choice]:
        """Those that reach the highest level, the closest first."""
        running = list(choices)
        for level in range(self.trials.levels):
            fits = self._measure(running, level)
            running = sorted(fits, key=lambda one: (fits[one].distance, len(one)))
            if running and level < self.trials.levels - 1:
                bars = self._measure([] if to_beat is None else [to_beat], level)
                bars[running[0]] = fits[running[0]]
                excess = {one: max(map(fits[one].excess_over, bars.values())) for one in running}
                close = [one for one in running if excess[one] <= _RULED_OUT_EARLY]
                # The last level costs most, and an earlier one is too rough to rank by.
                running = close[: max(_FEWEST_KEPT, len(fits) // 3)] if level else close
        self._leaders += running
        return running

    def _agreeing(self, leaders: Sequence[Choice]) -> Choice | None:
        fitting = (one for one in leaders[:_FEWEST_KEPT] if self.trials.p_value(one) > _FITS_ABOVE)
        return next(fitting, None)

    def _improves(self, leaders: Sequence[Choice], record: Choice) -> bool:
        if not leaders:
            return False
        new, old = self.best[leaders[0]], self.best[record]
        return new.distance < 0.95 * old.distance and new.excess_over(old) < -0.5

    def _all_cited(self) -> Choice:
        """As many of them as go together."""
        together = AS_WRITTEN
        for name in self.readings:
            if name in self.cited and self._measure([frozenset([name])], 0):
                together |= {name} if self.trials.can_make(together | {name}) else AS_WRITTEN
        return together

    def _from_the_original(self) -> Choice | None:
        """What its code shows outranks anything else that happens to give the same results."""
        if not self.cited:
            return None
        self.trials.announce("Trying all that the original's code shows")
        self._measure([frozenset([name]) for name in self.readings if name in self.cited], 0)
        if not (together := self._all_cited()):
            return None
        leaders = self._race([together])
        # Some may be misread, or clash with another that is right.
        while leaders and not self._agreeing(leaders):
            together = leaders[0]
            others = [together - {name} for name in sorted(together) if len(together) > 1]
            absent = sorted(self.cited - together)
            others += [
                together - {old} | {new}
                for new in absent
                if not self.trials.can_make(together | {new})
                for old in sorted(together)
            ]
            leaders = self._race(others, together)
            if not self._improves(leaders, together):
                break
        return self._agreeing(leaders)

    def _forward(self, most_added: int = MOST_ADDED) -> Choice | None:
        beam = list(dict.fromkeys([AS_WRITTEN, self._record()]))
        for size in range(1, most_added + 1):
            grown = [one | {name} for one in beam for name in self.readings if name not in one]
            predicted = list(self._predicted(size)) if size > 1 else []
            choices = [
                one for one in dict.fromkeys([*predicted, *grown]) if one not in self._leaders
            ]
            self.trials.announce(f"Round {size} of the search")
            record = self._record()
            leaders = self._race(choices, record if size > 1 else None)
            if found := self._agreeing(leaders):
                return found
            # The second round is always run, since two causes may each make things worse alone.
            if not leaders or (size > 1 and not self._improves(leaders, record)):
                return None
            beam = leaders[:_BEAM]
        return None

    def _record(self) -> Choice:
        """The closest so far."""
        return min(self._leaders, key=lambda one: (self.best[one].distance, len(one)))

    def _shifts(self) -> dict[str, list[float]]:
        """What each reading does alone to each gap, the largest first."""
        gaps = self._measure([AS_WRITTEN], 1)[AS_WRITTEN].gaps
        shifts = {
            name: [
                (fit.gaps.get(key, (gap,))[0] - gap) / scale for key, (gap, scale) in gaps.items()
            ]
            for name in self.readings
            if (fit := self.best.get(frozenset([name])))
        }
        return dict(sorted(shifts.items(), key=lambda entry: -math.hypot(*entry[1])))

    def _predicted(self, size: int) -> Iterator[Choice]:
        """The sets that would close the gaps best if their effects added up."""
        shifts = dict(islice(self._shifts().items(), 60 // size))
        start = self._measure([AS_WRITTEN], 1)[AS_WRITTEN]
        gaps = [gap / scale for gap, scale in start.gaps.values()]

        def left(names: Sequence[str]) -> float:
            return math.hypot(*map(sum, zip(gaps, *(shifts[name] for name in names), strict=True)))

        choices = map(frozenset, sorted(combinations(shifts, size), key=left))
        return islice(
            filter(self.trials.can_make, islice(choices, 5 * _MOST_PREDICTED)), _MOST_PREDICTED
        )

    def _in_pairs(self) -> Choice | None:
        """For causes whose effects do not add up, or that have none alone."""
        strongest = list(self._shifts())[: _MOST_PAIRED // 2]
        names = list(dict.fromkeys([*strongest, *self.readings]))[:_MOST_PAIRED]
        pairs = [one for one in map(frozenset, combinations(names, 2)) if one not in self.best]
        self.trials.announce("Trying further pairs of readings")
        return self._agreeing(self._race(pairs, self._record()))

    def _without_inert(self, choice: Choice) -> Choice:
        """Less the readings without which the runs are exactly the same."""
        self.trials.announce("Taking out the readings that are not needed")
        fits = self._measure([choice, *(choice - {name} for name in sorted(choice))], 1)
        inert = {name for name in choice if fits.get(choice - {name}) == fits.get(choice)}
        return choice - inert if inert and self._as_good([choice - inert], choice) else choice

    def _pruned(self, whole: Choice) -> Choice:
        """Each smaller set is held to the whole, so that small losses cannot add up."""
        choice = whole
        while smaller := self._as_good([choice - {name} for name in sorted(choice)], whole):
            needless = {name for one in smaller for name in choice - one}
            all_at_once = len(needless) > 1 and self._as_good([choice - needless], whole)
            choice = choice - needless if all_at_once else smaller[0]
        return choice

    def _shown_by_the_code(self, found: Choice) -> list[Choice]:
        """The searched runs are too few to need any reading. The rest may need one of these."""
        if not (found and found <= self.cited):
            return []
        return self._as_good([frozenset([name]) for name in sorted(found)], found)[:1] or [found]

    def _without_lucky(self, choice: Choice) -> Choice:
        """Less the guessed readings that only draw other numbers, which happened to fit better."""
        for name in sorted(choice - self.cited):
            smaller = choice - {name}
            if (
                self._race([smaller], choice)
                and self.best[smaller].excess_over(self.best[choice]) <= _PLAINLY_FARTHER
                and not self.trials.are_told_apart(smaller, choice)
            ):
                choice = smaller
        return choice

    def _as_good(self, choices: Iterable[Choice], other: Choice) -> list[Choice]:
        # The reference may happen to fit even the right model badly.
        least = min(_REPLACES_ABOVE, self.trials.p_value(other) / 4)
        return [
            one
            for one in self._race(choices, other)[:_FEWEST_KEPT]
            if self.best[one].excess_over(self.best[other]) <= _RULED_OUT
            and self.trials.p_value(one) > least
        ]

    def _rivals(self, chosen: Choice) -> list[Choice]:
        """Sets that are no larger and agree as well: one reading, or an exchange of one."""
        self.trials.announce("Looking for other readings that give the same results")
        others = [name for name in self.readings if name not in chosen]
        singles = [frozenset([name]) for name in others]
        self._measure(singles, 0)
        shifts, exchanges = self._shifts(), []
        for old in sorted(chosen & shifts.keys()) if len(chosen) > 1 else []:
            alike = sorted(
                shifts.keys() - chosen, key=lambda new: (math.dist(shifts[old], shifts[new]), new)
            )
            exchanges += [chosen - {old} | {new} for new in alike[:_FEWEST_KEPT]]
        untested = [one for one in (*singles, *exchanges) if one not in self.refuted]
        return self._as_good(untested, chosen)

    def _preference(self, choice: Choice) -> tuple[object, ...]:
        """What the code shows, then the smaller set, a plainly closer one, and better grounds."""
        is_farther = self.best[choice].excess_over(self.best[self._record()]) > _PLAINLY_FARTHER
        grounds = sorted(map(self.readings.index, choice))
        return len(choice - self.cited), len(choice), is_farther, grounds

    def _closest(self) -> list[Choice]:
        def cost(choice: Choice) -> float:
            fit, guessed = self.best[choice], len(choice - self.cited)
            worth = _WORTH_GUESSED**guessed * _WORTH_CITED ** (len(choice) - guessed)
            return (fit.distance + fit.noise) / worth

        best = min(self._leaders, key=lambda one: cost(one) if one else math.inf)
        while best:
            smaller = self._race([best - {name} for name in sorted(best)])
            if not smaller or cost(least := min(smaller, key=cost)) > cost(best):
                break
            best = least
        return [best] if best and cost(best) < cost(AS_WRITTEN) else []
