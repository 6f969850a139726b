"""What happens on a Dask worker: unpack the project, build it, and run it in a sandbox."""

import json
import shutil
import tempfile
import threading
import weakref
import zlib
from base64 import b64decode, b64encode
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import visa_agent
from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE, write_atomic
from visa_agent.base.progress import Progress
from visa_agent.experiments.replication import Order, Result, Runner
from visa_agent.experiments.workers import Work
from visa_agent.sandbox import Job, Outcome, Sandbox, open_sandbox
from visa_agent.sandbox.runner import Warden
from visa_agent.targets.project import project_files

MAX_PROJECT_BYTES = 200 * MEGABYTE


@dataclass(frozen=True)
class Terms:
    """What a worker must meet."""

    version: str
    allow_unisolated: bool


@dataclass(frozen=True)
class Parcel:
    """All that a worker needs, since it may share no file with the machine that asks."""

    token: str
    terms: Terms
    work: Work
    files: bytes


def pack(project: Path) -> bytes:
    paths = project_files(project)
    if sum(path.stat().st_size for path in paths) > MAX_PROJECT_BYTES:
        raise VisaError(
            f"{project} holds more than the {MAX_PROJECT_BYTES // MEGABYTE} MB that can be sent to "
            "a cluster. Move out what the model does not read."
        )
    files = {p.relative_to(project).as_posix(): b64encode(p.read_bytes()).decode() for p in paths}
    return zlib.compress(json.dumps(files).encode())


def sandbox_for(terms: Terms) -> Sandbox:
    if visa_agent.__version__ != terms.version:
        raise VisaError(
            f"It has visa-agent {visa_agent.__version__}, and this is {terms.version}. "
            f"Install the same on every worker: pip install 'visa-agent[cluster]=={terms.version}'"
        )
    return open_sandbox(terms.allow_unisolated)


def objection(terms: Terms) -> str:
    """Why this worker cannot take part, if it cannot."""
    try:
        sandbox_for(terms)
    except VisaError as error:
        return str(error)
    return ""


class _Warnings(Progress):
    def __init__(self) -> None:
        self.heard: tuple[str, ...] = ()

    def warn(self, text: str) -> None:
        self.heard += (text,)


class _Stoppable(Sandbox):
    """Lets the order to stop reach a build's jobs as well as the runs."""

    def __init__(self, sandbox: Sandbox, stopped: threading.Event) -> None:
        self._sandbox, self._stopped = sandbox, stopped
        self.name, self.stopped = sandbox.name, stopped

    def run(
        self,
        job: Job,
        *,
        on_line: Callable[[str], None] | None = None,
        cancel: threading.Event | None = None,
    ) -> Outcome:
        outcome = self._sandbox.run(job, on_line=on_line, cancel=self._stopped)
        if self._stopped.is_set():
            # Not an outcome, which a build would take for a fault of the project.
            raise RuntimeError("The command was stopped.")
        return outcome

    def start(self, job: Job, in_turns: bool = False) -> Warden:
        return self._sandbox.start(job, in_turns)


class Site:
    """A worker's copy of the project, which lasts as long as Dask keeps this object there."""

    def __init__(self, parcel: Parcel) -> None:
        self.parcel = parcel
        self.cancel = _cancellation(parcel.token)
        self.warnings = _Warnings()
        self._lock = threading.Lock()
        self._runner: Runner | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        # Only the parcel travels: each worker makes its own sandbox and its own build.
        return Site, (self.parcel,)

    def runner(self, workspace: str) -> Runner:
        with self._lock:
            if self._runner is None:
                sandbox = _Stoppable(sandbox_for(self.parcel.terms), self.cancel)
                project = self._unpack(workspace)
                self._runner = self.parcel.work.runner(project, sandbox, self.warnings)
            return self._runner

    def _unpack(self, workspace: str) -> Path:
        root = Path(tempfile.mkdtemp(prefix="visa-agent-", dir=workspace)).resolve()
        weakref.finalize(self, shutil.rmtree, root, ignore_errors=True)
        for name, content in json.loads(zlib.decompress(self.parcel.files)).items():
            write_atomic(root / "project" / name, b64decode(content))
        return root / "project"


@lru_cache(maxsize=1024)
def _cancellation(token: str) -> threading.Event:
    """One for each command, since its order to stop may arrive before or after a copy does."""
    return threading.Event()


def replicate(site: Site, order: Order) -> Result:
    from distributed import get_worker

    worker = get_worker()
    try:
        # Dask clears this folder, even after a worker that was killed.
        runner = site.runner(worker.local_directory)
    except VisaError as error:
        raise unfit(worker.address, str(error)) from None
    return replace(runner.attempt(order, None, site.cancel), warnings=site.warnings.heard)


def unfit(address: str, reason: str) -> VisaError:
    return VisaError(f"The worker at {address} cannot run this project. {reason}")


def stop(token: str) -> None:
    """End the runs in progress, which Dask itself would let finish."""
    _cancellation(token).set()
