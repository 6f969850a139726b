"""A lattice of cells, (0, 0) to (width - 1, height - 1), that any number of agents may share."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any, TypeVar

from .draws import Draws
from .geometry import Geometry
from .groups import Group
from .native import Index, Indexes, drop, indexes
from .shapes import EUCLIDEAN, MOORE, VON_NEUMANN, Neighbourhood, Tally
from .simulation import Agent, Simulation


class Grid(Geometry):
    """Cells are numbered row by row."""

    def __init__(self, draw: Draws, width: int, height: int, wrap_x: bool, wrap_y: bool) -> None:
        super().__init__(width, height, wrap_x, wrap_y, 0.0, 0.0)
        self.draw = draw
        self.width = width
        self.height = height
        self._cells = indexes(list(range(width * height)))
        self._shapes: dict[int, Neighbourhood] = {}
        # Bodies ask for the same shape over and over.
        self._last_key = 0
        self._last_shape: Neighbourhood | None = None

    def contains(self, x: int, y: int) -> bool:
        return (self.wrap_x or 0 <= x < self.width) and (self.wrap_y or 0 <= y < self.height)

    def cell_at(self, x: int, y: int) -> Index:
        width: Index = self.width
        if 0 <= x < width and 0 <= y < self.height:
            return x + y * width
        if not self.contains(x, y):
            raise ValueError(f"({x}, {y}) is off the {width} by {self.height} grid")
        return x % width + y % self.height * width

    def moore(self, radius: int, *, centre: bool) -> Neighbourhood:
        return self._shape(MOORE, radius, centre)

    def von_neumann(self, radius: int, *, centre: bool) -> Neighbourhood:
        return self._shape(VON_NEUMANN, radius, centre)

    def euclidean(self, radius: float, *, centre: bool) -> Neighbourhood:
        # Squared distances are whole, so radii that differ by a little share a shape.
        return self._shape(EUCLIDEAN, int(radius * abs(radius)), centre)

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
        self, origin: Index, steps: Indexes, without: Sequence[GridGroup[Any]]
    ) -> tuple[int, int] | None:
        count, width, draw = len(steps), self.width, self.draw
        if not count:
            return None
        groups: list[GridGroup[Any]] = without if isinstance(without, list) else list(without)
        # Guessing finds a free cell quickly unless nearly all are taken; either way it is uniform.
        guesses = count // 4 + 1
        while guesses:
            guesses -= 1
            cell = origin + steps[draw.below(count)]
            for group in groups:
                if group.counts[cell]:
                    break
            else:
                return cell % width, cell // width
        free: list[int] = []
        for step in steps:
            for group in groups:
                if group.counts[origin + step]:
                    break
            else:
                free.append(origin + step)
        if not free:
            return None
        cell = free[draw.below(len(free))]
        return cell % width, cell // width

    def _shape(self, metric: int, limit: int, centre: bool) -> Neighbourhood:
        key = 6 * limit + 2 * metric + centre
        shape = self._last_shape
        if shape is not None and key == self._last_key:
            return shape
        shape = self._shapes.get(key)
        if shape is None:
            shape = Neighbourhood(self, len(self._shapes), metric, limit, centre)
            self._shapes[key] = shape
        self._last_key = key
        self._last_shape = shape
        return shape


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


G = TypeVar("G", bound=GridAgent)


class GridGroup(Group[G]):
    def __init__(self, grid: Grid) -> None:
        super().__init__(grid.draw)
        self._grid = grid
        self.counts = indexes([0] * (grid.width * grid.height))
        # Both are empty until someone asks who is on a cell, and not merely how many.
        # Few cells hold more than one member, so only the further ones get a list.
        self._first: list[G | None] = []
        self._further: list[list[G] | None] = []
        self._tallies: list[Tally | None] = []
        self._kept: list[Tally] = []
        self._changes: Index = 0

    def at(self, x: int, y: int) -> list[G]:
        cell = self._grid.cell_at(x, y)
        return [self._occupant(cell, rank) for rank in range(self.counts[cell])]

    def count_at(self, x: int, y: int) -> int:
        return self.counts[self._grid.cell_at(x, y)]

    def pick_at(self, x: int, y: int) -> G | None:
        cell = self._grid.cell_at(x, y)
        count = self.counts[cell]
        return self._occupant(cell, self.draw.below(count)) if count else None

    def one_at(self, x: int, y: int) -> G:
        return self._occupant(self._grid.cell_at(x, y), 0)

    def around(self, x: int, y: int, shape: Neighbourhood) -> list[G]:
        if not self._first:
            self._seat_everyone()
        centre, first, further = self._grid.cell_at(x, y), self._first, self._further
        found: list[G] = []
        for step in shape.steps(centre):
            agent = first[centre + step]
            if agent is not None:
                found.append(agent)
                others = further[centre + step]
                if others is not None:
                    found.extend(others)
        return found

    def count_around(self, x: int, y: int, shape: Neighbourhood) -> int:
        centre = self._grid.cell_at(x, y)
        tally = self._tallies[shape.number] if shape.number < len(self._tallies) else None
        if tally is None:
            tally = self._new_tally(shape)
        tally.lead += 1
        if tally.kept:
            return tally.totals[centre]
        self._consider_keeping(tally)
        counts = self.counts
        total: Index = 0
        for step in shape.steps(centre):
            total += counts[centre + step]
        return total

    def pick_around(self, x: int, y: int, shape: Neighbourhood) -> G | None:
        count = self.count_around(x, y, shape)
        if count:
            centre, counts = self._grid.cell_at(x, y), self.counts
            rank: Index = self.draw.below(count)
            for step in shape.steps(centre):
                here = counts[centre + step]
                if rank < here:
                    return self._occupant(centre + step, rank)
                rank -= here
        return None

    def nearest(self, x: int, y: int, radius: float) -> G | None:
        """Ties are broken at random."""
        return self._nearest(self._grid.cell_at(x, y), radius, None)

    def nearest_other(self, agent: GridAgent, radius: float) -> G | None:
        return self._nearest(agent.cell, radius, agent)

    def index(self, agent: G) -> None:
        self.counts[agent.cell] = self.counts[agent.cell] + 1
        if self._first:
            self._seat(agent)
        self._changes += 1
        if self._kept:
            self._spread(agent.cell, 1)

    def unindex(self, agent: G) -> None:
        self.counts[agent.cell] = self.counts[agent.cell] - 1
        if self._first:
            self._unseat(agent, agent.cell)
        self._changes += 1
        if self._kept:
            self._spread(agent.cell, -1)

    def left_cell(self, agent: G, cell: Index) -> None:
        counts = self.counts
        counts[cell] = counts[cell] - 1
        counts[agent.cell] = counts[agent.cell] + 1
        if self._first:
            self._unseat(agent, cell)
            self._seat(agent)
        self._changes += 2
        if self._kept:
            self._spread(cell, -1)
            self._spread(agent.cell, 1)

    def _nearest(self, centre: int, radius: float, but: GridAgent | None) -> G | None:
        own = centre if but is not None and but in self else -1
        cells = self._grid.lattice.nearest(
            centre,
            radius,
            lambda cell: self.counts[cell] > (1 if cell == own else 0),
            len(self._members),
            lambda: [member.cell for member in self._members],
        )
        found = [self._occupant(cell, rank) for cell in cells for rank in range(self.counts[cell])]
        return self.pick_from([member for member in found if member is not but])

    def _occupant(self, cell: Index, rank: Index) -> G:
        if not self._first:
            self._seat_everyone()
        others = self._further[cell] if rank else None
        agent = self._first[cell] if others is None else others[rank - 1]
        if agent is None:
            raise IndexError("no member of the group is on that cell")
        return agent

    def _seat_everyone(self) -> None:
        self._first = [None] * len(self.counts)
        self._further = [None] * len(self.counts)
        for agent in self._members:
            self._seat(agent)

    def _seat(self, agent: G) -> None:
        cell = agent.cell
        if self._first[cell] is None:
            self._first[cell] = agent
        elif (others := self._further[cell]) is None:
            self._further[cell] = [agent]
        else:
            others.append(agent)

    def _unseat(self, agent: G, cell: Index) -> None:
        others = self._further[cell]
        if others is None:
            self._first[cell] = None
            return
        if self._first[cell] is agent:
            self._first[cell] = others.pop()
        else:
            drop(others, agent)
        if not others:
            self._further[cell] = None

    def _new_tally(self, shape: Neighbourhood) -> Tally:
        self._tallies += [None] * (shape.number + 1 - len(self._tallies))
        tally = self._tallies[shape.number] = Tally(shape)
        return tally

    def _consider_keeping(self, tally: Tally) -> None:
        tally.lead -= self._changes - tally.changes_seen
        tally.changes_seen = self._changes
        cost: Index = len(self._members) + len(self.counts) // (8 * tally.shape.size + 1) + 8
        if tally.lead < -2 * cost:
            tally.lead = -2 * cost
        elif tally.lead > cost:
            tally.kept, tally.cost = True, cost
            tally.totals = indexes([0] * len(self.counts))
            for agent in self._members:
                tally.spread(agent.cell, 1)
            self._kept = [*self._kept, tally]

    def _spread(self, cell: Index, change: Index) -> None:
        for tally in self._kept:
            tally.spread(cell, change)
            tally.lead -= 1
            if tally.lead > 2 * tally.cost:
                tally.lead = 2 * tally.cost
            elif tally.lead < -tally.cost:
                tally.kept, tally.changes_seen = False, self._changes
                tally.totals = indexes([])
                self._kept = [other for other in self._kept if other.kept]
