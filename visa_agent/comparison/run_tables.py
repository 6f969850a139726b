"""Reads runs from a table with one row for each run and tick."""

import csv
import io
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

from visa_agent.base.errors import VisaError
from visa_agent.comparison.cells import decimal_marks, read_cell
from visa_agent.scoring.records import MAX_TICK, RunRecord, Series

MAX_TITLE_ROWS = 30
MAX_CELLS = 20_000_000
_KEY_HEADINGS = {
    "scenario": ("scenario",),
    "seed": ("seed", "run", "runnumber", "runid", "replicate", "replication"),
    "t": ("t", "tick", "ticks", "step", "time"),
}
_TOTALS = ("total", "totals", "grand total", "sum", "mean", "average")
_Rows = Iterator[tuple[int, list[str]]]


def simplified(name: str) -> str:
    """A heading without the case and punctuation in which tools differ."""
    return re.sub(r"[\s_.\-\[\]?]+", "", name.casefold()) or name


@dataclass(frozen=True)
class _Table:
    name: str
    header: list[str]
    lines: list[int]
    columns: list[list[str]]
    marks: list[str]

    def values(self, position: int) -> list[Any]:
        meanings = {}
        for cell in dict.fromkeys(self.columns[position]):
            try:
                meanings[cell] = read_cell(cell, self.marks)
            except ValueError as error:
                raise self.fault(position, cell, str(error)) from None
        texts = [cell for cell, value in meanings.items() if isinstance(value, str)]
        if texts and any(isinstance(value, float) for value in meanings.values()):
            raise self.fault(position, texts[0], f"{texts[0]!r:.40} is not a number")
        return [meanings[cell] for cell in self.columns[position]]

    def fault(self, position: int, cell: str, cause: str) -> VisaError:
        line = self.lines[self.columns[position].index(cell)]
        return VisaError(f"{self.name}, line {line}, column {self.header[position]}: {cause}.")


def runs_in_table(text: str, name: str, rename: Mapping[str, str]) -> list[RunRecord]:
    try:
        table = _read_table(text, name, rename)
    except csv.Error as error:
        raise VisaError(f"{name} is not a readable CSV file: {error}.") from None
    keys = _key_positions(table.header, rename)
    from_netlogo = table.header[keys["seed"]].lower() == "[run number]"
    # BehaviorSpace writes the varied inputs between the run number and the step.
    inputs = range(keys["seed"] + 1, keys["t"]) if from_netlogo else range(0)
    outputs = {
        heading: table.values(position)
        for position, heading in enumerate(table.header)
        if heading and position not in keys.values() and position not in inputs
    }
    if not outputs:
        raise VisaError(f"{name} has no column of output beside the run and the tick.")
    rows = _rows_by_run(table, keys, _scenarios(table, keys, inputs), outputs, from_netlogo)
    runs = [_record(scenario, seed, at, outputs) for (scenario, seed), at in rows.items()]
    return sorted(runs, key=lambda run: (run.scenario, run.seed))


def _key_positions(header: list[str], rename: Mapping[str, str]) -> dict[str, int]:
    # Brackets keep a BehaviorSpace input called `seed` from being taken for the run.
    lower = [heading.lower() for heading in header]
    if "[run number]" in lower and "[step]" in lower:
        return {"seed": lower.index("[run number]"), "t": lower.index("[step]")}
    plain = [simplified(rename.get(heading, heading)) for heading in header]
    found = {
        key: [plain.index(heading) for heading in headings if heading in plain]
        for key, headings in _KEY_HEADINGS.items()
    }
    return {key: positions[0] for key, positions in found.items() if positions}


def _rows(text: str, delimiter: str) -> _Rows:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    for row in reader:
        cells = [cell.strip() for cell in row]
        if any(cells):
            yield reader.line_num, cells


def _read_table(text: str, name: str, rename: Mapping[str, str]) -> _Table:
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    for delimiter in ",;\t|":
        rows = _rows(text, delimiter)
        for _, header in islice(rows, MAX_TITLE_ROWS):
            if _key_positions(header, rename).keys() >= {"seed", "t"}:
                return _body(name, header, rows, delimiter)
    if "[run number]" in text or "BehaviorSpace" in text[:100]:
        raise VisaError(
            f"{name} is BehaviorSpace output, but not a table with [run number] and [step]. "
            'Run the experiment with "Table output".'
        )
    raise VisaError(
        f"{name} has no header row with the columns `seed` and `t`. If they have other names, "
        "give --rename NAME=seed and --rename NAME=t."
    )


def _body(name: str, header: list[str], rows: _Rows, delimiter: str) -> _Table:
    if repeated := [heading for heading, count in Counter(header).items() if heading and count > 1]:
        raise VisaError(f"{name} has more than one column named {repeated[0]}. Rename one.")
    width, lines = len(header), []
    columns: list[list[str]] = [[] for _ in header]
    for line, cells in rows:
        if any(cells[width:]):
            raise VisaError(
                f"{name}, line {line}: there are more cells than headings. "
                "If commas mark decimals, separate the cells with semicolons."
            )
        # Files joined end to end repeat their header.
        if cells != header:
            lines.append(line)
            for column, cell in zip(columns, cells + [""] * width, strict=False):
                column.append(cell)
        if len(lines) * width > MAX_CELLS:
            raise VisaError(f"{name} has more than {MAX_CELLS:,} cells. Record fewer ticks.")
    # A spreadsheet's closing row of totals is no run.
    if (
        lines
        and columns[0][-1].lower().rstrip(":") in _TOTALS
        and columns[0].count(columns[0][-1]) == 1
    ):
        lines, columns = lines[:-1], [column[:-1] for column in columns]
    if not lines:
        raise VisaError(f"{name} has a header but no rows.")
    return _Table(name, header, lines, columns, decimal_marks(chain(*columns), delimiter))


def _scenarios(table: _Table, keys: dict[str, int], inputs: range) -> list[str]:
    if "scenario" in keys:
        return [cell or "default" for cell in table.columns[keys["scenario"]]]
    varied = [
        [f"{table.header[position]}={cell.strip(chr(34))}" for cell in table.columns[position]]
        for position in inputs
        if len(set(table.columns[position])) > 1 and not _numbers_runs(table.header[position])
    ]
    if not varied:
        return ["default"] * len(table.lines)
    return [" ".join(settings) for settings in zip(*varied, strict=True)]


def _numbers_runs(heading: str) -> bool:
    """Whether an input only tells replications apart, as `random-seed` does."""
    plain = simplified(heading)
    return plain in _KEY_HEADINGS["seed"] or bool(
        re.fullmatch(r"(the|my|rng|rnd|rand|random|run)?seed(number|value)?|rep(etition)?", plain)
    )


def _rows_by_run(
    table: _Table,
    keys: dict[str, int],
    scenarios: list[str],
    outputs: Mapping[str, list[Any]],
    from_netlogo: bool,
) -> dict[tuple[str, int], dict[float, int]]:
    """For each run, the row that holds each of its ticks."""
    seeds, ticks = _seeds(table, keys["seed"]), table.values(keys["t"])
    runs: dict[tuple[str, int], dict[float, int]] = defaultdict(dict)
    for row, (scenario, seed, tick) in enumerate(zip(scenarios, seeds, ticks, strict=True)):
        if not isinstance(tick, float) or abs(tick) > MAX_TICK:
            cell = table.columns[keys["t"]][row]
            raise table.fault(keys["t"], cell, f"{cell!r:.40} is not a tick")
        earlier = runs[scenario, seed].get(tick)
        # A NetLogo model that stops before `tick` reports its last step twice.
        repeated = earlier is not None and not from_netlogo
        if repeated and any(values[row] != values[earlier or 0] for values in outputs.values()):
            raise VisaError(
                f"{table.name}, line {table.lines[row]}: run {seed} has two different rows for "
                f"tick {tick:g}. Tell the runs apart with a `scenario` column or distinct seeds."
            )
        runs[scenario, seed][tick] = row
    return runs


def _seeds(table: _Table, position: int) -> list[int]:
    """Each row's seed. Runs with labels such as `run-a` are numbered in order."""
    cells = table.columns[position]
    meanings = dict(zip(cells, table.values(position), strict=True))
    seeds = {}
    for cell, value in meanings.items():
        if value is None:
            raise table.fault(position, cell, "there is no seed, so the row belongs to no run")
        if isinstance(value, float) and value.is_integer():
            # A float cannot tell two 64-bit seeds apart.
            seeds[cell] = int(cell) if re.fullmatch(r"-?\d{1,40}", cell) else int(value)
    if len(seeds) < len(meanings):
        seeds = {cell: number for number, cell in enumerate(sorted(meanings), start=1)}
    return [seeds[cell] for cell in cells]


def _record(
    scenario: str, seed: int, rows: dict[float, int], outputs: Mapping[str, list[Any]]
) -> RunRecord:
    ticks = sorted(rows)
    order = [rows[tick] for tick in ticks]
    series = {name: Series(ticks, [column[i] for i in order]) for name, column in outputs.items()}
    return RunRecord(scenario, seed, int(ticks[-1]), outputs=list(outputs), series=series)
