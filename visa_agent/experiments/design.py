"""Which parameter values a sweep visits: a full grid, a Latin hypercube, or a table's rows."""

import csv
import itertools
import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Protocol

from visa_agent.base.errors import VisaError
from visa_agent.runtime.errors import InputError
from visa_agent.runtime.settings import parse_settings

MAX_RUNS = 1_000_000
_NUMBER = r"[-+]?(?:\d{1,40}(?:\.\d{0,40})?|\.\d{1,40})(?:[eE][-+]?\d{1,2})?"
_RANGE = re.compile(rf"({_NUMBER}):({_NUMBER})(?::(log|x?{_NUMBER}))?")


@dataclass(frozen=True)
class Levels:
    name: str
    values: list[Any]

    @property
    def ends(self) -> list[Any]:
        numbers = [value for value in self.values if isinstance(value, int | float)]
        return [min(numbers), max(numbers)] if numbers else []

    def at(self, share: float) -> Any:
        return self.values[min(int(share * len(self.values)), len(self.values) - 1)]


@dataclass(frozen=True)
class Interval:
    name: str
    low: float
    high: float
    whole: bool
    log: bool

    @property
    def ends(self) -> list[float]:
        return [self.low, self.high]

    def at(self, share: float) -> float:
        # Each whole number stands for the stretch up to the next, so the ends get their due.
        top = self.high + self.whole
        if self.log:
            value = self.low * (top / self.low) ** share
        else:
            value = self.low + share * (top - self.low)
        return min(math.floor(value) if self.whole else value, self.high)


class Design(Protocol):
    @property
    def axes(self) -> Sequence[Levels | Interval]: ...

    @property
    def size(self) -> int: ...

    def points(self) -> Iterator[tuple[Any, ...]]: ...


@dataclass(frozen=True)
class Grid:
    axes: Sequence[Levels]

    @property
    def size(self) -> int:
        return math.prod(len(axis.values) for axis in self.axes)

    def points(self) -> Iterator[tuple[Any, ...]]:
        return itertools.product(*(axis.values for axis in self.axes))


@dataclass(frozen=True)
class Hypercube:
    axes: Sequence[Levels | Interval]
    size: int
    seed: int

    def points(self) -> Iterator[tuple[Any, ...]]:
        from scipy.stats import qmc

        for shares in qmc.LatinHypercube(len(self.axes), rng=self.seed).random(self.size):
            yield tuple(axis.at(float(s)) for axis, s in zip(self.axes, shares, strict=True))


@dataclass(frozen=True)
class Listed:
    """Parameters that vary together, each row crossed with a grid of the others."""

    names: Sequence[str]
    rows: Sequence[tuple[Any, ...]]
    grid: Grid

    @property
    def axes(self) -> list[Levels]:
        columns = zip(self.names, zip(*self.rows, strict=True), strict=True)
        return [*(Levels(name, _distinct(values)) for name, values in columns), *self.grid.axes]

    @property
    def size(self) -> int:
        return len(self.rows) * self.grid.size

    def points(self) -> Iterator[tuple[Any, ...]]:
        return ((*row, *rest) for row in self.rows for rest in self.grid.points())


def read_design(
    assignments: Sequence[str], types: Mapping[str, str], samples: int | None, seed: int
) -> Grid | Hypercube:
    """Each assignment is NAME=VALUES. With `samples` the design is a hypercube."""
    axes = read_axes(assignments, types)
    if samples is not None:
        return Hypercube(axes, samples, seed)
    for axis in axes:
        if isinstance(axis, Interval):
            raise VisaError(
                f"The range of {axis.name} has no step. For a grid, write LOW:HIGH:STEP or "
                "LOW:HIGH:xFACTOR; for a Latin hypercube, add --samples COUNT."
            )
    return Grid([axis for axis in axes if isinstance(axis, Levels)])


def read_axes(assignments: Sequence[str], types: Mapping[str, str]) -> list[Levels | Interval]:
    if not assignments:
        raise VisaError(f"Name a parameter with --vary NAME=VALUES. There are: {', '.join(types)}.")
    axes = [_axis(assignment, types) for assignment in assignments]
    names = [axis.name for axis in axes]
    for name in names:
        if names.count(name) > 1:
            raise VisaError(f"{name} is varied twice. Give all its values in one --vary.")
    return axes


def read_settings(assignments: Sequence[str], types: Mapping[str, str]) -> dict[str, Any]:
    try:
        return parse_settings(assignments, types)
    except InputError as error:
        raise VisaError(str(error)) from None


def _axis(assignment: str, types: Mapping[str, str]) -> Levels | Interval:
    name, _, text = (part.strip() for part in assignment.partition("="))
    if name and name not in types:
        read_settings([f"{name}="], types)  # Refuses it in the same words as `--set`.
    if types.get(name) == "bool" and not text:
        return Levels(name, [False, True])
    if not (name and text):
        raise VisaError(f"--vary takes NAME=VALUES, such as NAME=1,2,5, not {assignment!r}.")
    if types[name] in ("int", "float") and ":" in text:
        return _range(name, text, types)
    return _levels(name, _listed(name, text, types[name]), types)


def _listed(name: str, text: str, kind: str) -> list[str]:
    try:
        if "[" in kind:
            return [json.dumps(item) for item in json.loads(f"[{text}]")]
        return next(csv.reader([text], skipinitialspace=True))
    except (ValueError, RecursionError, csv.Error):
        raise VisaError(f"{name} takes values of type {kind} between commas.") from None


def _levels(name: str, texts: Sequence[str], types: Mapping[str, str]) -> Levels:
    values = (read_settings([f"{name}={text}"], types)[name] for text in texts)
    return Levels(name, _distinct(values))


def _distinct(values: Iterable[Any]) -> list[Any]:
    return list({json.dumps(value): value for value in values}.values())


def _range(name: str, text: str, types: Mapping[str, str]) -> Levels | Interval:
    found = _RANGE.fullmatch("".join(text.split()))
    if not found:
        raise VisaError(
            f"{name}={text} is not a range. Write LOW:HIGH:STEP, LOW:HIGH:xFACTOR, LOW:HIGH or "
            "LOW:HIGH:log, with a point for decimals."
        )
    low, high, step = Decimal(found[1]), Decimal(found[2]), found[3] or ""
    if low > high:
        raise VisaError(f"{name}={text} runs backwards. Put the lower end first.")
    if step.startswith(("log", "x")) and low <= 0:
        raise VisaError(f"{name}={text} is on a log scale, so it must start above 0.")
    if step in ("", "log"):
        ends = _levels(name, [found[1], found[2]], types).values
        return Interval(name, ends[0], ends[-1], types[name] == "int", step == "log")
    return _levels(name, [str(value) for value in _steps(name, low, high, step)], types)


def _steps(name: str, low: Decimal, high: Decimal, step: str) -> Iterator[Decimal]:
    """In decimal arithmetic, so that 0:0.3:0.1 ends at 0.3."""
    geometric, amount = step.startswith("x"), Decimal(step.removeprefix("x"))
    if amount <= geometric:
        raise VisaError(f"{name} needs a step above 0 or a factor above 1, not {step}.")
    span = (high / low).ln() / amount.ln() if geometric else (high - low) / amount
    if span >= MAX_RUNS:
        raise VisaError(
            f"{name} would take more than {MAX_RUNS:,} values. Take larger steps, or sample it "
            "with LOW:HIGH and --samples COUNT."
        )
    if high > low and span < 1:
        raise VisaError(
            f"The step of {name} ({step}) is larger than its range. The order is LOW:HIGH:STEP."
        )
    values = (low * amount**n if geometric else low + n * amount for n in range(int(span) + 2))
    return (value for value in values if value <= high)
