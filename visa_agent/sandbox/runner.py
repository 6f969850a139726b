"""Runs a job under a warden process and collects what it prints."""

import marshal
import os
import selectors
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from pathlib import Path

from visa_agent.base.errors import VisaError
from visa_agent.sandbox.job import Job, Outcome
from visa_agent.sandbox.paths import WARDEN, always_readable
from visa_agent.sandbox.problems import describe
from visa_agent.sandbox.warden.orders import LENGTH_BYTES, STOP, Orders
from visa_agent.sandbox.warden.usage import process_ids

# The warden is imported as a package of its own: it starts faster without the rest of ours.
_START_WARDEN = "import sys; sys.path.append(sys.argv[1]); from warden.watch import main; main()"
_POLL_SECONDS = 0.05
_GRACE_SECONDS = 10
_CHUNK_BYTES = 65536


class Sandbox:
    """Applies the limits. Each back end adds its isolation; this class alone has none."""

    name = "none"
    remarks: tuple[str, ...] = ()  # What `doctor` says about it.
    stopped: threading.Event | None = None  # Cancels each turn that has no event of its own.

    def run(
        self,
        job: Job,
        *,
        on_line: Callable[[str], None] | None = None,
        cancel: threading.Event | None = None,
    ) -> Outcome:
        """Run a job to its end; none of its processes is left when this returns or raises.

        `on_line` gets each line of standard output as it comes, in the calling thread.
        Raises VisaError if the command cannot be started. Safe to call from several threads.
        """
        printed = Printed(job.limits.output_bytes, on_line)
        started = time.monotonic()
        with closing(self.start(job)) as warden:
            reason = warden.follow(printed, cancel, job.limits.wall_seconds)
        stdout, stderr = printed.finish()
        exit_code, reason_given = warden.report(stderr)
        problem = describe(reason or reason_given, exit_code, stderr, job.limits)
        return Outcome(exit_code, stdout, stderr, time.monotonic() - started, problem)

    def start(self, job: Job, in_turns: bool = False) -> "Warden":
        """Set a job going. With `in_turns`, each `NEXT_TURN` renews its limits and reaches it."""
        orders = _orders(job)
        orders.in_turns = in_turns
        command = [sys.executable, "-I", "-S", "-c", _START_WARDEN, str(WARDEN.parent)]
        warden = Warden(self._isolate(orders, command), self.name, job.argv[0])
        written = marshal.dumps(vars(orders))
        warden.send(len(written).to_bytes(LENGTH_BYTES) + written)
        return warden

    def _isolate(self, orders: Orders, warden_command: list[str]) -> list[str]:
        """Add this back end's isolation to the orders, and give the command that obeys them."""
        return warden_command


def _orders(job: Job) -> Orders:
    if not job.argv:
        raise VisaError("The sandbox was given no command to run.")
    if not job.scratch.is_dir():
        raise VisaError(f"The scratch folder {job.scratch} does not exist.")
    for path in job.readable:
        if not path.exists():
            raise VisaError(f"{path} does not exist, so the sandbox cannot offer it to the code.")
    scratch = str(job.scratch.absolute())
    environment = {
        "PATH": "/usr/local/bin:/usr/bin:/bin",
        "HOME": scratch,
        "TMPDIR": scratch,
        "LANG": "C.UTF-8",
        # One thread for each core would break the limits on a large machine.
        "OMP_NUM_THREADS": "1",
        "OPENBLAS_NUM_THREADS": "1",
    }
    if "LD_LIBRARY_PATH" in os.environ:  # Some builds of Python find libpython no other way.
        environment["LD_LIBRARY_PATH"] = str(Path(sys.base_exec_prefix, "lib"))
    return Orders(
        argv=[str(argument) for argument in job.argv],
        env={**environment, **job.env},
        scratch=scratch,
        readable=[str(Path(path).absolute()) for path in (*always_readable(), *job.readable)],
        **vars(job.limits),
    )


class Printed:
    """A job's two output streams, kept up to one limit for both."""

    def __init__(self, limit: int, on_line: Callable[[str], None] | None) -> None:
        self.room = limit
        self._on_line = on_line
        self._stdout, self._stderr = bytearray(), bytearray()
        self._line_start = 0

    def add_stdout(self, chunk: bytes) -> None:
        searched = len(self._stdout)
        self._stdout += self._admit(chunk)
        while self._on_line and (end := self._stdout.find(b"\n", searched)) >= 0:
            self._on_line(self._stdout[self._line_start : end].decode(errors="replace"))
            searched = self._line_start = end + 1

    def add_stderr(self, chunk: bytes) -> None:
        self._stderr += self._admit(chunk)

    def finish(self) -> tuple[str, str]:
        if self._on_line and (unfinished := self._stdout[self._line_start :]):
            self._on_line(unfinished.decode(errors="replace"))
        return self._stdout.decode(errors="replace"), self._stderr.decode(errors="replace")

    def _admit(self, chunk: bytes) -> bytes:
        kept = chunk[: max(self.room, 0)]
        self.room -= len(chunk)
        return kept


class Warden:
    """Our end of a warden. It ends the job when its socket closes, as it does if we are killed.

    The socket is only written and read: Codex's sandbox denies `sendto` and `shutdown`.
    """

    def __init__(self, command: list[str], backend: str, program: str) -> None:
        self._name, self._program = backend, program
        self._report = bytearray()
        self._line, theirs = socket.socketpair()
        # An interpreter installed outside the loader's path needs this to start.
        loader = {name: os.environ[name] for name in ["LD_LIBRARY_PATH"] if name in os.environ}
        with theirs:
            try:
                self._process = subprocess.Popen(
                    command,
                    stdin=theirs.fileno(),
                    stdout=subprocess.PIPE,
                    stderr=subprocess.PIPE,
                    cwd="/",
                    env=loader,
                    start_new_session=True,
                )
            except OSError as error:
                self._line.close()
                raise VisaError(f"The sandbox cannot start: {error.strerror}.") from None
        assert self._process.stdout and self._process.stderr
        self._streams = selectors.PollSelector()
        ends = self._process.stdout.fileno(), self._process.stderr.fileno(), self._line.fileno()
        for number, descriptor in enumerate(ends):
            self._streams.register(descriptor, selectors.EVENT_READ, number)

    def close(self) -> None:
        if self._line.fileno() < 0:
            return
        with self._process, self._line:
            self.send(STOP)
            self._line.settimeout(_GRACE_SECONDS)
            with suppress(OSError):
                while chunk := self._line.recv(_CHUNK_BYTES):
                    self._report += chunk
            if not self._report:
                self._kill_session()

    def is_waiting(self) -> bool:
        """Whether the job is alive and has printed nothing since it was last followed."""
        return len(self._streams.get_map()) == 3 and not self._streams.select(0)

    def send(self, message: bytes) -> None:
        with suppress(ConnectionError):  # The report then says why the warden is gone.
            while message:
                message = message[os.write(self._line.fileno(), message) :]

    def follow(
        self,
        printed: Printed,
        cancel: threading.Event | None,
        wall_seconds: float,
        until: Callable[[], bool] = lambda: False,
    ) -> str | None:
        """Collect output until the warden is done. Gives our reason, if it was we who stopped."""
        reason = None
        give_up = time.monotonic() + wall_seconds + _GRACE_SECONDS
        receivers = printed.add_stdout, printed.add_stderr, self._report.extend
        while self._streams.get_map():
            finishing = until() and not reason
            busy = _read_ready(self._streams, receivers, 0 if finishing else _POLL_SECONDS)
            done = self._line.fileno() not in self._streams.get_map()
            if printed.room < 0:
                return reason or "output"
            if (done and not (busy and self._report)) or (finishing and not busy):
                break
            if not busy and time.monotonic() > give_up:  # The warden itself is stuck.
                return reason or "time"
            if cancel and cancel.is_set() and not (reason or done):
                reason = "cancelled"
                self.send(STOP)
        return reason

    def report(self, stderr: str) -> tuple[int, str | None]:
        """The job's exit code and the limit that ended it. Raises if it could not start."""
        exit_code, reason, failure = self._ending(stderr)
        if failure:
            raise VisaError(f"The sandbox ({self._name}) cannot start {self._program}: {failure}.")
        return exit_code, reason

    def _ending(self, stderr: str) -> tuple[int, str | None, str | None]:
        if self._report:
            exit_code, reason, failure = marshal.loads(self._report)
            return exit_code, reason, failure
        # bubblewrap passes on a death by signal as 128 plus the signal's number.
        if not 0 <= self._process.returncode <= 128:
            return -signal.SIGKILL, "lost", None
        last_line = stderr.strip().rpartition("\n")[2].rstrip(".")
        return self._process.returncode, None, last_line or "its warden process ended early"

    def _kill_session(self) -> None:
        """Clear up after a warden that died. It is not yet reaped, so its id is still ours."""
        for pid in process_ids():
            with suppress(OSError):
                if os.getsid(pid) == self._process.pid:
                    os.killpg(os.getpgid(pid), signal.SIGKILL)


def _read_ready(
    streams: selectors.BaseSelector, receivers: Sequence[Callable[[bytes], None]], seconds: float
) -> bool:
    """Hand each waiting chunk to its stream's receiver. False if there was nothing to read."""
    ready = streams.select(seconds)
    for stream, _ in ready:
        try:
            chunk = os.read(stream.fd, _CHUNK_BYTES)
        except ConnectionError:
            chunk = b""
        if chunk:
            receivers[stream.data](chunk)
        else:
            streams.unregister(stream.fileobj)
    return bool(ready)
