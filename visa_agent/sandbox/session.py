"""A job that stays alive to do many pieces of work, each under the whole of its limits."""

import re
import threading
import time
import weakref
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace

from visa_agent.sandbox.job import Job, Outcome
from visa_agent.sandbox.problems import describe
from visa_agent.sandbox.runner import Printed, Sandbox, Warden
from visa_agent.sandbox.scratch import scratch_folder
from visa_agent.sandbox.warden.orders import NEXT_TURN
from visa_agent.sandbox.warden.usage import Unmeasurable, folder_bytes

_TURN_ENDED = re.compile(r"(.*)\x1eturn ended (-?\d{1,3})", re.DOTALL)


class Session:
    """Use it from one thread at a time.

    The job reads each request from the file that $TURN_REQUEST names, and ends each turn by
    printing "\\x1eturn ended CODE". A byte on its standard input announces the next. If a turn
    leaves a file or a process behind, or breaks a limit, the next one gets a new job.
    """

    def __init__(self, sandbox: Sandbox, job: Job) -> None:
        """`job.scratch` is not used: each job gets a folder of the session's own."""
        self._sandbox, self._job = sandbox, job
        self.scratch = job.scratch
        self._held = ExitStack()
        self._warden: Warden | None = None
        self._busy_seconds = self._renewed = 0.0
        weakref.finalize(self, self._held.close)

    def turn(
        self,
        request: bytes,
        on_line: Callable[[str], None] | None = None,
        cancel: threading.Event | None = None,
    ) -> Outcome:
        """What the turn wrote is in `scratch` until the next. Delete it there once it is read."""
        cancel = cancel or self._sandbox.stopped
        try:
            outcome = self._attempt(request, on_line, cancel) if self._is_reusable() else None
            while outcome is None:
                self.close()
                outcome = self._attempt(request, on_line, cancel)
        except BaseException:
            self.close()
            raise
        return outcome

    def close(self) -> None:
        self._warden = None
        self._held.close()

    def _is_reusable(self) -> bool:
        limits = self._job.limits
        return (
            self._warden is not None
            and self._warden.is_waiting()
            and self._busy_seconds < limits.cpu_seconds
            and time.monotonic() - self._renewed < limits.wall_seconds / 2
            and not any(self.scratch.iterdir())
        )

    def _attempt(
        self, request: bytes, on_line: Callable[[str], None] | None, cancel: threading.Event | None
    ) -> Outcome | None:
        """None if the warden refused the turn, because the last one left a process running."""
        codes: list[int] = []

        def hear(line: str) -> None:
            if ended := _TURN_ENDED.fullmatch(line):
                codes.append(int(ended[2]))
                line = ended[1]
            if on_line and (line or not ended):
                on_line(line)

        limits, printed = self._job.limits, Printed(self._job.limits.output_bytes, hear)
        self._renewed = time.monotonic()
        warden = self._begin(request)
        reason = warden.follow(printed, cancel, limits.wall_seconds, until=lambda: bool(codes))
        stdout, stderr = printed.finish()
        if codes and not reason:
            exit_code, reason = codes[0], self._over_disk()
            stdout = stdout.partition("\x1eturn ended")[0]
        else:
            warden.close()
            self._warden = None
            exit_code, reason_given = warden.report(stderr)
            if reason_given == "untidy" and not reason:
                return None
            reason = reason or reason_given
        problem = describe(reason, exit_code, stderr, limits)
        seconds = time.monotonic() - self._renewed
        self._busy_seconds += seconds
        return Outcome(exit_code, stdout, stderr, seconds, problem)

    def _begin(self, request: bytes) -> Warden:
        if self._warden is not None:
            self._post(request)
            self._warden.send(NEXT_TURN)
            return self._warden
        self.scratch = self._held.enter_context(scratch_folder())
        tray = self._held.enter_context(scratch_folder())
        self._request = self._held.enter_context((tray / "request").open("wb"))
        self._post(request)
        env = {**self._job.env, "TURN_REQUEST": str(tray / "request")}
        job = replace(
            self._job, scratch=self.scratch, readable=[*self._job.readable, tray], env=env
        )
        self._busy_seconds = 0.0
        self._warden = self._sandbox.start(job, in_turns=True)
        self._held.callback(self._warden.close)
        return self._warden

    def _post(self, request: bytes) -> None:
        self._request.seek(0)
        self._request.write(request)
        self._request.truncate()

    def _over_disk(self) -> str | None:
        try:
            size = folder_bytes(str(self.scratch))
        except Unmeasurable as error:
            return str(error)
        return "scratch" if size > self._job.limits.scratch_bytes else None
