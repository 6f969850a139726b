"""One sandboxed run of a project. What it writes is untrusted until it is checked here."""

import re
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from visa_agent.base.errors import VisaError
from visa_agent.runtime.launch import EXIT_INPUT, EXIT_MISSING
from visa_agent.sandbox import Limits, Sandbox
from visa_agent.scoring.records import parse_record
from visa_agent.targets import Program
from visa_agent.targets.launcher import Launcher, Wishes, decoded

_TICK = re.compile(r"tick (\d{1,15}) of (\d{1,15})")
_ERROR_LINES = 12

Keep = Literal["everything", "outputs", "final"]


class Blocked(VisaError):
    """The run reached data that is not bound, or a hook that is not filled."""

    def __init__(self, message: str) -> None:
        super().__init__(f"The model cannot run: {message}")
        self.name, _, self.reason = message.partition(" is missing: ")
        self._message = message

    def __reduce__(self) -> tuple[Any, ...]:
        return Blocked, (self._message,)


class Crashed(VisaError):
    def __init__(self, run: str, limit: str | None, error_output: str) -> None:
        tail = "\n".join(error_output.strip().splitlines()[-_ERROR_LINES:])[-3000:]
        super().__init__(f"The run of {run} failed. {limit or ''}\n{tail}".rstrip())
        self.limit = limit
        self.error_output = error_output
        self._run = run

    def __reduce__(self) -> tuple[Any, ...]:
        return Crashed, (self._run, self.limit, self.error_output)


@dataclass(frozen=True)
class Order:
    """One run to be made."""

    scenario: str
    seed: int
    options: tuple[str, ...] = ()
    keep: Keep = "everything"
    point: int = 0
    """Its point's number, in a sweep."""
    only: tuple[str, ...] | None = None
    """The series to measure, outputs or not. None means all that `keep` covers."""


@dataclass(frozen=True)
class Result:
    """A record, or the error that stands in its place."""

    order: Order
    record: dict[str, Any]
    error: VisaError | None = None
    isolation: str = ""
    engine: str = ""
    warnings: tuple[str, ...] = ()
    """From a build on another machine."""


@dataclass(frozen=True)
class Runner:
    """Safe to use from several threads. Close it to end the sandboxes that it keeps warm."""

    program: Program
    sandbox: Sandbox
    limits: Limits

    @cached_property
    def _launcher(self) -> Launcher:
        return Launcher(self.program, self.sandbox, self.limits)

    def close(self) -> None:
        self._launcher.close()

    def run(
        self,
        scenario: str,
        seed: int,
        options: Sequence[str] = (),
        on_progress: Callable[[float], None] | None = None,
        cancel: threading.Event | None = None,
        wishes: Wishes | None = None,
    ) -> dict[str, Any]:
        """The run's record. `on_progress` hears the share of it that is done."""

        def on_line(line: str) -> None:
            if on_progress and (tick := _TICK.fullmatch(line)):
                on_progress(min(1.0, int(tick[1]) / max(1, int(tick[2]))))

        name = f"scenario {scenario}, seed {seed}"
        options = [f"--scenario={scenario}", f"--seed={seed}", *options]
        outcome, content = self._launcher.launch(options, wishes or {}, on_line, cancel)
        last_words = outcome.stderr.strip().rpartition("\n")[2][:2000]
        if not outcome.problem and outcome.exit_code == EXIT_MISSING:
            raise Blocked(last_words)
        if not outcome.problem and outcome.exit_code == EXIT_INPUT:
            raise VisaError(last_words.removeprefix("main.py: error: "))
        if not outcome.ok:
            raise Crashed(name, outcome.problem, outcome.stderr)
        try:
            record: dict[str, Any] = decoded(content)
            parsed = parse_record(record)
        except (ValueError, RecursionError) as error:
            raise VisaError(f"The run of {name} left an unusable record: {error}.") from None
        if (parsed.scenario, parsed.seed) != (scenario, seed):
            raise VisaError(f"The run of {name} left the record of another run.")
        return record

    def attempt(
        self, order: Order, on_progress: Callable[[float], None] | None, cancel: threading.Event
    ) -> Result:
        wishes = Wishes(keep=order.keep, only=order.only)
        try:
            record = self.run(
                order.scenario, order.seed, order.options, on_progress, cancel, wishes
            )
        except VisaError as error:
            return Result(order, {}, error.with_traceback(None))
        return Result(
            order, _as_ordered(record, order), None, self.sandbox.name, self.program.engine
        )


def _as_ordered(record: dict[str, Any], order: Order) -> dict[str, Any]:
    """A program may have recorded more than was wished for."""
    if order.only is not None:
        record["outputs"] = [name for name in record["outputs"] if name in order.only]
        record["series"] = {n: one for n, one in record["series"].items() if n in order.only}
    if order.keep == "everything":
        return record
    kept = slice(-1 if order.keep == "final" else 0, None)
    series = {
        name: {part: record["series"][name][part][kept] for part in ("t", "values")}
        for name in record["outputs" if order.only is None else "series"]
    }
    return {"steps": record["steps"], "stopped_by": record.get("stopped_by"), "series": series}
