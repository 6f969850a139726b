"""Neighbourhoods on a grid, and running counts over them."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Final

from .native import Index, Indexes, indexes

if TYPE_CHECKING:
    from .grid import Grid

MOORE: Final = 0
VON_NEUMANN: Final = 1
EUCLIDEAN: Final = 2


def _measure(metric: int, dx: int, dy: int) -> int:
    if metric == EUCLIDEAN:
        return dx * dx + dy * dy
    return max(abs(dx), abs(dy)) if metric == MOORE else abs(dx) + abs(dy)


def _offsets(grid: Grid, metric: int, limit: int, centre: bool) -> list[tuple[int, int]]:
    reach = math.isqrt(max(limit, 0)) if metric == EUCLIDEAN else limit
    reach_x, reach_y = min(reach, grid.width), min(reach, grid.height)
    return [
        (dx, dy)
        for dy in range(-reach_y, reach_y + 1)
        for dx in range(-reach_x, reach_x + 1)
        if _measure(metric, dx, dy) <= limit and (centre or dx != 0 or dy != 0)
    ]


class Neighbourhood:
    """A shape of cells round a centre. On a small torus no cell is counted twice."""

    def __init__(self, grid: Grid, number: int, metric: int, limit: int, centre: bool) -> None:
        offsets = _offsets(grid, metric, limit, centre)
        self._grid = grid
        self.number: Index = number
        self.size: Index = len(offsets)
        self._offsets = offsets
        self._reach = max([dx for dx, _ in offsets] + [dy for _, dy in offsets] + [0])
        self._with_centre = centre
        self._by_cell: list[Indexes] = [indexes([])] * (grid.width * grid.height)
        self._by_margins: dict[tuple[int, int], Indexes] = {}
        # One int object for each step, however many lists hold it.
        self._shared: dict[int, int] = {}

    def steps(self, centre: Index) -> Indexes:
        """What to add to the centre's number to get the number of each cell round it."""
        steps = self._by_cell[centre]
        if len(steps) == 0:
            steps = self._find_steps(centre)
            self._by_cell[centre] = steps
        return steps

    def _find_steps(self, centre: int) -> Indexes:
        """All centres that the edges cut alike share one list."""
        grid, reach = self._grid, self._reach
        x, y = centre % grid.width, centre // grid.width
        margins = (
            reach if reach <= x < grid.width - reach else x,
            reach if reach <= y < grid.height - reach else y,
        )
        if margins not in self._by_margins:
            reached: list[int] = [
                grid.cell_at(x + dx, y + dy) - centre
                for dx, dy in self._offsets
                if grid.contains(x + dx, y + dy)
            ]
            steps = [
                self._shared.setdefault(step, step)
                for step in dict.fromkeys(reached)
                if step or self._with_centre
            ]
            self._by_margins[margins] = indexes(steps)
        return self._by_margins[margins]


class Tally:
    """How many members are round each cell.

    Counting on demand costs a pass over the shape for each query; keeping totals costs one for
    each arrival and departure. Whichever has lately been cheaper is done.
    """

    def __init__(self, shape: Neighbourhood) -> None:
        self.shape = shape
        self.kept = False
        self.totals = indexes([])
        # Queries less changes, and the group's count of changes when that was last worked out.
        self.lead: Index = 0
        self.changes_seen: Index = 0
        # Of starting to keep totals, in passes over the shape.
        self.cost: Index = 0

    def spread(self, centre: Index, change: Index) -> None:
        """Shapes are symmetric, so the cells that see a member are the cells that it sees."""
        totals = self.totals
        for step in self.shape.steps(centre):
            totals[centre + step] = totals[centre + step] + change
