"""Keeps workers between batches of runs, since starting them costs more than a small batch."""

import time
from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass

from visa_agent.base.progress import Progress
from visa_agent.experiments.batch import Experiment
from visa_agent.experiments.replication import Order, Result
from visa_agent.experiments.workers import Workers, results_of
from visa_agent.sandbox import Limits

_MOST_KEPT = 4
# A sandbox is watched while it waits, which soon costs more than starting another.
_LONGEST_WAIT = 3.0


@dataclass
class _Crew:
    held: ExitStack
    workers: Workers
    limits: Limits
    work: int
    """The number of runs for which the engine was chosen."""
    is_compiled: bool = False
    idle_since: float = 0.0

    def suits(self, limits: Limits, work: int) -> bool:
        return limits == self.limits and (self.is_compiled or work <= 2 * self.work)


class Standby:
    """For experiments that differ only in their projects and limits."""

    def __init__(self) -> None:
        self._idle: dict[str, _Crew] = {}

    def results(
        self, experiment: Experiment, orders: Iterable[Order], work: int, progress: Progress
    ) -> Generator[Result, None, None]:
        """`work` is how many runs the project is expected to make in all."""
        crew, unfinished = self._crew(experiment, work, progress), 0

        def counted() -> Iterator[Order]:
            nonlocal unfinished
            for order in orders:
                unfinished += 1
                yield order

        try:
            for result in results_of(crew.workers, counted(), work, progress):
                unfinished -= 1
                crew.is_compiled |= result.engine.startswith("compiled")
                yield result
        finally:
            # A run that is left over must not turn up in the next batch.
            if unfinished or experiment.fingerprint in self._idle:
                crew.held.close()
            else:
                crew.idle_since = time.monotonic()
                self._idle[experiment.fingerprint] = crew
                self.release(keep=_MOST_KEPT)

    def release(self, keep: int = 0) -> None:
        """Those that have waited longest go first, and those that waited too long go anyway."""
        for name, crew in list(self._idle.items()):
            if len(self._idle) > keep or time.monotonic() - crew.idle_since > _LONGEST_WAIT:
                self._idle.pop(name).held.close()

    def _crew(self, experiment: Experiment, work: int, progress: Progress) -> _Crew:
        if crew := self._idle.pop(experiment.fingerprint, None):
            if crew.suits(experiment.limits, work):
                return crew
            crew.held.close()
        held = ExitStack()
        workers = held.enter_context(experiment.workers(work, progress))
        return _Crew(held, workers, experiment.limits, work)
