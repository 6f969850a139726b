"""Finds the file of a T5 data set, and serves dynamic data by tick."""

import bisect
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Generic, TypeVar

from .errors import InputError, MissingDependency
from .tables import Columns, read_table

T = TypeVar("T")


class DataFiles:
    """A data set is the file that `--data` names, or else ID.json or ID.csv in the data folder."""

    def __init__(self, folder: Path, given: Mapping[str, Path], columns: Mapping[str, Columns]):
        for name in given:
            if name not in columns:
                raise InputError(
                    f"{name} is not a data set. There are: {', '.join(columns) or 'none'}."
                )
        self._folder = folder
        self._given = given
        self._columns = columns

    def find(self, name: str) -> Path | None:
        stored = [self._folder / f"{name}{suffix}" for suffix in (".json", ".csv")]
        return self._given.get(name) or next((path for path in stored if path.exists()), None)

    def rows(self, name: str) -> list[dict[str, Any]]:
        path = self.find(name)
        if path is None:
            raise MissingDependency(name, unbound(name, self._columns[name]))
        return read_table(path, self._columns[name])


def unbound(name: str, columns: Columns) -> str:
    return f"give its file with --data {name}=FILE (it needs {', '.join(columns)})"


class Timeline(Generic[T]):
    """Rows apply from their own tick until the next tick that has rows."""

    def __init__(self, timed_rows: list[tuple[float, T]]) -> None:
        self._rows: dict[float, list[T]] = {}
        for time, row in timed_rows:
            self._rows.setdefault(time, []).append(row)
        self._times = sorted(self._rows)

    def at(self, t: float) -> list[T]:
        passed = bisect.bisect_right(self._times, t)
        return self._rows[self._times[passed - 1]].copy() if passed else []
