"""Runs our model at a reference's settings, within a budget, and has the results judged."""

import time
from collections import defaultdict
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from visa_agent.base.defaults import SEEDS
from visa_agent.base.errors import VisaError
from visa_agent.base.plurals import counted
from visa_agent.comparison.agreement.cells import Sample
from visa_agent.comparison.agreement.findings import Agreement
from visa_agent.comparison.agreement.judging import Rates, judge
from visa_agent.comparison.agreement.look import Look, Terms
from visa_agent.comparison.agreement.schedule import MOST_SEEDS, planned_looks, sequential_verdict
from visa_agent.comparison.agreement.spreading import spread_out
from visa_agent.comparison.alignment import Aligned, Point
from visa_agent.comparison.alignment.horizon import keeps_time
from visa_agent.experiments.replication import Blocked, Order, Result
from visa_agent.scoring.records import RunRecord

Runs = Callable[[Sequence[Order]], Generator[Result, None, None]]
"""Gives each order's result, in any order. It may be closed before it has given them all."""

MOST_REFERENCE_RUNS = 3000
_FEWEST_SEEDS = 5
_FEWEST_SETTINGS = 3
_SEEDS_TO_DECIDE = 50
"""Settings are left out rather than given fewer seeds than about this many."""


def contrast(sides: Mapping[str, tuple[Sequence[RunRecord], Sequence[RunRecord]]]) -> Agreement:
    """One look at runs that are already made, by setting. The second side is the reference."""
    look = Look(Terms(plots=False))
    for name, (ours, theirs) in sides.items():
        look.add(Sample(name, ours, theirs))
    return judge(look, Rates())


@dataclass(frozen=True)
class Bench:
    aligned: Aligned
    runs: Runs
    has_chance: bool = False
    failures: dict[Point, VisaError] = field(default_factory=dict)

    def weigh(self, points: Sequence[Point], seeds: range, *, quick: bool = False) -> Agreement:
        """One look. A `quick` one tests nothing, and is good only for its distance and misfit."""
        look = Look(replace(self._terms, plots=not quick, tests=not quick))
        for _, sample in self.samples(points, seeds):
            look.add(sample)
        rates = Rates(0, 0) if quick else Rates()
        return self._told(judge(self._with_failures(look), rates, self.aligned.doubts))

    def decide(
        self, points: Sequence[Point] | None = None, first_seed: int = 1, seeds: int = SEEDS
    ) -> Agreement:
        """The verdict. `seeds` are taken at each setting first, and more until it is decided.

        An original that is a program is run as often as our model, at every look.
        """
        wanted = self.aligned.points if points is None else points
        budget = self.aligned.against.allowance
        first = max(int(min(seeds, budget.runs)), _FEWEST_SEEDS)
        share = first / max(first, _SEEDS_TO_DECIDE)
        most = max(budget.runs * share, min(budget.runs, _FEWEST_SETTINGS * first)) / first
        chosen = spread_out(wanted)[: max(int(min(most, len(wanted))), 1)]
        pace, bench = _Pace(), self

        def measure(count: int) -> Look:
            nonlocal bench
            with pace.paused():
                bench = replace(bench, aligned=bench.aligned.with_runs(count))
            if bench.aligned.program:
                now = {point.name: point for point in bench.aligned.points}
                chosen[:] = [now[point.name] for point in chosen if point.name in now]
            look, done = Look(bench._terms, doubts=[*bench.aligned.doubts]), []
            for point, sample in bench.samples(chosen, range(first_seed, first_seed + count), pace):
                look.add(sample)
                done.append(point)
                is_late = count == first and pace.elapsed > budget.seconds * share
                if is_late and len(done) >= _FEWEST_SETTINGS:
                    break
            chosen[:] = done
            pace.runs = count * len(done)
            return self._with_failures(look)

        def most_seeds() -> float:
            in_time = pace.runs * budget.seconds / max(pace.elapsed, 1e-6)
            return min(min(budget.runs, in_time) / len(chosen), looks()[-1]) if chosen else 0

        def looks() -> list[int]:
            program = bench.aligned.program
            may_grow = program and not program.is_spent
            return planned_looks(first, MOST_SEEDS if may_grow else _most_runs(chosen))

        found = sequential_verdict(looks(), measure, most_seeds=most_seeds)
        if len(chosen) + len(self.failures) < len(wanted):
            note = (
                f"The budget allowed {len(chosen)} of the {len(wanted):,} settings, which were "
                "chosen to span the design. For more, raise --budget."
            )
            found = replace(found, notes=[note, *found.notes])
        return bench._told(found)

    def samples(
        self, points: Sequence[Point], seeds: range, pace: "_Pace | None" = None
    ) -> Iterator[tuple[Point, Sample]]:
        """Both sides at each point in turn. A point at which a run fails is left out."""
        aligned = self.aligned
        orders = [aligned.order(point, seed) for point in points for seed in seeds]
        arrived: dict[int, list[Result]] = defaultdict(list)
        with closing(self.runs(orders)) as results:
            for point in points:
                while len(arrived[point.index]) < len(seeds):
                    result = next(results)
                    if isinstance(result.error, Blocked):
                        raise result.error
                    if pace:
                        pace.start()
                    arrived[result.order.point].append(result)
                ended = sorted(arrived.pop(point.index), key=lambda result: result.order.seed)
                # The runs that survive are not a fair sample.
                if error := next((result.error for result in ended if result.error), None):
                    self.failures[point] = error
                    continue
                ours = [aligned.ours(result.order, result.record) for result in ended]
                theirs = aligned.theirs(point)[:MOST_REFERENCE_RUNS]
                values = {**point.values, "scenario": point.setting.scenario}
                yield point, Sample(point.name, ours, theirs, values, aligned.figures(point))

    @property
    def _terms(self) -> Terms:
        alignment = self.aligned.alignment
        timed = keeps_time(self.aligned.reference)
        return Terms(
            self.aligned.against.margins,
            of_means=alignment.rows == "means",
            compares_lengths=timed and "steps" not in alignment.outputs.values(),
            set_up=-alignment.tick_offset,
            has_chance=self.has_chance,
        )

    def _with_failures(self, look: Look) -> Look:
        for point, error in list(self.failures.items())[:1]:
            cause = str(error).strip().splitlines()[-1].strip()
            look.doubts.append(
                f"Our model failed at {counted(len(self.failures), 'setting')}, which could not "
                f"be compared. At {point.name}: {cause:.300}"
            )
        return look

    def _told(self, found: Agreement) -> Agreement:
        aligned = self.aligned
        rank = {point.name: point.index for point in aligned.points}
        return replace(
            found,
            reference=", ".join(Path(path).resolve().name for path in aligned.against.paths[:3]),
            settings_in_reference=len(aligned.reference.settings),
            unmatched=aligned.unmatched,
            set_aside=aligned.set_aside,
            by_setting=sorted(found.by_setting, key=lambda setting: rank[setting.name]),
            notes=[*found.notes, *aligned.notes, *aligned.origin],
        )


def _most_runs(points: Sequence[Point]) -> int:
    counts = [len(one.setting.runs) for one in points]
    return max([1, *counts, *(f.n or 1 for one in points for f in one.setting.figures)])


@dataclass
class _Pace:
    """The clock starts with the first result, so that a build is not taken for a slow run."""

    runs: int = 0
    _started: float | None = None

    def start(self) -> None:
        self._started = self._started or time.monotonic()

    @contextmanager
    def paused(self) -> Iterator[None]:
        """The original has a budget of its own."""
        before = time.monotonic()
        yield
        if self._started:
            self._started += time.monotonic() - before

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started if self._started else 0.0
