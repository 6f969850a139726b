"""The benchmark's totals, and its results as JSON and as a table."""

import statistics
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from visa_agent.base.columns import aligned
from visa_agent.base.folder import FORMAT_VERSION
from visa_agent.bench.attempt import Attempt
from visa_agent.bench.task import Task

REPLAYED = (
    "Replies are replayed from recordings that a language model wrote through the exchange "
    "provider. Checks, runs and scoring were done afresh."
)
HEADINGS = "task arm rules rounds conforms runs T8 reference calls tokens seconds".split()
LEGEND = "rounds: repairs of the spec + of the code. ~: estimated at 4 bytes a token."
_RATES: dict[str, Callable[[Attempt], bool]] = {
    "19/19": lambda attempt: attempt.rules_passed == 19,
    "conforms": lambda attempt: bool(attempt.conforms),
    "runs": lambda attempt: attempt.runs,
    "as the reference says": lambda attempt: attempt.agrees,
}
_Z = 1.959964


@dataclass(frozen=True)
class Rate:
    count: int
    attempts: int
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.count}/{self.attempts} (95% interval {self.low:.0%} to {self.high:.0%})"


@dataclass(frozen=True)
class Totals:
    rates: dict[str, Rate]
    median_calls: float
    median_tokens: float


def rate(attempts: Sequence[Attempt], holds: Callable[[Attempt], bool]) -> Rate:
    """Wilson's interval with the tasks as the sample: repetitions of one are not independent."""
    by_task = defaultdict(list)
    for attempt in attempts:
        by_task[attempt.task].append(holds(attempt))
    tasks, share = len(by_task), statistics.fmean(map(statistics.fmean, by_task.values()))
    centre = share + _Z**2 / (2 * tasks)
    spread = _Z * (share * (1 - share) / tasks + (_Z / (2 * tasks)) ** 2) ** 0.5
    low, high = ((centre + sign * spread) / (1 + _Z**2 / tasks) for sign in (-1, 1))
    return Rate(sum(map(holds, attempts)), len(attempts), max(0.0, low), min(1.0, high))


def totals(attempts: Sequence[Attempt]) -> dict[str, Totals]:
    by_arm = defaultdict(list)
    for attempt in attempts:
        by_arm[attempt.arm].append(attempt)
    return {
        arm: Totals(
            {
                name: rate(own, holds)
                for name, holds in _RATES.items()
                if arm == "visa" or name not in ("19/19", "conforms")
            },
            statistics.median(attempt.calls for attempt in own),
            statistics.median(attempt.tokens for attempt in own),
        )
        for arm, own in by_arm.items()
    }


def to_json(attempts: Sequence[Attempt], unfinished: list[str], replayed: bool) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "replayed": replayed,
        "attempts": [attempt.model_dump(mode="json") for attempt in attempts],
        "totals": {arm: asdict(own) for arm, own in totals(attempts).items()},
        "unfinished": unfinished,
    }


def cells(attempt: Attempt) -> list[str]:
    def shown(value: object) -> str:
        return "-" if value is None else ("no", "yes")[value] if type(value) is bool else str(value)

    outcome = "differs" if attempt.runs else "failed"
    if attempt.agrees:
        outcome = "agrees" if attempt.runs else "rightly blocked"
    return [
        attempt.task + (f" #{attempt.repetition}" if attempt.repetition > 1 else ""),
        attempt.arm,
        "-" if attempt.rules_passed is None else f"{attempt.rules_passed}/19",
        f"{shown(attempt.spec_rounds)} + {shown(attempt.code_rounds)}",
        shown(attempt.conforms),
        shown(attempt.runs),
        ", ".join(f"{count} {status}" for status, count in (attempt.t8 or {}).items()) or "-",
        outcome,
        str(attempt.calls),
        f"{'~' * attempt.tokens_estimated}{attempt.tokens:,}",
        f"{attempt.seconds:.0f}",
    ]


def render_results(attempts: Sequence[Attempt], unfinished: list[str], replayed: bool) -> str:
    lines = aligned([HEADINGS, *map(cells, attempts)])
    lines += ["", LEGEND]
    for attempt in attempts:
        if attempt.failure:
            lines.append(
                f"{attempt.task}, {attempt.arm}: {' '.join(attempt.failure.split())[:400]}"
            )
    for arm, own in totals(attempts).items():
        calls = "1 call" if own.median_calls == 1 else f"{own.median_calls:g} calls"
        lines += ["", f"{arm}: median {calls} and {own.median_tokens:,.0f} tokens"]
        lines += [f"  {name}: {found}" for name, found in own.rates.items()]
    lines += [f"Not scored: {entry}" for entry in unfinished]
    return "\n".join([*lines, *(["", REPLAYED] if replayed else [])])


def describe_tasks(tasks: Sequence[Task]) -> list[dict[str, Any]]:
    fields = {"title", "credit", "features", "seeds", "quick"}
    return [{"name": task.name, **task.settings.model_dump(include=fields)} for task in tasks]


def render_tasks(tasks: Sequence[Task]) -> str:
    rows = [(task.name, task.settings.title, ", ".join(task.settings.features)) for task in tasks]
    return "\n".join(aligned(rows))
