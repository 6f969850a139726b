"""What a run leaves behind: its record, and the tidy CSV of several."""

import csv
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TextIO

FORMAT_VERSION = 1
FINAL_ONLY = -1


def storable(value: Any, kind: str = "") -> Any:
    """A copy that JSON can hold; an undefined number becomes null.

    Python lets an int stand for a float, and a bool for an int, where compiled code converts
    them. So numbers are stored as their declared type, `kind`, has them.
    """
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None
    if isinstance(value, list | tuple):
        return [storable(item, kind) for item in value]
    if isinstance(value, int) and not (isinstance(value, bool) and "bool" in kind):
        return float(value) if "float" in kind else int(value) if "int" in kind else value
    return value


def is_due(frequency: int, t: int, final: bool) -> bool:
    """Every series ends with the final state, wherever that falls between samples."""
    return final or (frequency != FINAL_ONLY and t % frequency == 0)


class Recorder:
    def __init__(self) -> None:
        self.series: dict[str, dict[str, list[Any]]] = {}

    def add(self, name: str, t: int, value: object, kind: str = "") -> None:
        series = self.series.get(name)
        if series is None:
            series = self.series[name] = {"t": [], "values": []}
        series["t"].append(t)
        series["values"].append(storable(value, kind))


def write_csv(file: TextIO, records: Iterable[Mapping[str, Any]]) -> None:
    """One row a tick on which any output was sampled; the others' cells are then empty."""
    writer = csv.writer(file, lineterminator="\n")
    outputs: Sequence[str] | None = None
    for record in records:
        if outputs is None:
            outputs = record["outputs"]
            writer.writerow(["scenario", "seed", "t", *map(csv_cell, outputs)])
        series = [record["series"][name] for name in outputs]
        columns = [dict(zip(one["t"], one["values"], strict=True)) for one in series]
        for t in sorted({t for column in columns for t in column}):
            cells = [csv_cell(column.get(t)) for column in columns]
            writer.writerow([csv_cell(record["scenario"]), record["seed"], t, *cells])


def csv_cell(value: Any) -> Any:
    if isinstance(value, bool):
        return int(value)
    if isinstance(value, list):
        return json.dumps(value)
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")):
        # A spreadsheet would run it as a formula.
        return "'" + value
    return value
