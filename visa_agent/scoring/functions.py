"""The functions of the criteria language. `signatures` says what each one takes."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from . import samples, timeseries
from .records import Series
from .signatures import signature_of
from .syntax import ExpressionError
from .values import (
    Budget,
    align,
    arithmetic,
    broadcast,
    describe,
    finite,
    items_of,
    leaves,
    number,
    select,
    truth,
)

# Setting up a numpy or scipy call takes about as long as touching this many elements.
_CALL_COST = 20
_ANALYSIS_COST = 1000


def call(name: str, arguments: list[Any], budget: Budget) -> Any:
    signature = signature_of(name, len(arguments))
    if signature is None:
        raise ExpressionError(f"there is no function `{name}`")
    if not 0 <= len(signature.arguments) - len(arguments) <= signature.optional:
        raise ExpressionError(f"{name}() cannot take {len(arguments)} argument(s)")
    if name == "defined":
        return broadcast(lambda value: value is not None, arguments, budget)
    if signature.arguments[0] == "numeric":
        return broadcast(arithmetic(_ELEMENTWISE[name]), arguments, budget)
    if any(argument is None for argument in arguments):
        return None
    budget.spend(_ANALYSIS_COST if name in _ANALYSES or name in _PAIRED else _CALL_COST)
    # Overflow and division by zero give NaN or infinity, which the caller reads as undefined.
    with np.errstate(all="ignore"):
        if name in _RESHAPING:
            return _RESHAPING[name](*arguments, budget=budget)
        if name in _PAIRED:
            return _PAIRED[name](*_pairs(arguments, budget))
        kinds = signature.arguments
        prepared = [_prepare(each, kinds[i], budget) for i, each in enumerate(arguments)]
        budget.spend(_extra_cost(name, prepared))
        return (_ANALYSES.get(name) or _SUMMARIES[name])(*prepared)


def _extra_cost(name: str, prepared: list[Any]) -> int:
    """The cost of the functions that go over their arguments many times, in compiled code."""
    if name == "morans_p":
        return sum(map(len, prepared)) * samples.PERMUTATIONS // 20
    return len(prepared[0].t) ** 2 // 4000 if name == "peaks" else 0


def _prepare(value: Any, kind: str, budget: Budget) -> Any:
    """Check an argument, and put it in the form that the function computes on."""
    if kind == "number":
        return number(value)
    if kind in ("numbers", "row"):
        return np.array([number(leaf) for leaf in leaves(value, budget) if leaf is not None])
    if kind == "truths":
        return [truth(leaf) for leaf in leaves(value, budget) if leaf is not None]
    if kind in ("series", "curve", "flags") and not isinstance(value, Series):
        raise ExpressionError(f"{describe(value)} was found where a series is needed")
    items = items_of(value)
    if kind in ("series", "sequence"):
        return value
    budget.spend(len(items))
    if kind == "sample":
        return _with_gaps(items)
    if kind == "matrix":
        rows = [items_of(row) for row in items]
        budget.spend(sum(map(len, rows)))
        if len({len(row) for row in rows}) > 1:
            raise ExpressionError("the rows of a matrix or edge list differ in length")
        return np.array([_with_gaps(row) for row in rows]) if rows else np.empty((0, 2))
    values = _with_gaps([truth(item) for item in items] if kind == "flags" else items)
    known = ~np.isnan(values)
    return timeseries.Curve(np.array(value.t, dtype=float)[known], values[known])


def _with_gaps(items: list[Any]) -> samples.Array:
    return np.array([math.nan if item is None else number(item) for item in items], dtype=float)


def _side_by_side(arguments: list[Any], budget: Budget) -> tuple[Any, list[Any]]:
    """The first argument and the items of the second, cut to the ticks that both have."""
    first, second = arguments
    budget.spend(len(items_of(first)) + len(items_of(second)))
    if isinstance(first, Series) and isinstance(second, Series):
        times, (values, others) = align(arguments, budget)
        return Series(times, values), others
    if type(first) is not type(second) or len(first) != len(second):
        raise ExpressionError("two series, or two lists of one length, are needed")
    return first, second


def _pairs(arguments: list[Any], budget: Budget) -> tuple[samples.Array, samples.Array]:
    first, second = _side_by_side(arguments, budget)
    left, right = _with_gaps(items_of(first)), _with_gaps(second)
    known = ~np.isnan(left) & ~np.isnan(right)
    return left[known], right[known]


def _where(source: Any, condition: Any, *, budget: Budget) -> Any:
    source, flags = _side_by_side([source, condition], budget)
    return select(source, [position for position, flag in enumerate(flags) if truth(flag)])


def _window(source: Any, start: Any, end: Any = math.inf, *, budget: Budget) -> Any:
    times = _prepare(source, "series", budget).t
    budget.spend(len(times))
    inside = range(bisect_left(times, number(start)), bisect_right(times, number(end)))
    return select(source, inside)


def _tail(source: Any, fraction: Any, *, budget: Budget) -> Any:
    if not 0 < number(fraction) <= 1:
        raise ExpressionError("tail() takes a fraction of the run, above 0 and at most 1")
    times = _prepare(source, "series", budget).t or [0]
    return _window(source, times[-1] - fraction * (times[-1] - times[0]), budget=budget)


def _diff(source: Any, *, budget: Budget) -> Any:
    items = items_of(source)
    budget.spend(len(items))
    subtract = arithmetic(lambda earlier, later: later - earlier)
    changes = [subtract(earlier, later) for earlier, later in pairwise(items)]
    return Series(source.t[1:], changes) if isinstance(source, Series) else changes


def _cumsum(source: Any, *, budget: Budget) -> Any:
    items = items_of(source)
    budget.spend(len(items))
    totals = list(map(finite, accumulate(0.0 if item is None else number(item) for item in items)))
    return Series(source.t, totals) if isinstance(source, Series) else totals


def _at(series: Series, tick: float) -> Any:
    position = bisect_left(series.t, tick)
    return series.values[position] if series.t[position : position + 1] == [tick] else None


def _quantile(values: samples.Array, share: float) -> float | None:
    if not 0 <= share <= 1:
        raise ExpressionError("quantile() takes a share between 0 and 1")
    return float(np.quantile(values, share)) if len(values) else None


def _given(least: int, summary: Callable[[samples.Array], Any]) -> Callable[..., float | None]:
    return lambda values: float(summary(values)) if len(values) >= least else None


def _close(first: float, second: float, tolerance: float | None = None) -> bool:
    if tolerance is None:
        return math.isclose(first, second, rel_tol=1e-9, abs_tol=1e-9)
    return abs(first - second) <= tolerance


def _round(value: float, digits: float = 0) -> float:
    """Halves go up, as they do in a model. A number counts as it is written: 2.675 is a half."""
    scale = Fraction(10) ** max(-300, min(int(digits), 300))
    rounded = math.floor(Fraction(str(value + 0)) * scale + Fraction(1, 2)) / scale
    return int(rounded) if isinstance(value, int) else float(rounded)


_ELEMENTWISE: dict[str, Callable[..., Any]] = {
    "abs": abs,
    "sqrt": math.sqrt,
    "log": math.log,
    "exp": math.exp,
    "floor": math.floor,
    "ceil": math.ceil,
    "round": _round,
    "close": _close,
    "min": min,
    "max": max,
}
_RESHAPING: dict[str, Callable[..., Any]] = {
    "window": _window,
    "tail": _tail,
    "where": _where,
    "diff": _diff,
    "cumsum": _cumsum,
    "flatten": lambda source, budget: list(leaves(source, budget)),
}
_SUMMARIES: dict[str, Callable[..., Any]] = {
    "mean": _given(1, np.mean),
    "median": _given(1, np.median),
    "sd": _given(2, lambda values: values.std(ddof=1)),
    "sum": _given(0, np.sum),
    "min": _given(1, np.min),
    "max": _given(1, np.max),
    "gini": _given(1, samples.gini),
    "skewness": _given(3, samples.skewness),
    "quantile": _quantile,
    # A claim about nothing is undefined, so an empty record never passes as an invariant.
    "all": lambda truths: all(truths) if truths else None,
    "any": lambda truths: any(truths) if truths else None,
    "count": sum,
    "len": lambda source: len(items_of(source)),
    "first": lambda source: next(iter(items_of(source)), None),
    "last": lambda source: next(reversed(items_of(source)), None),
    "at": _at,
    "times": lambda series: Series(series.t, series.t),
}
_PAIRED: dict[str, Callable[..., Any]] = {
    "correlation": samples.correlation,
    "regression": samples.regression,
}
_ANALYSES: dict[str, Callable[..., Any]] = {
    "smooth": timeseries.smooth,
    "peaks": timeseries.peaks,
    "peak_time": timeseries.peak_time,
    "slope": timeseries.slope,
    "trend": timeseries.trend,
    "period": timeseries.period,
    "oscillation": timeseries.oscillation,
    "autocorrelation": timeseries.autocorrelation,
    "lag": timeseries.lag,
    "first_time": timeseries.first_time,
    "episodes": timeseries.episodes,
    "episode_lengths": timeseries.episode_lengths,
    "episode_gaps": timeseries.episode_gaps,
    "ks_distance": samples.ks_distance,
    "morans_i": samples.morans_i,
    "morans_p": samples.morans_p,
    "edges": samples.edges,
    "grid_edges": samples.grid_edges,
}
