"""The warden's main loop: from orders on standard input to a report on the same socket."""
# ruff: noqa: SIM105

import marshal
import os
import select
import signal
import sys
import time

from . import usage
from .launch import StartError, launch
from .orders import LENGTH_BYTES, NEXT_TURN, Orders

_LINE = 0
_SAMPLE_SECONDS = 0.05
_CONFIRM_SECONDS = 0.02
_LONGEST_PAUSE = 0.5


def main() -> None:
    orders = Orders(**marshal.loads(_receive(int.from_bytes(_receive(LENGTH_BYTES)))))
    report: tuple[int, str | None, str | None]
    try:
        report = (*_Watch(orders).run(), None)
    except (StartError, OSError) as error:
        report = (127, None, str(error))
    try:
        os.write(_LINE, marshal.dumps(report))
    finally:
        os._exit(0)


def _receive(count: int) -> bytes:
    """Unbuffered, so that a word sent just after the orders is still there to be polled."""
    received = b""
    while len(received) < count and (chunk := os.read(_LINE, count - len(received))):
        received += chunk
    return received


class _Watch:
    def __init__(self, orders: Orders) -> None:
        self._orders = orders
        self._parent = os.getppid()
        self._exit_code: int | None = None
        self._reaped_cpu_seconds = 0.0
        self._suspected: str | None = None
        self._signals = _signal_pipe(orders)
        if sys.platform == "linux":
            from . import kernel

            kernel.prctl(kernel.PR_SET_CHILD_SUBREAPER, 1)
            kernel.prctl(kernel.PR_SET_DUMPABLE, 0)  # Closes our memory and descriptors to the job.
        self._turns: int | None
        stdin, self._turns = os.pipe() if orders.in_turns else (None, None)
        self._pid, self._listener = launch(orders, stdin)
        self._earlier_cpu_seconds = 0.0
        self._tasks_at_most = 1
        self._childrens_faults = 0
        self._seen = {self._pid}
        self._deadline = time.monotonic() + orders.wall_seconds
        self._next_sample = time.monotonic() + _SAMPLE_SECONDS

    def run(self) -> tuple[int, str | None]:
        try:
            reason = self._wait()
        finally:
            self._end_everything()
        assert self._exit_code is not None
        return self._exit_code, reason or self._over_disk()

    def _wait(self) -> str | None:
        """Wait until the first process ends, or give the reason to end it."""
        events = select.poll()
        for descriptor in (_LINE, self._signals, self._listener):
            if descriptor is not None:
                events.register(descriptor, select.POLLIN)
        while True:
            pause = min(self._deadline, self._next_sample) - time.monotonic()
            ready = dict(events.poll(max(pause, 0) * 1000))
            if os.getppid() != self._parent:
                return "cancelled"
            if _LINE in ready and (refusal := self._next_turn()):
                return refusal
            if self._signals in ready and set(os.read(self._signals, 4096)) != {signal.SIGCHLD}:
                return "lost"
            self._reap(os.WNOHANG)
            if self._exit_code is not None:
                return None
            if time.monotonic() >= self._deadline:
                return "time"
            asked = self._listener is not None and ready.get(self._listener, 0) & select.POLLIN
            if reason := (self._answer() if asked else None) or self._sample():
                return reason

    def _next_turn(self) -> str | None:
        """Renew the limits and tell the job, unless more is left of it than its first thread."""
        if self._turns is None or os.read(_LINE, 1) != NEXT_TURN:
            return "cancelled"
        before = self._childrens_faults
        spent, self._childrens_faults = usage.tally(self._pid)
        # Looking through every process is slow, and needless if no task that began is left.
        begun, some_ended = self._tasks_at_most - 1, self._childrens_faults > before
        if self._listener is None or begun > some_ended:
            used = usage.measure(self._pid)
            if used.tasks != 1:
                return "untidy"
            spent, self._childrens_faults = used.cpu_seconds, usage.tally(self._pid)[1]
        self._tasks_at_most, self._suspected = 1, None
        self._earlier_cpu_seconds = spent + self._reaped_cpu_seconds
        self._deadline = time.monotonic() + self._orders.wall_seconds
        self._next_sample = time.monotonic() + _SAMPLE_SECONDS
        os.set_blocking(self._turns, False)
        os.write(self._turns, b".")
        return None

    def _has_room_for_a_task(self) -> bool:
        """Every new task is asked for, so they need counting only when the limit may be near."""
        self._tasks_at_most += 1
        limit = self._orders.processes
        return self._tasks_at_most <= limit or usage.measure(self._pid).tasks < limit

    def _answer(self) -> str | None:
        from .requests import Request

        assert self._listener is not None
        try:
            request = Request(self._listener)
            if request.is_new_task and not self._has_room_for_a_task():
                return "processes"
            request.grant(self._orders.scratch)
        except OSError:
            pass  # The thread that asked was interrupted or has ended.
        return None

    def _sample(self) -> str | None:
        """A limit that two samples in a row break. One can catch a process as it changes."""
        if time.monotonic() < self._next_sample:
            return None
        began = time.process_time()
        before, self._suspected = self._suspected, self._over_limit()
        # Keep sampling to about a tenth of a core, but never look away for long.
        pause = min(max(_SAMPLE_SECONDS, 10 * (time.process_time() - began)), _LONGEST_PAUSE)
        self._next_sample = time.monotonic() + (_CONFIRM_SECONDS if self._suspected else pause)
        return before and self._suspected

    def _over_limit(self) -> str | None:
        orders = self._orders
        used = usage.measure(self._pid)
        # A new process shows its parent's memory until it starts its own program.
        memory = sum(size for pid, size in used.memory_by_process.items() if pid in self._seen)
        self._seen = set(used.memory_by_process)
        spent = used.cpu_seconds + self._reaped_cpu_seconds - self._earlier_cpu_seconds
        if spent > orders.cpu_seconds:
            return "cpu"
        if memory > orders.memory_bytes:
            return "memory"
        if used.tasks > orders.processes:
            return "processes"
        # The rest takes as long as the job cares to make it, so it must not delay the above.
        try:
            deleted, buffered = usage.held_bytes(self._pid, orders.scratch, orders.file_bytes)
        except usage.Unmeasurable as error:
            return str(error)
        if memory + buffered > orders.memory_bytes:
            return "memory"
        return self._over_disk(deleted)

    def _over_disk(self, deleted_bytes: int = 0) -> str | None:
        try:
            size = usage.folder_bytes(self._orders.scratch) + deleted_bytes
        except usage.Unmeasurable as error:
            return str(error)
        return "scratch" if size > self._orders.scratch_bytes else None

    def _reap(self, options: int) -> bool:
        """Collect ended children: all with WNOHANG, else one. False once there are none left."""
        while True:
            try:
                pid, status, spent = os.wait4(-1, options)
            except ChildProcessError:
                return False
            self._reaped_cpu_seconds += spent.ru_utime + spent.ru_stime if pid else 0
            if pid == self._pid:
                self._exit_code = os.waitstatus_to_exitcode(status)
            if not (pid and options):
                return True

    def _end_everything(self) -> None:
        _kill(-self._pid)
        # Only without seccomp can a process leave the group. It comes to us as an orphan.
        while self._reap(os.WNOHANG):
            for pid in usage.children() if sys.platform == "linux" else [self._pid]:
                _kill(pid)
            self._reap(0)


def _kill(target: int) -> None:
    try:
        os.kill(target, signal.SIGKILL)
    except (ProcessLookupError, PermissionError):
        pass


def _signal_pipe(orders: Orders) -> int:
    """A descriptor that gives the number of each signal that we receive."""
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    signal.set_wakeup_fd(writer, warn_on_full_buffer=False)
    signal.signal(signal.SIGCHLD, lambda *_: None)
    signal.pthread_sigmask(signal.SIG_SETMASK, ())
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        # Process 1 is safe from the job's signals only while it has no handler for them.
        signal.signal(number, signal.SIG_DFL if orders.own_pid_namespace else lambda *_: None)
    return reader
