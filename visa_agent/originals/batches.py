"""Which seeds an original is run with, in an order in which no result has a say."""

import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from visa_agent.base.files import digest, write_atomic, write_json
from visa_agent.base.folder import FORMAT_VERSION, read_stored_json
from visa_agent.base.progress import Progress
from visa_agent.comparison.alignment.options import Budget

FEWEST_RUNS = 10
MAX_TABLE_BYTES = 50_000_000
FIRST_RUNS = 30
"""Each setting has these before any has more."""
_MOST_IN_A_BATCH = 25
_LARGEST_SEED = 10**9


@dataclass(frozen=True)
class Batch:
    """What one start of the original runs."""

    setting: int
    seeds: list[int]

    @property
    def name(self) -> str:
        return f"seed-{self.seeds[0]}.csv"


def seeds_of(setting: int, runs: range) -> list[int]:
    """Scattered, because many generators give related runs for seeds that are neighbours."""
    return [int(digest(f"{setting} {run}"), 16) % _LARGEST_SEED + 1 for run in runs]


Make = Callable[[Batch, threading.Event], bytes]
"""Gives a batch's table. It is called from several threads, and gives up once the event is set."""


def planned(settings: int, runs: int) -> Iterator[Batch]:
    """At least `runs` for each setting. A larger plan begins with the smaller ones."""
    ends = range(2 * _MOST_IN_A_BATCH, runs + _MOST_IN_A_BATCH, _MOST_IN_A_BATCH)
    passes = [(0, FEWEST_RUNS, FIRST_RUNS), *pairwise([FIRST_RUNS, *ends])]
    for bounds in passes if runs > FIRST_RUNS else passes[:1]:
        for setting in range(settings):
            for low, high in pairwise(bounds):
                yield Batch(setting, seeds_of(setting, range(low, high)))


def one_by_one(runs: int) -> list[Batch]:
    return [Batch(0, [seed]) for seed in seeds_of(0, range(runs))]


@dataclass(frozen=True)
class Shelf:
    """The tables of one original as it is now, and the time that they took."""

    folder: Path

    def path(self, batch: Batch) -> Path:
        return self.folder / batch.name

    def fill(
        self, wanted: Sequence[Batch], make: Make, budget: Budget, jobs: int, progress: Progress
    ) -> list[Batch]:
        """Those that half the budget allows. Time spent earlier counts, so a repeat adds none."""
        wanted = _within(wanted, budget.runs / 2)
        total, spent, size = sum(len(one.seeds) for one in wanted), self._spent(), 0
        done: list[Batch] = []
        cancel = threading.Event()
        with ThreadPoolExecutor(jobs) as pool:
            try:
                for at, batch in enumerate(wanted):
                    runs = sum(len(one.seeds) for one in done)
                    if (
                        runs >= FEWEST_RUNS
                        and size * (1 + len(batch.seeds) / runs) > MAX_TABLE_BYTES
                    ):
                        break
                    if not self.path(batch).is_file():
                        if runs >= FEWEST_RUNS and spent >= budget.seconds / 2:
                            break
                        wave = [
                            one for one in wanted[at : at + jobs] if not self.path(one).exists()
                        ]
                        started = time.monotonic()
                        for one, made in [(one, pool.submit(make, one, cancel)) for one in wave]:
                            while not wait([made], 1).done:
                                progress.advance(runs, total)  # Which may raise, to cancel.
                            write_atomic(self.path(one), made.result())
                        spent += time.monotonic() - started
                        write_json(
                            self._clock, {"format_version": FORMAT_VERSION, "seconds": spent}
                        )
                    done.append(batch)
                    size += self.path(batch).stat().st_size
                    progress.advance(runs + len(batch.seeds), total)
            finally:
                cancel.set()
        return done

    @property
    def _clock(self) -> Path:
        return self.folder / ".time.json"

    def _spent(self) -> float:
        seconds = read_stored_json(self._clock).get("seconds") if self._clock.exists() else 0
        return seconds if isinstance(seconds, float) and math.isfinite(seconds) else 0.0


def _within(batches: Sequence[Batch], runs: float) -> list[Batch]:
    kept, count = [], 0
    for batch in batches:
        count += len(batch.seeds)
        if count > max(runs, FEWEST_RUNS):
            break
        kept.append(batch)
    return kept


@dataclass(frozen=True)
class Made:
    """An original's runs, and what the user must be told about them."""

    tables: list[Path]
    notes: list[str]
    digest: str
    """Of the original, and of how it is run."""
    is_cut_short: bool


Original = Callable[[int], Made]
"""Takes a number of runs for each setting, and makes those that are not stored yet."""


def last_words(printed: str) -> str:
    lines = [line.rstrip() for line in printed.splitlines() if line.strip()]
    return "".join(f"\n  {line:.300}" for line in lines[-6:])
