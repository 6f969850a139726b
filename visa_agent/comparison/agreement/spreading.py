"""An order of a design's settings in which any first few span its range."""

from collections.abc import Sequence

import numpy as np

from visa_agent.comparison.alignment import Point
from visa_agent.scoring.samples import Array

MOST_SETTINGS = 400


def spread_out(points: Sequence[Point]) -> list[Point]:
    if not points:
        return []
    rows = [[*map(one.values.get, points[0].values), one.setting.scenario] for one in points]
    return [points[at] for at in spanning_order(rows)]


def spanning_order(rows: Sequence[Sequence[object]]) -> list[int]:
    """From the middle, each time to the row farthest from those before. At most 400."""
    places = np.column_stack([_ranks(list(column)) for column in zip(*rows, strict=True)])
    order = [int(np.square(places - places.mean(axis=0)).sum(axis=1).argmin())]
    nearest = np.full(len(rows), np.inf)
    while len(order) < min(len(rows), MOST_SETTINGS):
        nearest = np.minimum(nearest, np.square(places - places[order[-1]]).sum(axis=1))
        nearest[order[-1]] = -1
        order.append(int(nearest.argmax()))
    return order


def _ranks(values: list[object]) -> Array:
    keys = [(0, one, "") if isinstance(one, int | float) else (1, 0, str(one)) for one in values]
    ranks = {key: rank for rank, key in enumerate(sorted(set(keys)))}
    return np.array([ranks[key] / max(len(ranks) - 1, 1) for key in keys])
