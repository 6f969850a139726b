"""Sends runs to the workers of a Dask scheduler."""

import logging
import math
import queue
import re
import secrets
import time
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any

from visa_agent import __version__
from visa_agent.base.errors import VisaError
from visa_agent.base.progress import Progress
from visa_agent.experiments import remote
from visa_agent.experiments.replication import Order, Result
from visa_agent.experiments.workers import POLL_SECONDS, Work, Workers

CONNECT_SECONDS = 10
_CENSUS_SECONDS = 1
_ADDRESS = re.compile(r"((tcp|tls)://)?([\w.-]+|\[[0-9A-Fa-f:.]+\]):(?P<port>\d{1,5})")
_INSTALL = f"pip install 'visa-agent[cluster]=={__version__}'"


@dataclass(frozen=True)
class Cluster:
    """Stands in for a sandbox: each worker opens its own."""

    address: str
    allow_unisolated: bool = False

    def __post_init__(self) -> None:
        found = _ADDRESS.fullmatch(self.address)
        if not found or not 0 < int(found["port"]) < 2**16:
            raise VisaError(
                f"{self.address!r} is not a scheduler's address. Give the one that "
                "`dask scheduler` prints, in the form tcp://HOST:PORT or tls://HOST:PORT."
            )


@contextmanager
def cluster_workers(work: Work, cluster: Cluster, progress: Progress) -> Iterator[Workers]:
    progress.stage(f"Connecting to {cluster.address}")
    with _quiet_dask(), _connect(cluster.address) as client:
        workers = _DaskWorkers(client, cluster, work, progress)
        try:
            yield workers
        finally:
            workers.stop()


@contextmanager
def _quiet_dask() -> Iterator[None]:
    """Dask logs a traceback for each failure that is reported here in words."""
    logger = logging.getLogger("distributed.client")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        with warnings.catch_warnings():
            # Scattering would avoid it, but scattered data is lost with the worker that holds it.
            warnings.filterwarnings("ignore", "Sending large graph")
            yield
    finally:
        logger.disabled = was_disabled


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise VisaError("--scheduler needs Dask: pip install 'visa-agent[cluster]'") from None
    connect: Any = distributed.Client
    try:
        return connect(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # What is raised depends on what answers there.
        raise VisaError(
            f"No Dask scheduler can be reached at {address} ({error}). Check that "
            "`dask scheduler` is running and prints this address, or leave out --scheduler."
        ) from None


class _DaskWorkers:
    def __init__(self, client: Any, cluster: Cluster, work: Work, progress: Progress) -> None:
        self._client, self._address, self._progress = client, cluster.address, progress
        self._jobs = work.jobs
        self._token = secrets.token_hex(8)
        self._running: dict[Any, tuple[Order, str | None]] = {}
        self._load: Counter[str | None] = Counter()
        self._ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads: dict[str, int] | None = None
        self._counted_at = -math.inf
        self._warned: set[str] = set()
        terms = remote.Terms(__version__, cluster.allow_unisolated)
        self._require_fit(terms)
        self._site = self._send(work, terms)

    @contextmanager
    def _talking(self) -> Iterator[None]:
        try:
            yield
        except VisaError:
            raise
        except Exception as error:  # Dask passes on whatever the scheduler or a worker raised.
            raise VisaError(
                f"The cluster at {self._address} failed ({type(error).__name__}: {error!s:.300}). "
                "Check that the scheduler is running, and that it and every worker have this "
                f"version: {_INSTALL}. Finished runs are kept."
            ) from None

    def _require_fit(self, terms: remote.Terms) -> None:
        with self._talking():
            answers = self._client.run(remote.objection, terms, on_error="return")
        for address, answer in sorted(answers.items()):
            # A worker that has just died is the scheduler's to deal with.
            if isinstance(answer, Exception) and not isinstance(answer, OSError):
                raise remote.unfit(address, f"It needs {_INSTALL} ({answer}).")
            if answer and isinstance(answer, str):
                raise remote.unfit(address, answer)

    def _send(self, work: Work, terms: remote.Terms) -> Any:
        files = remote.pack(work.project)
        work.require_unchanged()
        # Each worker builds for itself, so compiling must pay within its share of the runs.
        share = math.ceil(work.build.runs / max(1, len(self._census())))
        work = replace(work, build=replace(work.build, runs=share))
        parcel = remote.Parcel(self._token, terms, work, files)
        with self._talking():
            # As a task it stays with the scheduler, which can redo it if every worker dies.
            return self._client.submit(remote.Site, parcel, key=f"visa-project-{self._token}")

    def _census(self) -> dict[str, int]:
        """Each worker's threads. Workers come and go."""
        if self._threads is None or time.monotonic() > self._counted_at + _CENSUS_SECONDS:
            with self._talking():
                threads: dict[str, int] = self._client.nthreads()
            if not threads and self._threads != {}:
                self._progress.warn(f"{self._address} has no workers. Waiting for one to join.")
            self._threads, self._counted_at = threads, time.monotonic()
        return self._threads

    def room(self) -> int:
        # Twice the threads, so that no worker waits for us and an adaptive cluster sees demand.
        ample = 2 * max(1, sum(self._census().values()))
        return min(ample, self._jobs or ample) - len(self._running)

    def start(self, order: Order) -> None:
        threads = self._census()
        # Left to itself, Dask would start by sending every run to where the project already is.
        idlest = min(threads, key=lambda one: self._load[one] / threads[one], default=None)
        wish = {"workers": [idlest], "allow_other_workers": True} if idlest else {}
        with self._talking():
            future = self._client.submit(remote.replicate, self._site, order, pure=False, **wish)
        self._running[future] = order, idlest
        self._load[idlest] += 1
        future.add_done_callback(self._ended.put)

    def collect(self) -> list[Result]:
        try:
            future = self._ended.get(timeout=POLL_SECONDS)
        except queue.Empty:
            return []
        with self._talking():
            result = self._result(future)
        for warning in sorted(set(result.warnings) - self._warned):
            self._warned.add(warning)
            self._progress.warn(f"On a worker: {warning}")
        self._load[self._running.pop(future)[1]] -= 1
        future.release()
        return [result]

    def _result(self, future: Any) -> Result:
        from distributed import KilledWorker

        order = self._running[future][0]
        try:
            result: Result = future.result()
        except KilledWorker:
            name = f"scenario {order.scenario}, seed {order.seed}"
            return Result(order, {}, VisaError(f"Each worker given the run of {name} died."))
        return result

    def under_way(self) -> float:
        return 0.0

    def stop(self) -> None:
        if self._running and self._client.status == "running":
            with suppress(Exception):  # The failure that brought us here is the one to report.
                self._client.cancel(list(self._running))
                self._client.run(remote.stop, self._token, on_error="ignore")
