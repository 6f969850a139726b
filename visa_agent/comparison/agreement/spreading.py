"""An order of a design's settings in which any first few span its range."""

from collections.abc import Sequence

import numpy as np

from visa_agent.comparison.alignment import Point
from visa_agent.scoring.samples import Array

MOST_SETTINGS = 400


def spread_out(points: Sequence[Point]) -> list[Point]:
    """From the middle, each time to the point farthest from those before. At most 400."""
    if not points:
        return []
    columns = [[point.values.get(name) for point in points] for name in points[0].values]
    columns.append([point.setting.scenario for point in points])
    places = np.column_stack([_ranks(column) for column in columns])
    order = [int(np.square(places - places.mean(axis=0)).sum(axis=1).argmin())]
    nearest = np.full(len(points), np.inf)
    while len(order) < min(len(points), MOST_SETTINGS):
        nearest = np.minimum(nearest, np.square(places - places[order[-1]]).sum(axis=1))
        nearest[order[-1]] = -1
        order.append(int(nearest.argmax()))
    return [points[at] for at in order]


def _ranks(values: list[object]) -> Array:
    keys = [(0, one, "") if isinstance(one, int | float) else (1, 0, str(one)) for one in values]
    ranks = {key: rank for rank, key in enumerate(sorted(set(keys)))}
    return np.array([ranks[key] / max(len(ranks) - 1, 1) for key in keys])
