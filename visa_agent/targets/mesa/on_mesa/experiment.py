"""T6a as keyword arguments, and T6b in a DataCollector."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from visa_agent.runtime.errors import InputError
from visa_agent.runtime.records import is_due, storable
from visa_agent.runtime.settings import conform

from .simulation import Simulation

M = TypeVar("M", bound=Simulation)

DEFAULT: Any = object()
"""Stands for the value that config.py gives a parameter."""


def settings_from(arguments: Mapping[str, Any], types: Mapping[str, str]) -> dict[str, Any]:
    """The parameters that were given, as Python's own types: sweeps often come from NumPy."""
    given = {name: value for name, value in arguments.items() if value is not DEFAULT}
    return {name: _as_type(name, value, types[name]) for name, value in given.items()}


def _as_type(name: str, value: Any, kind: str) -> Any:
    plain = value.tolist() if hasattr(value, "tolist") else value
    if kind not in ("int", "float", "bool", "str") or type(plain).__name__ == kind:
        return plain
    try:
        return conform(plain, kind)
    except ValueError:
        raise InputError(f"{name} takes a value of type {kind}, not {value!r}.") from None


def sampled(measure: Callable[[M], object], frequency: int) -> Callable[[M], object]:
    """A reporter that gives None between samples, since a DataCollector has a row a tick."""
    return lambda model: measure(model) if is_due(frequency, model.t, not model.running) else None


def series_of(model: Simulation, measures: Mapping[str, tuple[int, str]]) -> dict[str, Any]:
    """What a finished run collected, in the form of a record."""
    series = {}
    for name, (frequency, kind) in measures.items():
        column = model.datacollector.model_vars[name]
        ticks = [t for t in range(model.t + 1) if is_due(frequency, t, t == model.t)]
        series[name] = {"t": ticks, "values": [storable(column[t], kind) for t in ticks]}
    return series
