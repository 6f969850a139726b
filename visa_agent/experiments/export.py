"""Stored runs as a tidy CSV file, and as a summary for the terminal."""

import statistics
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from visa_agent.base.files import atomic_text_file
from visa_agent.experiments.store import read_record
from visa_agent.plan.own_names import Labels
from visa_agent.runtime.records import write_csv


def export_csv(records: Sequence[Path], path: Path, labels: Labels) -> None:
    with atomic_text_file(path) as file:
        write_csv(file, map(labels.record, map(read_record, records)))


def summarise_runs(records: Sequence[Path], labels: Labels) -> str:
    """One line a run: where it ended, and each numeric output's last value and mean."""
    lines = []
    for record in map(labels.record, map(read_record, records)):
        figures = [_figures(name, record["series"][name]["values"]) for name in record["outputs"]]
        lines.append(
            f"{record['scenario']}, seed {record['seed']}: {record['steps']} ticks "
            f"(stopped by {record.get('stopped_by')}); {', '.join(filter(None, figures))}"
        )
    return "\n".join(lines)


def _figures(name: str, values: list[Any]) -> str:
    numbers = [value for value in values if isinstance(value, int | float)]
    if not numbers:
        return ""
    last = f"{values[-1]:.5g}" if isinstance(values[-1], int | float) else "undefined"
    return f"{name} {last}" + (
        f" (time-mean {statistics.fmean(numbers):.5g})" if values[1:] else ""
    )
