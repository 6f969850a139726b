"""The runs/ folder. It only ever holds runs of one project under one set of options."""

import json
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, overload

from visa_agent.base.errors import VisaError
from visa_agent.base.files import digest_json, read_bytes, write_atomic
from visa_agent.base.folder import RunFolder
from visa_agent.experiments.expectation import Expectation
from visa_agent.scoring.records import parse_record

_MARK = ".conditions"
_OWN_WAYS = ".unlike-the-plan"
_HEAD_BYTES = 16 * 1024
_MAX_STORED_BYTES = 400 * 1024 * 1024


def conditions_of(project_fingerprint: str, options: Sequence[str] = ()) -> str:
    return digest_json([project_fingerprint, list(options)])[:16]


class RunStore:
    """Runs made under other conditions move to earlier-runs/, and come back when asked for."""

    def __init__(
        self, folder: RunFolder, conditions: str, options: Sequence[str], expected: Expectation
    ) -> None:
        self._runs = folder.runs
        self._shelf = folder.root / "earlier-runs"
        self._conditions = conditions
        self._options = options
        self._options_note = folder.run_options
        self.shelved: Path | None = None
        self._lock = threading.Lock()
        self._expected = expected
        self._own_ways = _names_in(self._place() / _OWN_WAYS)
        # Fixed now, so that saving a run does not change which others are still wanted.
        self._excused = frozenset(self._own_ways)

    def has(self, scenario: str, seed: int) -> bool:
        return self.path(scenario, seed).exists() and not self.is_foreign(scenario, seed)

    def is_foreign(self, scenario: str, seed: int) -> bool:
        """Whether the file that stands for this run holds one made with other settings."""
        record = _head_of(self.path(scenario, seed))
        if record is None:
            return False
        is_another = (record.get("scenario"), record.get("seed")) != (scenario, seed)
        return is_another or bool(self._expected.departures(record) - self._excused)

    def _place(self) -> Path:
        return self._runs if self._held() == self._conditions else self._shelf / self._conditions

    def bring_forward(self) -> None:
        """Make runs/ hold these conditions. Called late, so that a typo moves nothing."""
        with self._lock:
            if (held := self._held()) != self._conditions:
                self._swap(held)

    def _held(self) -> str:
        mark = self._runs / _MARK
        return mark.read_text(errors="replace").strip() if mark.is_file() else "unknown"

    def _swap(self, held: str) -> None:
        mark = self._runs / _MARK
        try:
            if self._runs.is_dir() and any(path != mark for path in self._runs.iterdir()):
                self._shelve(held if held.isalnum() else "unknown")
            if (self._shelf / self._conditions).is_dir():
                mark.unlink(missing_ok=True)
                (self._shelf / self._conditions).replace(self._runs)
        except OSError as error:
            raise VisaError(f"{self._runs} cannot be moved: {error.strerror}.") from None
        if self._options:
            write_atomic(self._options_note, " ".join(self._options))
        write_atomic(mark, self._conditions)

    def _shelve(self, name: str) -> None:
        self._shelf.mkdir(exist_ok=True)
        place = self._shelf / name
        while place.exists():
            place = place.with_name(place.name + "-again")
        self.shelved = self._runs.rename(place)

    def path(self, scenario: str, seed: int) -> Path:
        """Follows the runs to the shelf, should a later command put them there."""
        return self._place() / scenario / f"{seed}.json"

    def paths(self, scenarios: Sequence[str], seeds: range) -> Sequence[Path]:
        return _Paths(self, scenarios, seeds)

    def save(self, record: Mapping[str, Any]) -> None:
        self.bring_forward()
        # A fresh run is right by definition: its project was edited to depart from the plan.
        if departures := self._expected.departures(record) - self._own_ways:
            self._own_ways |= departures
            write_atomic(self._runs / _OWN_WAYS, "\n".join(sorted(self._own_ways)))
        text = json.dumps(record, separators=(",", ":"))
        write_atomic(self.path(record["scenario"], record["seed"]), text)


def _names_in(path: Path) -> set[str]:
    return set(path.read_text(errors="replace").split()) if path.is_file() else set()


def _head_of(path: Path) -> dict[str, Any] | None:
    """What a record says before its series. None if it is damaged, which its reader will say."""
    try:
        with path.open("rb") as file:
            head, found, _ = file.read(_HEAD_BYTES).partition(b',"series":')
        record = (
            json.loads(head + b"}") if found and b'"parameters":' in head else read_record(path)
        )
    except (OSError, ValueError, RecursionError, VisaError):
        return None
    return record if isinstance(record, dict) else None


@dataclass(frozen=True)
class _Paths(Sequence[Path]):
    """Each is made when it is asked for, so that many runs take no more memory than few."""

    store: RunStore
    scenarios: Sequence[str]
    seeds: range

    def __len__(self) -> int:
        return len(self.scenarios) * len(self.seeds)

    @overload
    def __getitem__(self, index: int) -> Path: ...
    @overload
    def __getitem__(self, index: slice) -> list[Path]: ...
    def __getitem__(self, index: int | slice) -> Path | list[Path]:
        if isinstance(index, slice):
            return [self[one] for one in range(len(self))[index]]
        scenario, seed = divmod(range(len(self))[index], len(self.seeds))
        return self.store.path(self.scenarios[scenario], self.seeds[seed])


def read_record(path: Path) -> dict[str, Any]:
    try:
        record: dict[str, Any] = json.loads(read_bytes(path, _MAX_STORED_BYTES))
        parse_record(record)
    except (ValueError, RecursionError) as error:
        raise VisaError(f"{path} is damaged ({error}). Delete it to have it run again.") from None
    return record
