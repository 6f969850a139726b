"""Proposes a role for each column, and says which proposals are guesses."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import pairwise
from statistics import StatisticsError, correlation

from visa_agent.base.errors import VisaError
from visa_agent.base.plurals import listed
from visa_agent.comparison.references import designs
from visa_agent.comparison.references.headings import (
    CALENDAR,
    REMARKS,
    RUNS,
    SCENARIOS,
    TICKS,
    is_seed,
    numbers_runs,
    plain,
)
from visa_agent.comparison.references.parts import Column, Role
from visa_agent.comparison.references.run_table import ROW, RunTable

FILE_GROUP = "(file group)"
_NOUNS = {
    "run": "the run",
    "tick": "the tick",
    "scenario": "the scenario",
    "setting": "a setting",
    "output": "an output",
    "unused": "unused",
}


def propose(table: RunTable, given: Mapping[str, Role]) -> list[Column]:
    proposal = _Proposal(table, given)
    proposal.find_runs()
    proposal.find_tick()
    proposal.find_scenario()
    proposal.find_settings()
    return [replace(proposal.columns[name], kind=table.kind(name)) for name in table.cells]


def guesses(columns: Iterable[Column]) -> list[str]:
    alike = defaultdict(list)
    for column in columns:
        if not column.certain:
            alike[column.role, column.why].append(f"`{column.name:.60}`")
    notes = [
        f"Taken as {_NOUNS[role]} ({why}): {listed(names, 10)}."
        for (role, why), names in alike.items()
    ]
    advice = "To change a role, give --rename NAME=seed, t, scenario, setting, output or unused."
    return [*notes, advice] if notes else []


class _Proposal:
    def __init__(self, table: RunTable, given: Mapping[str, Role]) -> None:
        self.table = table
        # There is one tick, and one scenario.
        taken = {role for role in given.values() if role in ("tick", "scenario")}
        self.columns = {
            name: column
            for name, column in table.stated.items()
            if name in table.cells and column.role not in taken
        }
        self.columns |= {name: Column(name, role, True, "given") for name, role in given.items()}
        for role in taken:
            if len(rivals := self.having(role)) > 1:
                raise VisaError(f"Only one column can be the {role}, not {listed(rivals)}.")

    def having(self, role: Role) -> list[str]:
        return [name for name, column in self.columns.items() if column.role == role]

    def open(self) -> list[str]:
        return [name for name in self.table.cells if name not in self.columns]

    def named(self, words: list[str]) -> list[str]:
        return [name for word in words for name in self.open() if plain(name) == word]

    def decide(self, name: str, role: Role, why: str, certain: bool = False) -> None:
        self.columns[name] = Column(name, role, certain, why)

    def find_runs(self) -> None:
        table = self.table
        found = [name for name in self.open() if numbers_runs(name)]
        found.sort(key=lambda name: RUNS.index(plain(name)) if plain(name) in RUNS else len(RUNS))
        ticks = self.having("tick") or self.named(TICKS) or self.named(CALENDAR)
        for name in found:
            runs = self.having("run")
            counts_on = plain(name) in ("iteration", "iter") and not ticks
            if table.kind(name) == "empty" and runs:
                self.decide(name, "unused", "it is empty", True)
            elif runs and is_seed(name) and not table.varies(name):
                self.decide(name, "unused", "a seed that never changes", True)
            elif counts_on and self._counts_within(name, runs or set(found) - {name}):
                self.decide(name, "tick", "it counts up within each run")
            elif (
                runs
                and ticks
                and designs.is_unique(table, [*runs, *ticks])
                and not designs.is_constant(table, name, table.keys(runs))
            ):
                self.decide(name, "output", "it changes within a run")
            else:
                self.decide(name, "run", "by its heading", not counts_on or bool(runs))

    def _counts_within(self, name: str, runs: Iterable[str]) -> bool:
        runs = list(runs)
        if runs:
            return not designs.is_unique(self.table, runs)
        return designs.is_unique(self.table, [name]) and self._is_smooth()

    def find_tick(self) -> None:
        table, runs = self.table, [name for name in self.having("run") if name in self.table.cells]
        several_rows = not runs or not designs.is_unique(table, runs)
        usual = self.named(TICKS)
        candidates = usual + (self.named(CALENDAR) if several_rows else [])
        numeric = [name for name in candidates if table.kind(name) == "number"]
        advancing = [n for n in numeric if not designs.is_constant(table, n, table.keys(runs))]
        # A parameter called T changes far less often than the clock does.
        changes = {n: sum(a != b for a, b in pairwise(table.cells[n])) for n in advancing}
        advancing = [n for n in advancing if 2 * changes[n] >= max(changes.values())]
        if self.having("tick"):
            pass
        elif advancing or (usual and (len(table) == 1 or not several_rows or not runs)):
            name = (advancing or usual)[0]
            ends_differ = not several_rows and table.varies(name) and plain(name) != "t"
            why = "where each run ended" if ends_differ else "by its heading"
            self.decide(name, "tick", why, (usual == [name] and not ends_differ) or name == "t")
        elif several_rows and (first := self._counter(runs)):
            self.decide(first, "tick", "it counts up, and no heading names the tick")
        elif usual:
            self.decide(usual[0], "tick", "by its heading", True)
        if ROW in self.open():
            if runs or self.having("tick"):
                self.decide(ROW, "unused", "row numbers", True)
            else:
                self.decide(ROW, "run", "no heading names the run or the tick")

    def _counter(self, runs: list[str]) -> str | None:
        """The first column or the row numbers, if they behave as a clock does."""
        table = self.table
        first = next((name for name in self.open() if name != ROW and table.varies(name)), None)
        groups = table.keys(runs)
        if first and len(self.open()) > 1 + (ROW in self.open()) and _counts(table, first, groups):
            return first
        if ROW not in self.open():
            return None
        if runs:
            series = not designs.designed_columns(table, self.open(), table.keys([ROW]))
            restarts = not designs.is_unique(table, [ROW])
            return ROW if restarts or (series and self._is_smooth()) else None
        from_zero = table.labels(ROW)[0] == 0 and ROW not in table.added
        design = designs.designed_columns(table, self.open(), table.keys([ROW]))
        return ROW if not design and (from_zero or self._is_smooth()) else None

    def _is_smooth(self) -> bool:
        """Each value is near the last, as in a series and not in a list of runs."""
        likeness = []
        for name in self.open():
            if name != ROW and not numbers_runs(name) and self.table.kind(name) == "number":
                values = [one for one in self.table.values(name)[:500] if type(one) is float]
                try:
                    likeness.append(correlation(values[:-1], values[1:]))
                except (StatisticsError, OverflowError):
                    continue
        return len(self.table) > 5 and 2 * sum(one > 0.5 for one in likeness) > len(likeness)

    def find_scenario(self) -> None:
        for name in [] if self.having("scenario") else self.named(SCENARIOS)[:1]:
            if plain(name) == "scenario" or self.table.kind(name) == "text":
                self.decide(name, "scenario", "by its heading", plain(name) == "scenario")

    def find_settings(self) -> None:
        table = self.table
        for name in self.named(REMARKS):
            if table.kind(name) == "text" and plain(name) != "source":
                self.decide(name, "unused", "a remark")
        known = [name for name in table.cells if name in self.columns]
        roles = {name: self.columns[name].role for name in known}
        candidates = [name for name in self.open() if name != FILE_GROUP]
        for column in designs.settings_among(table, candidates, roles):
            self.columns[column.name] = column
        if FILE_GROUP in self.open():
            if any(map(table.varies, self.having("setting") + self.having("scenario"))):
                self.decide(FILE_GROUP, "unused", "the columns tell the settings apart")
            else:
                role: Role = "setting" if self.having("scenario") else "scenario"
                self.decide(FILE_GROUP, role, "the files' names differ in more than a run's number")


def _counts(table: RunTable, name: str, groups: list[tuple[object, ...]]) -> bool:
    """Whole numbers that move in one direction, mostly in equal steps, within each group."""
    values = table.labels(name)
    if not all(type(value) is int for value in values):
        return False
    rows = zip(groups, values, strict=True)
    steps = Counter(b - a for (one, a), (other, b) in pairwise(rows) if one == other)
    return (
        bool(steps) and not steps[0] and steps.most_common(1)[0][1] >= max(2, 0.8 * steps.total())
    )
