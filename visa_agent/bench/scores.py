"""The benchmark's totals, and its results as JSON and as a table."""

import statistics
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from types import MappingProxyType
from typing import Any

from visa_agent.base.columns import aligned
from visa_agent.base.folder import FORMAT_VERSION
from visa_agent.bench.attempt import Attempt
from visa_agent.bench.inquiry import scores as inquiries
from visa_agent.bench.rates import Rate as Rate
from visa_agent.bench.rates import rate as rate
from visa_agent.bench.task import Task

REPLAYED = (
    "Replies are replayed from recordings that a language model wrote through the exchange "
    "provider. Checks, runs and scoring were done afresh."
)
HEADINGS = "task arm rules rounds conforms runs T8 reference calls tokens seconds".split()
LEGEND = "rounds: repairs of the spec + of the code. ~: estimated at 4 bytes a token."
NONE_SKIPPED: Mapping[str, str] = MappingProxyType({})
_RATES: dict[str, Callable[[Attempt], bool]] = {
    "19/19": lambda attempt: attempt.rules_passed == 19,
    "conforms": lambda attempt: bool(attempt.conforms),
    "runs": lambda attempt: attempt.runs,
    "as the reference says": lambda attempt: attempt.agrees,
}


@dataclass(frozen=True)
class Totals:
    rates: dict[str, Rate]
    median_calls: float
    median_tokens: float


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


def to_json(
    attempts: Sequence[Attempt],
    unfinished: list[str],
    replayed: bool,
    skipped: Mapping[str, str] = NONE_SKIPPED,
) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "replayed": replayed,
        "attempts": [attempt.model_dump(mode="json") for attempt in attempts],
        "totals": {arm: asdict(own) for arm, own in totals(attempts).items()},
        "inquiries": {
            kind: {arm: asdict(own) for arm, own in arms.items()}
            for kind, arms in inquiries.totals(attempts).items()
        },
        "unfinished": unfinished,
        "skipped": [{"task": task, "why": why} for task, why in skipped.items()],
    }


def cells(attempt: Attempt) -> list[str]:
    def shown(value: object) -> str:
        return "-" if value is None else ("no", "yes")[value] if type(value) is bool else str(value)

    outcome = "differs" if attempt.runs else "failed"
    if attempt.agrees:
        outcome = "agrees" if attempt.runs else "rightly blocked"
    return [
        attempt.label,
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


def render_results(
    attempts: Sequence[Attempt],
    unfinished: list[str],
    replayed: bool,
    skipped: Mapping[str, str] = NONE_SKIPPED,
) -> str:
    parts = [_render_exact(exact)] if (exact := inquiries.of_kind(attempts, "exact")) else []
    for kind, arms in inquiries.totals(attempts).items():
        own = inquiries.of_kind(attempts, kind)
        table = aligned([inquiries.HEADINGS, *map(inquiries.cells, own)])
        parts += [[inquiries.TITLES[kind], *table], aligned(inquiries.side_by_side(arms))]
        parts += [[inquiries.LEGEND, *_failures(own)]]
    parts.append([f"Not scored: {entry}" for entry in unfinished])
    parts.append([f"Skipped {task}: {why}" for task, why in skipped.items()])
    parts.append([REPLAYED] * (replayed and bool(attempts)))
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def _render_exact(attempts: Sequence[Attempt]) -> list[str]:
    lines = [*aligned([HEADINGS, *map(cells, attempts)]), "", LEGEND, *_failures(attempts)]
    for arm, own in totals(attempts).items():
        calls = "1 call" if own.median_calls == 1 else f"{own.median_calls:g} calls"
        lines += ["", f"{arm}: median {calls} and {own.median_tokens:,.0f} tokens"]
        lines += [f"  {name}: {found}" for name, found in own.rates.items()]
    return lines


def _failures(attempts: Sequence[Attempt]) -> list[str]:
    failed = [attempt for attempt in attempts if attempt.failure]
    return [f"{one.task}, {one.arm}: {' '.join(one.failure.split())[:400]}" for one in failed]


def describe_tasks(tasks: Sequence[Task]) -> list[dict[str, Any]]:
    fields = {"title", "credit", "features", "seeds", "quick"}
    return [
        {"name": task.name, "kind": task.kind, **task.settings.model_dump(include=fields)}
        | ({"corpus": task.settings.corpus.model_dump()} if task.settings.corpus else {})
        for task in tasks
    ]


def render_tasks(tasks: Sequence[Task]) -> str:
    rows = [
        (task.name, task.kind, task.settings.title, ", ".join(task.settings.features))
        for task in tasks
    ]
    return "\n".join(aligned(rows))
