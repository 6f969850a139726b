"""A sweep's result at a glance: for each point and scenario, how its runs ended."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import groupby
from statistics import fmean
from typing import Any

from visa_agent.base.columns import aligned
from visa_agent.plan.own_names import Labels

MAX_LINES = 40

Run = tuple[tuple[Any, ...], dict[str, Any] | None]
"""The point's values followed by the scenario, and the record unless the run failed."""


def summarise_points(names: Sequence[str], runs: Iterable[Run], labels: Labels) -> list[str]:
    outputs: list[str] = []
    groups: list[tuple[tuple[Any, ...], Counter[str], dict[str, float]]] = []
    for key, group in groupby(runs, key=lambda run: run[0]):
        if len(groups) == MAX_LINES:
            return []
        endings: Counter[str] = Counter()
        finals: dict[str, list[float]] = {}
        for _, record in group:
            endings[record["stopped_by"] if record else "failed"] += 1
            for name, value in _final_numbers(record).items():
                finals.setdefault(name, []).append(value)
        outputs += [name for name in finals if name not in outputs]
        groups.append((key, endings, {name: fmean(values) for name, values in finals.items()}))
    rows = [
        [
            *map(str, key),
            *(f"{means[name]:.5g}" if name in means else "-" for name in outputs),
            ", ".join(f"{count} {ending}" for ending, count in endings.items()),
        ]
        for key, endings, means in groups
    ]
    table = aligned([[*names, "scenario", *map(labels.output, outputs), "stopped by"], *rows])
    return ["Final values, as means over seeds:", *table]


def _final_numbers(record: dict[str, Any] | None) -> dict[str, float]:
    if record is None:
        return {}
    finals = {name: one["values"][-1] for name, one in record["series"].items() if one["values"]}
    numbers = {name: value for name, value in finals.items() if isinstance(value, int | float)}
    return {"t": record["steps"], **numbers}
