"""How a gap varies: with each setting of the design, and in time."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from visa_agent.comparison.agreement.cells import Cell, mean_level
from visa_agent.comparison.agreement.findings import Onset, Trend

_MOST_VALUES = 20
_FIRST_TICKS = 10


def trends_of(cells: Sequence[Cell], values: Mapping[str, Mapping[str, Any]]) -> Iterator[Trend]:
    """`values` gives each setting's values by column. Many numbers are gathered into ranges."""
    for column in dict.fromkeys(column for cell in cells for column in values[cell.setting]):
        groups: dict[Any, list[Cell]] = defaultdict(list)
        given = [(values[cell.setting].get(column), cell) for cell in cells]
        numeric = all(type(value) in (int, float) for value, _ in given)
        for value, cell in given:
            groups[float(value or 0) if numeric else str(value)].append(cell)
        levels = sorted(groups)
        if len(levels) > _MOST_VALUES and numeric:
            ranges = [one.tolist() for one in np.array_split(np.array(levels), _MOST_VALUES // 2)]
            groups = {
                float(np.mean(one)): [cell for value in one for cell in groups[value]]
                for one in ranges
            }
            levels = sorted(groups)
        if 1 < len(levels) <= _MOST_VALUES:
            yield Trend(column, levels, [mean_level(groups[value]) for value in levels])


def onset_of(cells: Sequence[Cell], set_up: float) -> tuple[Onset | None, float | None]:
    """The first tick that shows a difference by itself, in the mean over these cells."""
    from scipy.special import stdtr

    by_tick: dict[float, list[tuple[float, ...]]] = defaultdict(list)
    for cell in cells:
        gaps = cell.gaps
        for at, name in enumerate(gaps.features.names):
            if name in cell.ticks and np.isfinite(gaps.error[at]):
                row = gaps.gap[at], gaps.tolerance[at], gaps.error[at] ** 2, gaps.freedom[at]
                by_tick[cell.ticks[name]].append(row)
    ticks = sorted(by_tick)
    for rank, tick in enumerate(ticks, 1):
        gap, tolerance, variance, freedom = np.sum(by_tick[tick], axis=0)
        p = 2 * stdtr(freedom, -abs(gap) / np.sqrt(variance))
        # These levels add up to 2%, of which the earliest ticks get most.
        if abs(gap) > tolerance and p < 0.02 / (rank * (rank + 1)):
            early = tick - set_up <= min(_FIRST_TICKS, max((ticks[-1] - set_up) / 5, 1))
            return "set-up" if tick <= set_up else "first ticks" if early else "later", tick
    return None, None
