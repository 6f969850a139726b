"""A lattice of cells, (0, 0) to (width - 1, height - 1), that any number of agents may share."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, Final, TypeVar

from .draws import Draws
from .geometry import Geometry
from .groups import Group
from .simulation import Agent, Simulation

# Guessing finds a free cell quickly unless nearly all are taken; either way the draw is uniform.
_GUESSES: Final = 12
_MOORE: Final = 0
_VON_NEUMANN: Final = 1
_EUCLIDEAN: Final = 2


class Neighbourhood:
    """A shape of cells round a centre. On a small torus no cell is counted twice."""

    def __init__(self, grid: Grid, number: int, offsets: list[tuple[int, int]]) -> None:
        self._grid = grid
        self.number = number
        self.size = len(offsets)
        self._offsets = offsets
        self._reach = max([dx for dx, _ in offsets] + [dy for _, dy in offsets] + [0])
        self._with_centre = (0, 0) in offsets
        self._by_cell: list[list[int] | None] = [None] * (grid.width * grid.height)
        self._by_margins: dict[tuple[int, int], list[int]] = {}

    def steps(self, centre: int) -> list[int]:
        """What to add to the centre's number to get the number of each cell round it."""
        steps = self._by_cell[centre]
        if steps is None:
            steps = self._by_cell[centre] = self._find_steps(centre)
        return steps

    def _find_steps(self, centre: int) -> list[int]:
        """All centres that the edges cut alike share one list."""
        grid, reach = self._grid, self._reach
        x, y = centre % grid.width, centre // grid.width
        margins = (
            reach if reach <= x < grid.width - reach else x,
            reach if reach <= y < grid.height - reach else y,
        )
        steps = self._by_margins.get(margins)
        if steps is None:
            reached = [
                grid.cell_at(x + dx, y + dy) - centre
                for dx, dy in self._offsets
                if grid.contains(x + dx, y + dy)
            ]
            steps = [step for step in dict.fromkeys(reached) if step or self._with_centre]
            self._by_margins[margins] = steps
        return steps


class Grid(Geometry):
    """Cells are numbered row by row."""

    def __init__(self, draw: Draws, width: int, height: int, wrap_x: bool, wrap_y: bool) -> None:
        super().__init__(width, height, wrap_x, wrap_y)
        self.draw = draw
        self.width = width
        self.height = height
        self._cells = list(range(width * height))
        self._shapes: dict[int, Neighbourhood] = {}
        # Bodies ask for the same shape over and over.
        self._last_key = 0
        self._last_shape: Neighbourhood | None = None

    def contains(self, x: int, y: int) -> bool:
        return (self.wrap_x or 0 <= x < self.width) and (self.wrap_y or 0 <= y < self.height)

    def cell_at(self, x: int, y: int) -> int:
        width = self.width
        if 0 <= x < width and 0 <= y < self.height:
            return x + y * width
        if not self.contains(x, y):
            raise ValueError(f"({x}, {y}) is off the {width} by {self.height} grid")
        return x % width + y % self.height * width

    def moore(self, radius: int, *, centre: bool) -> Neighbourhood:
        return self._shape(_MOORE, radius, centre)

    def von_neumann(self, radius: int, *, centre: bool) -> Neighbourhood:
        return self._shape(_VON_NEUMANN, radius, centre)

    def euclidean(self, radius: float, *, centre: bool) -> Neighbourhood:
        # Squared distances are whole, so radii that differ by a little share a shape.
        return self._shape(_EUCLIDEAN, int(radius * abs(radius)), centre)

    def cells(self) -> list[tuple[int, int]]:
        return [(x, y) for y in range(self.height) for x in range(self.width)]

    def cells_around(self, x: int, y: int, shape: Neighbourhood) -> list[tuple[int, int]]:
        centre, width = self.cell_at(x, y), self.width
        return [((centre + step) % width, (centre + step) // width) for step in shape.steps(centre)]

    def random_cell(self, without: Sequence[GridGroup[Any]] = ()) -> tuple[int, int] | None:
        return self._random_of(0, self._cells, without)

    def random_cell_around(
        self, x: int, y: int, shape: Neighbourhood, without: Sequence[GridGroup[Any]] = ()
    ) -> tuple[int, int] | None:
        centre = self.cell_at(x, y)
        return self._random_of(centre, shape.steps(centre), without)

    def _random_of(
        self, origin: int, steps: list[int], without: Sequence[GridGroup[Any]]
    ) -> tuple[int, int] | None:
        count, width, draw = len(steps), self.width, self.draw
        if not count:
            return None
        groups = without if isinstance(without, list) else list(without)
        guesses = count // 4 if count > 4 * _GUESSES else _GUESSES
        while guesses:
            guesses -= 1
            cell = origin + steps[draw.below(count)]
            for group in groups:
                if group.counts[cell]:
                    break
            else:
                return cell % width, cell // width
        for group in groups:
            steps = [step for step in steps if not group.counts[origin + step]]
        if not steps:
            return None
        cell = origin + draw.choice(steps)
        return cell % width, cell // width

    def _shape(self, metric: int, limit: int, centre: bool) -> Neighbourhood:
        key = 6 * limit + 2 * metric + centre
        shape = self._last_shape
        if shape is not None and key == self._last_key:
            return shape
        shape = self._shapes.get(key)
        if shape is None:
            offsets = self._offsets(metric, limit, centre)
            shape = self._shapes[key] = Neighbourhood(self, len(self._shapes), offsets)
        self._last_key = key
        self._last_shape = shape
        return shape

    def _offsets(self, metric: int, limit: int, centre: bool) -> list[tuple[int, int]]:
        reach = math.isqrt(max(limit, 0)) if metric == _EUCLIDEAN else limit
        reach_x, reach_y = min(reach, self.width), min(reach, self.height)
        return [
            (dx, dy)
            for dy in range(-reach_y, reach_y + 1)
            for dx in range(-reach_x, reach_x + 1)
            if _measure(metric, dx, dy) <= limit and (centre or dx != 0 or dy != 0)
        ]


def _measure(metric: int, dx: int, dy: int) -> int:
    if metric == _EUCLIDEAN:
        return dx * dx + dy * dy
    return max(abs(dx), abs(dy)) if metric == _MOORE else abs(dx) + abs(dy)


class GridAgent(Agent):
    def __init__(self, simulation: Simulation, grid: Grid, x: int, y: int) -> None:
        super().__init__(simulation)
        self._grid = grid
        self.cell = grid.cell_at(x, y)
        self.x = x % grid.width
        self.y = y % grid.height

    def move_to(self, x: int, y: int) -> None:
        grid, left = self._grid, self.cell
        if 0 <= x < grid.width and 0 <= y < grid.height:
            self.cell = x + y * grid.width
        else:
            self.cell = grid.cell_at(x, y)
            x %= grid.width
            y %= grid.height
        if self.cell != left:
            self.x = x
            self.y = y
            for group in self.groups:
                group.left_cell(self, left)

    def send_to(self, x: int, y: int) -> None:
        self.simulation.affect(partial(self.move_to, x, y))


class _Tally:
    """How many members are round each cell.

    Counting on demand costs a pass over the shape for each query; keeping totals costs one for
    each arrival and departure. Whichever has lately been cheaper is done.
    """

    def __init__(self, shape: Neighbourhood) -> None:
        self.shape = shape
        self.totals: list[int] = []
        # Queries less changes, and the group's count of changes when that was last worked out.
        self.lead = 0
        self.changes_seen = 0

    def spread(self, centre: int, change: int) -> None:
        """Shapes are symmetric, so the cells that see a member are the cells that it sees."""
        totals = self.totals
        for step in self.shape.steps(centre):
            totals[centre + step] += change


G = TypeVar("G", bound=GridAgent)


class GridGroup(Group[G]):
    def __init__(self, grid: Grid) -> None:
        super().__init__(grid.draw)
        self._grid = grid
        self.counts = [0] * (grid.width * grid.height)
        # Empty until someone asks who is on a cell, and not merely how many.
        self._occupants: list[list[G]] = []
        self._tallies: list[_Tally | None] = []
        self._kept: list[_Tally] = []
        self._changes = 0

    def at(self, x: int, y: int) -> list[G]:
        return self._by_cell()[self._grid.cell_at(x, y)].copy()

    def count_at(self, x: int, y: int) -> int:
        return self.counts[self._grid.cell_at(x, y)]

    def pick_at(self, x: int, y: int) -> G | None:
        cell = self._grid.cell_at(x, y)
        count = self.counts[cell]
        return self._by_cell()[cell][self.draw.below(count)] if count else None

    def one_at(self, x: int, y: int) -> G:
        return self._by_cell()[self._grid.cell_at(x, y)][0]

    def around(self, x: int, y: int, shape: Neighbourhood) -> list[G]:
        centre, occupants = self._grid.cell_at(x, y), self._by_cell()
        return [agent for step in shape.steps(centre) for agent in occupants[centre + step]]

    def count_around(self, x: int, y: int, shape: Neighbourhood) -> int:
        centre = self._grid.cell_at(x, y)
        tally = self._tallies[shape.number] if shape.number < len(self._tallies) else None
        if tally is None:
            tally = self._new_tally(shape)
        tally.lead += 1
        if tally.totals:
            return tally.totals[centre]
        self._consider_keeping(tally)
        counts, total = self.counts, 0
        for step in shape.steps(centre):
            total += counts[centre + step]
        return total

    def pick_around(self, x: int, y: int, shape: Neighbourhood) -> G | None:
        count = self.count_around(x, y, shape)
        if count:
            centre, counts, rank = self._grid.cell_at(x, y), self.counts, self.draw.below(count)
            for step in shape.steps(centre):
                here = counts[centre + step]
                if rank < here:
                    return self._by_cell()[centre + step][rank]
                rank -= here
        return None

    def index(self, agent: G) -> None:
        self.counts[agent.cell] += 1
        if self._occupants:
            self._occupants[agent.cell].append(agent)
        self._changes += 1
        if self._kept:
            self._spread(agent.cell, 1)

    def unindex(self, agent: G) -> None:
        self.counts[agent.cell] -= 1
        if self._occupants:
            self._occupants[agent.cell].remove(agent)
        self._changes += 1
        if self._kept:
            self._spread(agent.cell, -1)

    def left_cell(self, agent: G, cell: int) -> None:
        counts = self.counts
        counts[cell] -= 1
        counts[agent.cell] += 1
        if self._occupants:
            self._occupants[cell].remove(agent)
            self._occupants[agent.cell].append(agent)
        self._changes += 2
        if self._kept:
            self._spread(cell, -1)
            self._spread(agent.cell, 1)

    def _by_cell(self) -> list[list[G]]:
        if not self._occupants:
            self._occupants = [[] for _ in self.counts]
            for agent in self._members:
                self._occupants[agent.cell].append(agent)
        return self._occupants

    def _new_tally(self, shape: Neighbourhood) -> _Tally:
        self._tallies += [None] * (shape.number + 1 - len(self._tallies))
        tally = self._tallies[shape.number] = _Tally(shape)
        return tally

    def _cost_of_keeping(self, shape: Neighbourhood) -> int:
        """Of starting to keep totals, in passes over the shape."""
        return len(self._members) + len(self.counts) // (8 * shape.size + 1) + 8

    def _consider_keeping(self, tally: _Tally) -> None:
        cost = self._cost_of_keeping(tally.shape)
        tally.lead = max(tally.lead - (self._changes - tally.changes_seen), -2 * cost)
        tally.changes_seen = self._changes
        if tally.lead > cost:
            tally.totals = [0] * len(self.counts)
            for agent in self._members:
                tally.spread(agent.cell, 1)
            self._kept.append(tally)

    def _spread(self, cell: int, change: int) -> None:
        for tally in self._kept:
            cost = self._cost_of_keeping(tally.shape)
            tally.lead = min(tally.lead, 2 * cost) - 1
            if tally.lead < -cost:
                tally.totals = []
                tally.changes_seen = self._changes
                self._kept = [other for other in self._kept if other is not tally]
            else:
                tally.spread(cell, change)
