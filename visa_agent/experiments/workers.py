"""Hands runs to whatever does them, a few at a time, so that memory does not grow with them."""

import os
import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Protocol

from visa_agent.base.errors import VisaError
from visa_agent.base.folder import RunFolder
from visa_agent.base.machine import cores
from visa_agent.base.progress import Progress
from visa_agent.experiments.replication import Order, Result, Runner
from visa_agent.sandbox import Limits, Sandbox
from visa_agent.targets import Build, open_target
from visa_agent.targets.project import fingerprint, project_files

POLL_SECONDS = 0.2


@dataclass(frozen=True)
class Work:
    """What all the runs of one command have in common."""

    project: Path
    fingerprint: str
    target: str
    build: Build
    limits: Limits
    jobs: int | None

    def require_unchanged(self) -> None:
        if fingerprint(self.project) != self.fingerprint:
            raise VisaError(
                f"{self.project} changed while it was being run. The runs finished before that "
                "are kept apart; give the same command again to run it as it is now."
            )

    def runner(self, project: Path, sandbox: Sandbox, progress: Progress) -> Runner:
        """Build the project, or a copy of it."""
        program = open_target(self.target).program(project, sandbox, progress, build=self.build)
        return Runner(program, sandbox, self.limits)


class Workers(Protocol):
    def room(self) -> int:
        """How many more runs they can be given now."""

    def start(self, order: Order) -> None: ...

    def collect(self) -> list[Result]:
        """The runs that have ended since the last call. Waits a moment if there are none."""

    def under_way(self) -> float:
        """The finished shares of the runs in progress, added up."""


class _Threads:
    def __init__(self, work: Work, runner: Runner) -> None:
        self._work, self._runner = work, runner
        self._size = work.jobs or cores()
        self._pool = ThreadPoolExecutor(self._size)
        self._cancel = threading.Event()
        self._shares: dict[Future[Result], list[float]] = {}
        files = project_files(work.project)
        self._watched = [*map(str, [*files, *{file.parent for file in files}])]
        self._checked: list[tuple[int, int]] | None = None

    def _stamps(self) -> list[tuple[int, int]]:
        try:
            return [(seen.st_ctime_ns, seen.st_size) for seen in map(os.stat, self._watched)]
        except OSError:
            return []

    def room(self) -> int:
        # A queue as long as the pool keeps it busy while results are being stored.
        return 2 * self._size - len(self._shares)

    def start(self, order: Order) -> None:
        share = [0.0]
        self._shares[self._pool.submit(self._attempt, order, share)] = share

    def _attempt(self, order: Order, share: list[float]) -> Result:
        def on_progress(done: float) -> None:
            share[0] = done

        result = self._runner.attempt(order, on_progress, self._cancel)
        # Reading every file takes longer than a short run does.
        if (stamps := self._stamps()) != self._checked:
            self._work.require_unchanged()
            self._checked = stamps
        return result

    def collect(self) -> list[Result]:
        ended, _ = wait(self._shares, POLL_SECONDS, FIRST_COMPLETED)
        for future in ended:
            del self._shares[future]
        return [future.result() for future in ended]

    def under_way(self) -> float:
        return sum(share[0] for share in self._shares.values())

    def close(self) -> None:
        self._cancel.set()
        self._pool.shutdown(cancel_futures=True)
        self._runner.close()


@contextmanager
def local_workers(work: Work, sandbox: Sandbox, progress: Progress) -> Iterator[Workers]:
    threads = _Threads(work, work.runner(work.project, sandbox, progress))
    try:
        yield threads
    finally:
        threads.close()


def results_of(
    workers: Workers, orders: Iterable[Order], total: int, progress: Progress
) -> Iterator[Result]:
    """Each order's result, as it comes."""
    waiting = iter(orders)
    started = ended = 0
    while True:
        room = max(workers.room(), started == ended)
        for order in islice(waiting, room):
            workers.start(order)
            started += 1
        if started == ended:
            return
        for result in workers.collect():
            ended += 1
            yield result
        progress.advance(ended + workers.under_way(), total)


class Provenance:
    """Notes in the manifest what the runs ran on. A cluster's workers may differ."""

    def __init__(self, folder: RunFolder) -> None:
        self._folder = folder
        self._seen: set[tuple[str, str]] = set()

    def note(self, result: Result) -> Result:
        if result.record and (result.isolation, result.engine) not in self._seen:
            self._seen.add((result.isolation, result.engine))
            isolation, engine = map(_listed, zip(*self._seen, strict=True))
            self._folder.record(isolation=isolation, engine=engine)
        return result


def _listed(names: Iterable[str]) -> str:
    return ", ".join(sorted(set(names)))
