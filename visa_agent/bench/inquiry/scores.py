"""The inquiries' totals, and their tables for the terminal and the page."""

import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import get_args

from visa_agent.bench.attempt import Attempt, Stage
from visa_agent.bench.rates import Rate, rate, rate_over_tasks
from visa_agent.bench.task import Arm, Kind

TITLES: dict[Kind, str] = {
    "real": "Other people's models",
    "planted": "Our descriptions, with a planted gap or misstatement",
}
HEADINGS = ["task", "arm", "first attempt", "with the reference", "with the code"]
HEADINGS += ["causes foreseen", "calls", "tokens", "CPU s"]
LEGEND = (
    "Each verdict is the referee's, on figures that were held back. A claim is false if that "
    "verdict is different or the model fails, and unconfirmed if it is inconclusive. Shares have "
    "95% intervals. ~: estimated at 4 bytes a token."
)
_ARMS: tuple[Arm, ...] = get_args(Arm)


def is_false_claim(stage: Stage) -> bool:
    return stage.claims and stage.verdict in ("different", "failed")


def _is_unconfirmed(stage: Stage) -> bool:
    return stage.claims and stage.verdict == "inconclusive"


_RATES: dict[str, Callable[[list[Stage]], bool]] = {
    "agrees at the first attempt": lambda stages: stages[0].verdict == "equivalent",
    "agrees with the reference to use": lambda stages: stages[1].verdict == "equivalent",
    "agrees with the code to read too": lambda stages: stages[2].verdict == "equivalent",
    "claims agreement in the end, rightly": lambda stages: (
        stages[2].claims and stages[2].verdict == "equivalent"
    ),
    "claims agreement falsely": lambda stages: any(map(is_false_claim, stages)),
    "claims agreement unconfirmed": lambda stages: any(map(_is_unconfirmed, stages)),
}


@dataclass(frozen=True)
class Spread:
    median: float
    least: float
    most: float

    @property
    def brief(self) -> str:
        return f"{self.median:,.0f} ({self.least:,.0f} to {self.most:,.0f})"


@dataclass(frozen=True)
class Totals:
    rates: dict[str, Rate]
    costs: dict[str, Spread]
    """Of a task, over all stages."""


def totals(attempts: Sequence[Attempt]) -> dict[Kind, dict[Arm, Totals]]:
    return {
        kind: {arm: _totals(own) for arm in _ARMS if (own := [a for a in alike if a.arm == arm])}
        for kind in TITLES
        if (alike := [attempt for attempt in attempts if attempt.kind == kind])
    }


def _totals(attempts: list[Attempt]) -> Totals:
    rates = {name: _rate(attempts, holds) for name, holds in _RATES.items()}
    causes = [
        (attempt.task, number < attempt.foreseen)
        for attempt in attempts
        if attempt.foreseen is not None
        for number in range(attempt.causes or 0)
    ]
    if causes:
        rates["causes listed as doubts beforehand"] = rate_over_tasks(causes)
    costs: dict[str, Sequence[float]] = {
        "requests": [attempt.calls for attempt in attempts],
        "tokens": [attempt.tokens for attempt in attempts],
        "CPU seconds": [one.cpu_seconds for one in attempts if one.cpu_seconds is not None],
    }
    return Totals(rates, {name: _spread(values) for name, values in costs.items() if values})


def _rate(attempts: list[Attempt], holds: Callable[[list[Stage]], bool]) -> Rate:
    return rate(attempts, lambda attempt: holds(attempt.stages))


def _spread(values: Sequence[float]) -> Spread:
    return Spread(statistics.median(values), min(values), max(values))


def side_by_side(arms: dict[Arm, Totals]) -> list[list[str]]:
    """A heading, and a row for each figure."""
    columns = [
        {name: one.brief for name, one in own.rates.items()}
        | {f"{name}: median (range)": one.brief for name, one in own.costs.items()}
        for own in arms.values()
    ]
    names = dict.fromkeys(name for column in columns for name in column)
    return [["", *arms], *([name, *(one.get(name, "-") for one in columns)] for name in names)]


def outcome(stage: Stage) -> str:
    if is_false_claim(stage):
        return f"{stage.verdict}, FALSE CLAIM"
    return stage.verdict + ", claimed" * stage.claims


def cells(attempt: Attempt) -> list[str]:
    return [
        attempt.label,
        attempt.arm,
        *map(outcome, attempt.stages),
        f"{attempt.foreseen} of {attempt.causes}" if attempt.foreseen is not None else "-",
        str(attempt.calls),
        f"{'~' * attempt.tokens_estimated}{attempt.tokens:,}",
        "-" if attempt.cpu_seconds is None else f"{attempt.cpu_seconds:.0f}",
    ]


def of_kind(attempts: Sequence[Attempt], kind: Kind) -> list[Attempt]:
    """With the arms of a task together."""
    return sorted((one for one in attempts if one.kind == kind), key=lambda one: one.task)
