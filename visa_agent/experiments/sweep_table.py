"""Writes a sweep's tidy CSV file, and keeps one number for each run and output on the way."""

import csv
import json
import math
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from visa_agent.base.files import atomic_text_file
from visa_agent.experiments.journal import Journal
from visa_agent.experiments.sweep_schedule import Schedule
from visa_agent.plan.own_names import Labels
from visa_agent.runtime.records import csv_cell
from visa_agent.scoring.interpreter import Data

if TYPE_CHECKING:
    from numpy.typing import NDArray

MOST_SUMMARISED = 40
"""Points times scenarios. A larger sweep is too long to read in a terminal."""
_LARGEST = 1e100
"""Variances of numbers beyond this could overflow."""


@dataclass
class SweepValues:
    """Each run's final outputs and measures. NaN stands for whatever is not a number."""

    schedule: Schedule
    scenarios: list[str]
    """Under the source's names, as are the columns."""
    columns: dict[str, "array[float]"]
    ticks: "array[float]" = field(default_factory=lambda: array("d"))
    endings: dict[int, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    """For each point and scenario of a small sweep, why its runs stopped."""
    failed: int = 0

    @property
    def numeric(self) -> list[str]:
        """The measures that were asked for come first."""
        names = list(self.columns)
        cut = len(names) - len(self.schedule.measures)
        return [n for n in names[cut:] + names[:cut] if not all(map(math.isnan, self.columns[n]))]

    def of(self, name: str, scenario: str) -> "NDArray[Any]":
        """By point and seed."""
        import numpy as np

        shape = (-1, len(self.scenarios), len(self.schedule.seeds))
        return np.frombuffer(self.columns[name]).reshape(shape)[:, self.scenarios.index(scenario)]

    def add(self, record: dict[str, Any] | None, finals: list[Any]) -> None:
        if (group := len(self.ticks) // len(self.schedule.seeds)) <= MOST_SUMMARISED:
            self.endings[group][record["stopped_by"] if record else "failed"] += 1
        self.failed += record is None
        self.ticks.append(record["steps"] if record else math.nan)
        for column, value in zip(self.columns.values(), finals, strict=True):
            is_number = isinstance(value, int | float) and abs(value) < _LARGEST
            column.append(value if is_number else math.nan)


def write_table(
    path: Path, schedule: Schedule, journal: Journal, labels: Labels, data: Data
) -> SweepValues:
    first = next(filter(None, (journal.get(order) for order, _ in schedule)))
    outputs = list(first.get("outputs", first["series"]))
    measured = [*map(labels.output, outputs), *(one.name for one in schedule.measures)]
    header = _header(schedule.headings, measured)
    columns = {name: array("d") for name in header[len(header) - len(measured) :]}
    values = SweepValues(schedule, [*map(labels.scenario, schedule.scenarios)], columns)
    with atomic_text_file(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(csv_cell, header))
        for order, point in schedule:
            record = journal.get(order)
            measures = schedule.measured(record, data)
            values.add(record, [*(_final(record, name) for name in outputs), *measures])
            start = [order.point, *point, labels.scenario(order.scenario), order.seed]
            for row in _rows(record, outputs, schedule.series):
                writer.writerow(map(_cell, start + row + measures))
    return values


def _final(record: dict[str, Any] | None, name: str) -> Any:
    recorded = record["series"].get(name, {}).get("values") if record else None
    return recorded[-1] if recorded else None


def _cell(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, dict) else csv_cell(value)


def _header(parameters: list[str], outputs: list[str]) -> list[str]:
    fixed = ["scenario", "seed", "stopped_by", "t"]
    taken = {"point", *fixed}

    def distinct(name: str) -> str:
        while name in taken:
            name += "_"
        taken.add(name)
        return name

    return ["point", *map(distinct, parameters), *fixed, *map(distinct, outputs)]


def _rows(record: dict[str, Any] | None, outputs: list[str], series: bool) -> Iterator[list[Any]]:
    if record is None:
        yield ["failed", None, *[None] * len(outputs)]
        return
    recorded = [record["series"].get(name, {"t": [], "values": []}) for name in outputs]
    columns = [dict(zip(one["t"], one["values"], strict=True)) for one in recorded]
    ticks = sorted({t for column in columns for t in column}) if series else []
    for t in ticks or [record["steps"]]:
        yield [record["stopped_by"], t, *(column.get(t) for column in columns)]
