"""Runs of a project at a reference's settings, kept so that none is made twice."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.experiments.batch import Experiment
from visa_agent.experiments.journal import Journal, open_journal
from visa_agent.experiments.replication import Order, Result


@dataclass(frozen=True)
class StoredRuns:
    experiment: Experiment
    journal: Journal
    progress: Progress

    def __call__(self, orders: Sequence[Order]) -> Generator[Result, None, None]:
        """In the order given, so that only the runs in progress are held in memory."""
        missing = [order for order in orders if not self.journal.has(order)]
        if not missing:
            yield from map(self._stored, orders)
            return
        awaited, made = set(missing), dict[Order, Result]()
        with self.experiment.running(missing, len(missing), self.progress) as results:
            for order in orders:
                while order in awaited and order not in made:
                    result = next(results)
                    made[result.order] = result
                    if not result.error:
                        self.journal.add(result.order, result.record)
                yield made.pop(order) if order in awaited else self._stored(order)

    def _stored(self, order: Order) -> Result:
        return Result(order, self.journal.get(order) or {})


@contextmanager
def open_runs(
    experiment: Experiment, folder: RunFolder, progress: Progress
) -> Iterator[StoredRuns]:
    with open_journal(folder.agreement_work / "runs.sqlite", experiment.fingerprint) as journal:
        yield StoredRuns(experiment, journal, progress)
