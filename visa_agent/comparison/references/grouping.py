"""Groups a table's rows into settings and runs, and refuses rows that contradict each other."""

import json
import re
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any

from visa_agent.base.errors import VisaError
from visa_agent.base.plurals import counted, listed
from visa_agent.comparison.references.designs import stretches
from visa_agent.comparison.references.figures import figure_in
from visa_agent.comparison.references.forms import STOPPED_BY, SWEEP
from visa_agent.comparison.references.netlogo import BEHAVIORSPACE
from visa_agent.comparison.references.parts import DEFAULT_SETTING, Column, Grouping, Role, Setting
from visa_agent.comparison.references.run_table import RunTable
from visa_agent.scoring.records import MAX_TICK, RunRecord, Series

_Rows = list[int]


def in_order(value: Any) -> tuple[int, Any]:
    """Sorts values of any type, with run2 before run10."""
    if isinstance(value, int | float):
        return 0, value
    return 1, re.sub(r"\d+", lambda digits: digits[0].zfill(20), str(value))


def value_text(value: Any) -> str:
    if isinstance(value, tuple | list):
        return f"[{' '.join(map(value_text, value))}]"
    return value if isinstance(value, str) else json.dumps(value)


class Grouper:
    def __init__(self, table: RunTable, columns: Sequence[Column]) -> None:
        self.table = table
        self.names: dict[Role, list[str]] = defaultdict(list)
        for column in columns:
            self.names[column.role].append(column.name)
        self.found = Grouping([])
        self.dropped: dict[str, list[str]] = defaultdict(list)
        self.unnumbered = False

    def group(self) -> Grouping:
        table, names = self.table, self.names
        if not names["output"]:
            raise VisaError(f"{table.name} has no column of output beside the run and the tick.")
        by_setting: dict[tuple[Any, ...], _Rows] = defaultdict(list)
        scenarios = table.cells[names["scenario"][0]] if names["scenario"] else [None] * len(table)
        for row, (scenario, key) in enumerate(
            zip(scenarios, table.keys(names["setting"]), strict=True)
        ):
            by_setting[DEFAULT_SETTING if scenario == "" else scenario, *key].append(row)
        self.ids = table.keys(names["run"])
        self.ticks = table.values(names["tick"][0]) if names["tick"] else [0.0] * len(table)
        self.varied = [name for name in names["setting"] if table.varies(name)]
        self.several_scenarios = len(set(scenarios)) > 1
        for key in sorted(by_setting, key=lambda key: list(map(in_order, key))):
            setting = self._setting(key, by_setting[key])
            if setting.runs or setting.figures:
                self.found.settings.append(setting)
        for cause, runs in self.dropped.items():
            self.found.doubts.append(
                f"Left out, as {cause}: {counted(len(runs), 'run')} ({listed(runs, 3)})."
            )
        if blank := [name for name in self.varied if None in table.labels(name)]:
            where = table.where(table.labels(blank[0]).index(None))
            self.found.notes.append(f"{where}: {blank[0]} is empty, which counts as a value of it.")
        if self.unnumbered:
            self.found.notes.append(
                "No column numbers the runs, so a new one begins wherever the tick starts again."
            )
        if not self.found.settings:
            raise VisaError(" ".join([f"{table.name} holds no numbers.", *self.found.doubts]))
        return self.found

    def _setting(self, key: tuple[Any, ...], rows: _Rows) -> Setting:
        scenario, *labels = key
        values = {
            name: list(label) if isinstance(label, tuple) else label
            for name, label in zip(self.names["setting"], labels, strict=True)
        }
        words = [f"{name}={value_text(values[name])}" for name in self.varied]
        if scenario is not None and (self.several_scenarios or not words):
            words.insert(0, scenario)
        setting = Setting(" ".join(words) or DEFAULT_SETTING, values, scenario)
        if self.table.spreads:
            self._add_figures(setting, rows)
        else:
            self._add_runs(setting, rows)
        return setting

    def _add_figures(self, setting: Setting, rows: _Rows) -> None:
        seen: dict[object, int] = {}
        for output in self.names["output"]:
            for row in rows:
                undated = not self.names["tick"] or self.ticks[row] is None
                figure = figure_in(self.table, output, row, None if undated else self._tick(row))
                if figure and seen.setdefault((output, figure.t), row) != row:
                    raise VisaError(
                        f"{self.table.where(row)}: {output} already has a mean at this setting "
                        f"({self.table.where(seen[output, figure.t])}). Add a column that tells "
                        "the two apart."
                    )
                if figure:
                    setting.figures.append(figure)

    def _add_runs(self, setting: Setting, rows: _Rows) -> None:
        runs: dict[Hashable, _Rows] = defaultdict(list)
        for row, run in zip(rows, self._run_of(rows), strict=True):
            runs[run].append(row)
        for seed, its_rows in sorted(zip(self._seeds(runs), runs.values(), strict=True)):
            label = f"run {seed}" + f" of {setting.name}" * (setting.name != DEFAULT_SETTING)
            if cause := self._why_unusable(its_rows):
                self.dropped[cause].append(label)
            else:
                setting.runs.append(self._record(setting, seed, self._by_tick(its_rows, label)))

    def _run_of(self, rows: _Rows) -> Sequence[Hashable]:
        ids = [self.ids[row] for row in rows]
        if not self.names["tick"]:
            return rows if not self.names["run"] else ids
        if any(not name.startswith("(file") for name in self.names["run"]):
            return ids
        ticks = [self.ticks[row] for row in rows]
        if len(set(zip(ids, ticks, strict=True))) == len(rows):
            return ids
        blocks = list(stretches(ids, ticks))
        starts = dict(zip(blocks[::-1], ticks[::-1], strict=True))
        if len(set(starts.values())) > 1:
            return ids
        self.unnumbered = self.unnumbered or len(starts) < len(rows)
        return blocks

    def _seeds(self, runs: dict[Hashable, _Rows]) -> list[int]:
        """The runs' own numbers if one column has them all; otherwise they are counted."""
        table = self.table
        first = [rows[0] for rows in runs.values()]
        for row in first:
            if self.names["run"] and all(part is None for part in self.ids[row]):
                name = self.names["run"][0]
                cause = "there is no seed, so the row belongs to no run"
                raise table.fault(name, table.cells[name][row], cause)
        for name in self.names["run"]:
            seeds = [table.labels(name)[row] for row in first]
            if all(type(seed) is int for seed in seeds) and len(set(seeds)) == len(seeds):
                return seeds
        ranked = sorted(first, key=lambda row: list(map(in_order, self.ids[row])))
        numbers = {row: number for number, row in enumerate(ranked, 1)}
        return [numbers[row] for row in first]

    def _why_unusable(self, rows: _Rows) -> str | None:
        table = self.table
        if table.form == SWEEP and table.cells[STOPPED_BY][rows[0]] == "failed":
            return "they failed"
        if table.broken_rows.intersection(rows):
            return "the file ends in the middle of them"
        if not any(table.cells[name][row] for name in self.names["output"] for row in rows):
            return "they recorded nothing"
        return None

    def _tick(self, row: int) -> float:
        tick = self.ticks[row]
        if not isinstance(tick, float) or abs(tick) > MAX_TICK:
            name = self.names["tick"][0]
            cell = self.table.cells[name][row]
            raise self.table.fault(name, cell, f"{cell!r:.40} is not a tick")
        return tick

    def _by_tick(self, rows: _Rows, label: str) -> dict[float, int]:
        by_tick: dict[float, int] = {}
        from_netlogo = self.table.form.startswith(BEHAVIORSPACE)
        for row in rows:
            tick = self._tick(row)
            earlier = by_tick.get(tick)
            # A NetLogo model that stops before `tick` reports its last step twice.
            is_last_twice = from_netlogo and [earlier, row] == rows[-2:]
            if earlier is not None and not is_last_twice and (differ := self._differ(earlier, row)):
                raise self._conflict(rows, earlier, row, label, differ)
            by_tick[tick] = row
        return by_tick

    def _differ(self, one: int, other: int) -> list[str]:
        values = self.table.values
        return [name for name in self.names["output"] if values(name)[one] != values(name)[other]]

    def _conflict(
        self, rows: _Rows, earlier: int, row: int, label: str, differ: list[str]
    ) -> VisaError:
        table, tick = self.table, self.names["tick"][:1]
        if tick and len(rows) > 2 and len({self.ticks[one] for one in rows}) == 1:
            in_netlogo = table.form.startswith(BEHAVIORSPACE)
            return VisaError(
                f"{table.where(row)}: the step never advances. All {len(rows)} rows of {label} "
                f"have {tick[0]} = {self.ticks[row]:g}. "
                + "Call `tick` in the model's `go` and run the experiment again. " * in_netlogo
                + "If another column counts the ticks, give --rename NAME=t."
            )
        at = f" for tick {self.ticks[row]:g}" if tick else ", and no column is the tick"
        return VisaError(
            f"{table.where(row)}: {label} has two different rows{at} (see also "
            f"{table.where(earlier)}). They differ in {listed(differ, 5)}. If a column tells them "
            f"apart, give --rename NAME=seed, NAME=setting{'' if tick else ' or NAME=t'}."
        )

    def _record(self, setting: Setting, seed: int, rows: dict[float, int]) -> RunRecord:
        table, ticks = self.table, sorted(rows)
        order = [rows[tick] for tick in ticks]
        series = {}
        for name in self.names["output"]:
            values = table.values(name)
            series[name] = Series(ticks, [values[row] for row in order])
        ending = table.cells[STOPPED_BY][order[-1]] if table.form == SWEEP else ""
        return RunRecord(
            setting.name, seed, int(ticks[-1]), ending, setting.values, list(series), series
        )
