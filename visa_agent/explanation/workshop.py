"""Makes and runs the model under any set of readings, within a budget."""

import time
from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from visa_agent.base.plurals import counted
from visa_agent.base.progress import Progress
from visa_agent.comparison.agreement import Runs
from visa_agent.comparison.alignment.options import Budget
from visa_agent.experiments.replication import Blocked, Order, Result
from visa_agent.explanation.readings import Reading
from visa_agent.explanation.search import AS_WRITTEN, Choice
from visa_agent.variants import Unfit, VariantRunner, Version

_RUNS_A_BATCH = 200


@dataclass
class Spending:
    """Runs count whether they are made or remembered, so that a search repeats itself exactly.

    Time counts only as it passes, so that giving the command again carries a search further.
    """

    budget: Budget
    ran_out: bool = False
    _runs: set[int] = field(default_factory=set)
    _seconds: float = 0.0

    @property
    def runs(self) -> int:
        return len(self._runs)

    @property
    def share(self) -> float:
        return max(self.runs / self.budget.runs, self._seconds / self.budget.seconds)

    def allows(self, share: float) -> bool:
        """Whether less than this share of the budget is spent."""
        self.ran_out |= self.share >= share
        return self.share < share

    def portion(self, share: float) -> str:
        """As `--budget` takes it."""
        if self.budget.runs < float("inf"):
            return str(max(1, round(self.budget.runs * share)))
        return f"{max(1, round(self.budget.seconds * share))}s"

    def count(
        self, results: Iterable[tuple[Version, Result]]
    ) -> Generator[tuple[Version, Result], None, None]:
        last = time.monotonic()
        for version, result in results:
            order = result.order
            self._runs.add(hash((version.digest, order.scenario, order.seed, order.options)))
            now = time.monotonic()
            self._seconds, last = self._seconds + now - last, now
            yield version, result


@dataclass
class Workshop:
    base: Version
    runner: VariantRunner
    spending: Spending
    progress: Progress
    doing: str = "Running"
    """What the next runs are for."""
    readings: dict[str, Reading] = field(default_factory=dict)
    failures: dict[Choice, str] = field(default_factory=dict)
    """Why a set of readings cannot be made or run."""
    _versions: dict[Choice, Version] = field(default_factory=dict)

    def take(self, readings: Sequence[Reading], are_of_base: bool) -> None:
        """An alignment may have added observations to the base, which their versions then lack."""
        self.readings = {one.id: one for one in readings}
        self._versions |= {frozenset([one.id]): one.version for one in readings if are_of_base}

    def ordered(self, choice: Iterable[str]) -> list[str]:
        return [name for name in self.readings if name in choice]

    def version(self, choice: Choice) -> Version | None:
        if choice not in self._versions and choice not in self.failures:
            proposals = [self.readings[name].proposal for name in self.ordered(choice)]
            try:
                self._versions[choice] = self.base.changed(proposals) if choice else self.base
            except Unfit as unfit:
                self.failures[choice] = unfit.problems[0]
        return None if choice in self.failures else self._versions[choice]

    def runs_of(self, choice: Choice) -> Runs:
        version = self._versions[choice] if choice else self.base

        def runs(orders: Sequence[Order]) -> Generator[Result, None, None]:
            results = self.runner.run((version, order) for order in orders)
            try:
                yield from (result for _, result in self.spending.count(results))
            finally:
                results.close()

        return runs

    def prepare(
        self, choices: Iterable[Choice], orders: Sequence[Order], share: float
    ) -> Iterator[Choice]:
        """Makes these runs of each in turn, until that share of the budget is spent.

        Yields those whose runs all ended well.
        """
        versions = {one: version for one in choices if (version := self.version(one))}
        self.runner.expect(versions.values())
        waiting, made = list(versions), self.runner.runs_made
        if waiting and self.spending.share < share:
            sets = counted(len(waiting), "set")
            self.progress.stage(f"{self.doing} ({sets}, {len(orders):,} runs each)")
        # The first batches are small, in case a run is slow.
        size = 1
        while waiting and self.spending.allows(share):
            batch, waiting = waiting[:size], waiting[size:]
            self.runner.runs_ahead = len(waiting) * len(orders)
            self._run(batch, orders, self.runner.runs_made - made)
            left = share * self.spending.budget.runs - self.spending.runs
            size = max(1, int(min(3 * size, _RUNS_A_BATCH / len(orders), left / len(orders))))
            yield from (one for one in batch if one not in self.failures)
        self.runner.runs_ahead = 0

    def _run(self, batch: list[Choice], orders: Sequence[Order], before: int) -> None:
        choices = {self._versions[one]: one for one in batch}
        requests = [(version, order) for version in choices for order in orders]
        results = self.runner.run(requests, before, self.runner.runs_ahead)
        for version, result in self.spending.count(results):
            if result.error and (
                isinstance(result.error, Blocked) or choices[version] == AS_WRITTEN
            ):
                raise result.error
            if result.error:
                limit = getattr(result.error, "limit", None)
                cause = limit or str(result.error).strip().splitlines()[-1].strip()
                self.failures.setdefault(choices[version], f"a run failed: {cause[:200]}")
