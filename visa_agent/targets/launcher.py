"""Starts runs of a program in the sandbox, in jobs that are kept warm where it allows that."""

import json
import marshal
import math
import threading
from array import array
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypedDict

from visa_agent.base.files import MEGABYTE
from visa_agent.sandbox import Job, Limits, Outcome, Sandbox, Session, read_output, scratch_folder
from visa_agent.targets import Program

MAX_RECORD_BYTES = 200 * MEGABYTE
_RECORD = "record.json"
_PACKED = "packed numbers"


class Wishes(TypedDict, total=False):
    """Work that a run may spare itself. A program that starts afresh each time never hears."""

    keep: str
    only: Sequence[str] | None
    seconds: float
    """Of CPU time, after which the run ends with its tick. The record then has a `timing`."""


class Launcher:
    def __init__(self, program: Program, sandbox: Sandbox, limits: Limits) -> None:
        self._job = Job(program.argv, Path(), program.readable, limits, program.env)
        self._sandbox, self._in_turns = sandbox, program.in_turns
        self._idle: deque[Session] = deque()

    def launch(
        self,
        options: Sequence[str],
        wishes: Wishes,
        on_line: Callable[[str], None] | None = None,
        cancel: threading.Event | None = None,
    ) -> tuple[Outcome, bytes]:
        """How the run ended and, if that was well, its unchecked record."""
        options = [*options, f"--record={_RECORD}"]
        if not self._in_turns:
            with scratch_folder() as scratch:
                job = replace(self._job, argv=[*self._job.argv, *options], scratch=scratch)
                outcome = self._sandbox.run(job, on_line=on_line, cancel=cancel)
                return outcome, _record(outcome, scratch)
        try:
            session = self._idle.pop()
        except IndexError:
            session = Session(self._sandbox, self._job)
        try:
            request = marshal.dumps({"options": options, **wishes})
            outcome = session.turn(request, on_line, cancel)
            content = _record(outcome, session.scratch)
            if outcome.ok:
                (session.scratch / _RECORD).unlink(missing_ok=True)
            return outcome, content
        finally:
            self._idle.append(session)

    def close(self) -> None:
        while self._idle:
            self._idle.pop().close()


def decoded(content: bytes) -> Any:
    """JSON, or JSON that is followed by a NUL and the arrays that it notes. Raises ValueError."""
    text, _, rest = content.partition(b"\0")
    packed = memoryview(rest)

    def unpack(entry: dict[str, Any]) -> Any:
        nonlocal packed
        match entry.get(_PACKED):
            case ["q" | "d" | "B" as code, int(count)]:
                numbers: Any = array(code)
                numbers.frombytes(packed[: count * numbers.itemsize])
                packed = packed[count * numbers.itemsize :]
                if len(numbers) != count:
                    raise ValueError("its numbers are cut short")
                values = list(map(bool, numbers)) if code == "B" else numbers.tolist()
                if code == "d" and not math.isfinite(sum(values)):
                    return [value if math.isfinite(value) else None for value in values]
                return values
        return entry

    return json.loads(text, parse_constant=lambda _: None, object_hook=unpack if rest else None)


def _record(outcome: Outcome, scratch: Path) -> bytes:
    return read_output(scratch, _RECORD, MAX_RECORD_BYTES) if outcome.ok else b""
