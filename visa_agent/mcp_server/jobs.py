"""Jobs outlive the calls that start them. Each is a process, so that it can always be stopped."""

import json
import os
import secrets
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from visa_agent.base.errors import VisaError

MOST_RUNNING = 8
_REMEMBERED = 100
_GRACE_SECONDS = 10
# -P: a file in the workspace must never be imported in place of a module.
_WORKER = (sys.executable, "-P", "-m", "visa_agent.mcp_server.worker")


class Job:
    def __init__(self, tool: str, arguments: dict[str, Any], workspace: Path) -> None:
        self.id = f"{tool}-{secrets.token_hex(3)}"
        self.call = {"tool": tool, "arguments": arguments}
        self.cancelled = False
        self.outcome: dict[str, Any] = {}
        self.ended = threading.Event()
        self._stage, self._stages, self._share = "Starting", 0, 0.0
        self._stop = threading.Event()
        keyless = {
            k: v for k, v in os.environ.items() if not k.startswith(("ANTHROPIC_", "OPENAI_"))
        }
        self._process = subprocess.Popen(
            _WORKER, stdin=subprocess.PIPE, stdout=subprocess.PIPE, cwd=workspace, env=keyless
        )
        for task in (self._command, self._listen):
            threading.Thread(target=task, daemon=True).start()

    @property
    def position(self) -> float:
        """Rises with the work. How many stages lie ahead is not known."""
        return self._stages + 0.99 * min(self._share, 1)

    @property
    def activity(self) -> str:
        return f"{self._stage} ({self._share:.0%})" if self._share else self._stage

    def cancel(self) -> None:
        """Returns at once; `ended` is set when the worker is gone."""
        self.cancelled = True
        self._stop.set()

    def _command(self) -> None:
        """Hand over the call and hold the pipe open for as long as the job is wanted."""
        assert self._process.stdin
        with suppress(OSError), self._process.stdin as pipe:
            pipe.write(json.dumps(self.call).encode() + b"\n")
            pipe.flush()
            self._stop.wait()
        if not self.ended.wait(_GRACE_SECONDS):
            self._process.kill()  # The sandbox ends its processes when their owner dies.

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as lines:
            for line in lines:
                # Start-up code may print before the worker takes over its output.
                with suppress(ValueError, TypeError):
                    self._take(json.loads(line))
        code = self._process.wait()
        if not (self.outcome or self.cancelled):
            self.outcome = {"error": f"The job died (exit code {code}). Call again to resume."}
        self.ended.set()
        self._stop.set()

    def _take(self, event: dict[str, Any]) -> None:
        if "stage" in event:
            self._stage, self._stages, self._share = event["stage"], self._stages + 1, 0.0
        elif "share" in event:
            self._share = event["share"]
        elif "result" in event or "error" in event:
            self.outcome = event


class Jobs:
    def __init__(self, workspace: Path) -> None:
        self._workspace = workspace
        self._jobs: dict[str, Job] = {}

    def start(self, tool: str, arguments: dict[str, Any]) -> Job:
        """A call that repeats a running one joins it."""
        running = self.running()
        for job in running:
            if job.call == {"tool": tool, "arguments": arguments} and not job.cancelled:
                return job
        if len(running) >= MOST_RUNNING:
            raise VisaError(f"{MOST_RUNNING} jobs at once is the limit. {self.listing()}")
        for old in list(self._jobs.values())[:-_REMEMBERED]:
            if old.ended.is_set():
                del self._jobs[old.id]
        try:
            job = Job(tool, arguments, self._workspace)
        except OSError as error:
            raise VisaError(f"The job cannot start: {error}. Restart the server.") from None
        self._jobs[job.id] = job
        return job

    def find(self, name: str) -> Job:
        if name not in self._jobs:
            raise VisaError(
                f"There is no job {name!r}; jobs end with the server. Repeat the call that "
                f"started it: finished work is kept. {self.listing()}".strip()
            )
        return self._jobs[name]

    def running(self) -> list[Job]:
        return [job for job in self._jobs.values() if not job.ended.is_set()]

    def listing(self) -> str:
        names = ", ".join(job.id for job in self.running())
        return f"Running here, for visa_wait or visa_cancel: {names}." if names else ""

    def close(self) -> None:
        running = self.running()
        for job in running:
            job.cancel()
        for job in running:
            job.ended.wait(_GRACE_SECONDS + 1)
