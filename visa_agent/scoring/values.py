"""How values combine: element by element, with None for undefined, and within a budget."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from .records import Series
from .syntax import ExpressionError

MAX_OPERATIONS = 10_000_000


class Budget:
    """The work that one expression may do on one run, counted in elements touched."""

    def __init__(self) -> None:
        self._left = MAX_OPERATIONS

    def spend(self, operations: int) -> None:
        self._left -= operations
        if self._left < 0:
            raise ExpressionError(f"it needs more than {MAX_OPERATIONS:,} operations on one run")


def items_of(value: Any) -> list[Any]:
    if isinstance(value, Series):
        return value.values
    if not isinstance(value, list):
        raise ExpressionError(f"{describe(value)} was found where a series or list is needed")
    return value


def select(source: Any, positions: Sequence[int]) -> Any:
    """Some items of a series or list, in a container of the same kind."""
    items = items_of(source)
    chosen = [items[position] for position in positions]
    if isinstance(source, Series):
        return Series([source.t[position] for position in positions], chosen)
    return chosen


def leaves(value: Any, budget: Budget) -> Iterator[Any]:
    """Every single value inside a series or list, however deep."""
    items = items_of(value)
    budget.spend(len(items) + 1)
    for item in items:
        if isinstance(item, list | Series):
            yield from leaves(item, budget)
        else:
            yield item


def number(value: Any) -> float:
    if not isinstance(value, int | float):
        raise ExpressionError(f"{describe(value)} was found where a number is needed")
    return float(value)


def truth(value: Any) -> bool | None:
    if value is None or isinstance(value, bool):
        return value
    if value in (0, 1):
        return bool(value)
    raise ExpressionError(f"{describe(value)} was found where a truth value is needed")


def describe(value: Any) -> str:
    if isinstance(value, list | Series):
        return "a list" if isinstance(value, list) else "a series"
    return f"{value!r:.40}"


def finite(value: Any) -> Any:
    if isinstance(value, complex):
        return None
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value


def arithmetic(operation: Callable[..., Any]) -> Callable[..., Any]:
    """An operation on numbers that is undefined where an operand is or where it has no result."""

    def apply(*operands: Any) -> Any:
        if None in operands:
            return None
        numbers = [number(operand) for operand in operands]
        try:
            return finite(operation(*numbers))
        except (ArithmeticError, ValueError):
            return None

    return apply


def broadcast(operation: Callable[..., Any], operands: Sequence[Any], budget: Budget) -> Any:
    """Apply an operation to series tick by tick and to lists position by position."""
    if any(isinstance(operand, Series) for operand in operands):
        times, columns = align(operands, budget)
        return Series(times, _each_row(operation, columns, budget))
    lengths = {len(operand) for operand in operands if isinstance(operand, list)}
    if not lengths:
        return operation(*operands)
    if len(lengths) > 1:
        raise ExpressionError(f"lists of {min(lengths)} and {max(lengths)} items cannot be paired")
    (length,) = lengths
    columns = [each if isinstance(each, list) else [each] * length for each in operands]
    return _each_row(operation, columns, budget)


def _each_row(operation: Callable[..., Any], columns: list[list[Any]], budget: Budget) -> list[Any]:
    budget.spend(len(columns[0]) + 1)
    rows = zip(*columns, strict=True)
    if any(isinstance(item, list | Series) for column in columns for item in column):
        return [broadcast(operation, row, budget) for row in rows]
    return [operation(*row) for row in rows]


def align(operands: Sequence[Any], budget: Budget) -> tuple[list[float], list[list[Any]]]:
    """The ticks that all series among the operands share, and each operand's values there."""
    series = [operand for operand in operands if isinstance(operand, Series)]
    times = series[0].t
    for other in series[1:]:
        if other.t != times:
            budget.spend(len(times) + len(other.t))
            times = sorted(set(times) & set(other.t))
    return times, [_values_at(operand, times) for operand in operands]


def _values_at(operand: Any, times: list[float]) -> list[Any]:
    if not isinstance(operand, Series):
        return [operand] * len(times)
    if len(operand.t) == len(times):
        return operand.values
    by_time = dict(zip(operand.t, operand.values, strict=True))
    return [by_time[t] for t in times]
