"""What one run recorded. Records come from untrusted code, so every part is checked."""

import math
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from operator import lt
from typing import Any

FORMAT_VERSION = 1
MAX_NESTING = 4
MAX_TICK = 2**53


@dataclass(frozen=True)
class Series:
    """Values at increasing times. None stands for an undefined value."""

    t: list[float]
    values: list[Any]


@dataclass(frozen=True)
class RunRecord:
    scenario: str
    seed: int
    steps: int = 0
    stopped_by: str = ""
    parameters: Mapping[str, Any] = field(default_factory=dict)
    outputs: list[str] = field(default_factory=list)
    """The names in `series` that are T6b outputs; the rest were recorded for T8 alone."""
    series: Mapping[str, Series] = field(default_factory=dict)
    probes: Mapping[str, Any] = field(default_factory=dict)
    """What the probes returned, and the values that the watches gathered."""
    populations: Mapping[str, int] = field(default_factory=dict)
    """The number of agents of each class after set-up."""
    idle: tuple[str, ...] = ()
    """The scheduled functions that never got a turn."""


def parse_record(data: object) -> RunRecord:
    """Check a decoded run file. NaN and the infinities become None; a fault raises ValueError."""
    record = _mapping(data, "a run record")
    version = record.get("format_version")
    if type(version) is not int or version != FORMAT_VERSION:
        raise ValueError(
            f"format_version is {version!r:.40}, and this release reads {FORMAT_VERSION}"
        )
    series = {
        name: _series(entry, f"series {name!r:.60}")
        for name, entry in _mapping(record.get("series"), "`series`").items()
    }
    outputs = _names(record.get("outputs"), "`outputs`")
    for name in outputs:
        if name not in series:
            raise ValueError(f"output {name!r:.60} has no series")
    steps = _integer(record.get("steps"), "`steps`")
    if not 0 <= steps <= MAX_TICK:
        raise ValueError("`steps` must be a count of ticks")
    stopped_by = record.get("stopped_by")
    return RunRecord(
        scenario=_text(record.get("scenario"), "`scenario`"),
        seed=_integer(record.get("seed"), "`seed`"),
        steps=steps,
        stopped_by="" if stopped_by is None else _text(stopped_by, "`stopped_by`"),
        parameters=_named_values(record.get("parameters", {}), "parameter"),
        outputs=list(dict.fromkeys(outputs)),
        series=series,
        probes=_named_values(record.get("probes", {}), "probe"),
        populations={
            name: _integer(count, "a population")
            for name, count in _mapping(record.get("populations", {}), "`populations`").items()
        },
        idle=_names(record.get("idle", []), "`idle`"),
    )


def clean_value(value: object, what: str, depth: int = 0) -> Any:
    """A number, truth value, string, None or nested list of those, and nothing else."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, int):
        return value if abs(value) <= sys.float_info.max else None
    if value is None or isinstance(value, str):
        return value
    if not isinstance(value, list | tuple):
        raise ValueError(f"{what} holds a {type(value).__name__}, not a number, string or list")
    if depth >= MAX_NESTING:
        raise ValueError(f"{what} holds lists nested more than {MAX_NESTING} deep")
    if _are_plain(value):
        return list(value)
    return [clean_value(item, what, depth + 1) for item in value]


def _series(data: object, what: str) -> Series:
    entry = _mapping(data, what)
    times, values = entry.get("t"), entry.get("values")
    if not isinstance(times, list) or not isinstance(values, list):
        raise ValueError(f"{what} must hold the lists `t` and `values`")
    if len(times) != len(values):
        raise ValueError(f"{what} has {len(times)} times but {len(values)} values")
    # Records are long, so each test is left to the built-in functions where it can be.
    whole = set(map(type, times)) <= {int}
    extremes = times[:1] + times[-1:] if whole else times
    if not all(type(t) in (int, float) and abs(t) <= MAX_TICK for t in extremes):
        raise ValueError(f"{what} has a time that is not a finite number")
    if not all(map(lt, times, islice(times, 1, None))):
        raise ValueError(f"{what} has times that do not increase")
    return Series(times, values if _are_plain(values) else [clean_value(v, what) for v in values])


def _are_plain(values: Sequence[Any]) -> bool:
    try:
        return set(map(type, values)) <= {int, float, bool} and math.isfinite(math.fsum(values))
    except (OverflowError, ValueError):
        return False


def _named_values(data: object, what: str) -> dict[str, Any]:
    entries = _mapping(data, f"`{what}s`")
    return {name: clean_value(value, f"{what} {name!r:.60}") for name, value in entries.items()}


def _mapping(data: object, what: str) -> dict[str, Any]:
    if not isinstance(data, dict) or not all(isinstance(key, str) for key in data):
        raise ValueError(f"{what} must be a JSON object")
    return data


def _names(data: object, what: str) -> tuple[str, ...]:
    if not isinstance(data, list) or not all(isinstance(name, str) for name in data):
        raise ValueError(f"{what} must be a list of names")
    return tuple(data)


def _integer(data: object, what: str) -> int:
    if type(data) is not int:
        raise ValueError(f"{what} must be a whole number")
    return data


def _text(data: object, what: str) -> str:
    if not isinstance(data, str):
        raise ValueError(f"{what} must be a string")
    return data
