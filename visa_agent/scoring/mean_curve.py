"""A statistic of the curve that is the tick-by-tick mean of several runs."""

import ast
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .checks import names_in
from .estimates import Estimate
from .interpreter import Data, evaluate
from .records import RunRecord, Series
from .samples import Array
from .syntax import ExpressionError
from .values import finite, number

RESAMPLES = 200


def of_the_mean_curve(tree: ast.expr, runs: Sequence[RunRecord], data: Data) -> Estimate | None:
    """With the error found by resampling whole runs. None if it is undefined in any resample."""
    names = names_in(tree)
    recorded = [name for name in names if all(name in run.series for run in runs)]
    tables = {name: _table([run.series[name] for run in runs]) for name in recorded}
    for name in names:
        if any(run.parameters.get(name) != runs[0].parameters.get(name) for run in runs):
            raise ExpressionError(f"`{name}` differs between runs, so the mean curve has none")

    def statistic(weights: Array) -> float:
        curves = {}
        for name, (ticks, table) in tables.items():
            means = weights @ np.nan_to_num(table) / (weights @ ~np.isnan(table))
            curves[name] = Series(ticks, [finite(mean) for mean in means.tolist()])
        longest = max(run.steps for run in runs)
        value = evaluate(tree, replace(runs[0], series=curves, probes={}, steps=longest), data)
        return math.nan if value is None else number(value)

    count = len(runs)
    drawn = np.random.default_rng(0).multinomial(count, [1 / count] * count, RESAMPLES)
    value, *resampled = (statistic(weights) for weights in [np.ones(count), *drawn])
    if not np.isfinite([value, *resampled]).all():
        return None
    # Resampling understates the spread of few runs by this factor.
    error = float(np.std(resampled, ddof=1)) * math.sqrt(count / (count - 1))
    return Estimate(value, error, count - 1)


def _table(runs: list[Series]) -> tuple[list[float], Array]:
    """A row for each run. One that has ended keeps its final value, or survivors would be all."""
    ticks = sorted({tick for run in runs for tick in run.t})
    table = np.full((len(runs), len(ticks)), math.nan)
    for row, run in zip(table, runs, strict=True):
        values = [math.nan if value is None else number(value) for value in run.values]
        row[:] = np.array([math.nan, *values])[np.searchsorted(run.t, ticks, "right")]
    return ticks, table
