"""Statistics of a sample of agents: inequality, association and spatial autocorrelation."""

import numpy as np
from numpy.typing import NDArray

from .syntax import ExpressionError

Array = NDArray[np.float64]
Links = NDArray[np.intp]
PERMUTATIONS = 999


def gini(values: Array) -> float:
    count = len(values)
    weights = 2 * np.arange(1, count + 1) - count - 1
    return float(weights @ np.sort(values) / (count * values.sum()))


def skewness(values: Array) -> float:
    if np.ptp(values) == 0:
        return 0.0
    centred = values - values.mean()
    return float(np.mean(centred**3) / np.mean(centred**2) ** 1.5)


def correlation(first: Array, second: Array) -> float | None:
    if len(first) < 3 or np.ptp(first) == 0 or np.ptp(second) == 0:
        return None
    return float(np.corrcoef(first, second)[0, 1])


def regression(response: Array, predictor: Array) -> float | None:
    """The least-squares slope."""
    if len(predictor) < 2 or np.ptp(predictor) == 0:
        return None
    centred = predictor - predictor.mean()
    # Subtracting a value, not the rounded mean, makes a constant's slope exactly zero.
    return float(centred @ (response - response[0]) / (centred @ centred))


def ks_distance(first: Array, second: Array) -> float | None:
    """The largest gap between two empirical distribution functions."""
    if not len(first) or not len(second):
        return None
    points = np.concatenate([first, second])
    below = [
        np.searchsorted(np.sort(side), points, "right") / len(side) for side in (first, second)
    ]
    return float(np.abs(below[0] - below[1]).max())


def morans_i(values: Array, pairs: Array) -> float | None:
    """Moran's I with weight 1 for each listed pair. Undefined agents and self-links are dropped."""
    network = _network(values, pairs)
    return None if network is None else _moran(*network)


def morans_p(values: Array, pairs: Array) -> float | None:
    """The one-sided p-value for positive autocorrelation, from a fixed set of permutations."""
    network = _network(values, pairs)
    if network is None:
        return None
    centred, links = network
    observed = _moran(centred, links) - 1e-12
    random = np.random.default_rng(0)
    as_large = sum(
        _moran(random.permutation(centred), links) >= observed for _ in range(PERMUTATIONS)
    )
    return (as_large + 1) / (PERMUTATIONS + 1)


def _network(values: Array, pairs: Array) -> tuple[Array, Links] | None:
    if pairs.shape[1] != 2:
        raise ExpressionError("links must be pairs of positions; convert a matrix with edges()")
    if not np.all((pairs >= 0) & (pairs < len(values)) & (pairs == np.floor(pairs))):
        raise ExpressionError(f"a link names a position outside the {len(values)} values")
    known = ~np.isnan(values)
    links = pairs.astype(np.intp)
    links = links[known[links].all(axis=1) & (links[:, 0] != links[:, 1])]
    if not len(links) or np.ptp(values[known]) == 0:
        return None
    position_among_known = np.cumsum(known) - 1
    return values[known] - values[known].mean(), position_among_known[links]


def _moran(centred: Array, links: Links) -> float:
    products = centred[links[:, 0]] @ centred[links[:, 1]]
    return float(len(centred) / len(links) * products / (centred @ centred))


def edges(adjacency: Array) -> list[list[int]]:
    """The pairs of positions at which an adjacency matrix is not zero."""
    return [[int(i), int(j)] for i, j in np.argwhere(np.nan_to_num(adjacency) != 0)]


def grid_edges(grid: Array) -> list[list[int]]:
    """The pairs of cells that share a side, as positions in the flattened grid."""
    rows, columns = grid.shape
    cells = range(rows * columns)
    across = [[cell, cell + 1] for cell in cells if (cell + 1) % columns]
    return across + [[cell, cell + columns] for cell in cells[: len(cells) - columns]]
