"""A lattice of cells, (0, 0) to (width - 1, height - 1), that any number of agents may share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeVar

from .draws import Draws
from .geometry import Geometry
from .groups import Group
from .simulation import Agent, Simulation

# Guessing finds a free cell quickly unless nearly all are taken; either way the draw is uniform.
_GUESSES = 12


class Neighbourhood:
    """A shape of cells round a centre. On a small torus no cell is counted twice."""

    def __init__(self, grid: Grid, offsets: list[tuple[int, int]]) -> None:
        self._grid = grid
        self._offsets = offsets
        self._around: dict[int, list[int]] = {}

    def cells(self, x: int, y: int) -> list[int]:
        centre = self._grid.cell_at(x, y)
        cells = self._around.get(centre)
        if cells is None:
            grid = self._grid
            reached = [
                grid.cell_at(x + dx, y + dy)
                for dx, dy in self._offsets
                if grid.contains(x + dx, y + dy)
            ]
            with_centre = (0, 0) in self._offsets
            cells = [cell for cell in dict.fromkeys(reached) if with_centre or cell != centre]
            self._around[centre] = cells
        return cells


class Grid(Geometry):
    def __init__(self, draw: Draws, width: int, height: int, wrap_x: bool, wrap_y: bool) -> None:
        super().__init__(width, height, wrap_x, wrap_y)
        self.draw = draw
        self.width = width
        self.height = height
        # One int object a cell, shared by every neighbourhood that lists it.
        self._cells = list(range(width * height))
        self._shapes: dict[tuple[str, float, bool], Neighbourhood] = {}

    def contains(self, x: int, y: int) -> bool:
        return (self.wrap_x or 0 <= x < self.width) and (self.wrap_y or 0 <= y < self.height)

    def cell_at(self, x: int, y: int) -> int:
        if not self.contains(x, y):
            raise ValueError(f"({x}, {y}) is off the {self.width} by {self.height} grid")
        return self._cells[x % self.width + y % self.height * self.width]

    def moore(self, radius: int, *, centre: bool) -> Neighbourhood:
        return self._shape("moore", radius, centre)

    def von_neumann(self, radius: int, *, centre: bool) -> Neighbourhood:
        return self._shape("von_neumann", radius, centre)

    def euclidean(self, radius: float, *, centre: bool) -> Neighbourhood:
        return self._shape("euclidean", radius, centre)

    def cells(self) -> list[tuple[int, int]]:
        return [self._position(cell) for cell in self._cells]

    def cells_around(self, x: int, y: int, shape: Neighbourhood) -> list[tuple[int, int]]:
        return [self._position(cell) for cell in shape.cells(x, y)]

    def random_cell(self, without: Sequence[GridGroup[Any]] = ()) -> tuple[int, int] | None:
        return self._random_of(self._cells, without)

    def random_cell_around(
        self, x: int, y: int, shape: Neighbourhood, without: Sequence[GridGroup[Any]] = ()
    ) -> tuple[int, int] | None:
        return self._random_of(shape.cells(x, y), without)

    def _random_of(
        self, cells: list[int], without: Sequence[GridGroup[Any]]
    ) -> tuple[int, int] | None:
        if not cells:
            return None
        for _ in range(max(_GUESSES, len(cells) // 4)):
            cell = cells[self.draw.below(len(cells))]
            if _is_free(cell, without):
                return self._position(cell)
        free = [cell for cell in cells if _is_free(cell, without)]
        return self._position(self.draw.choice(free)) if free else None

    def _position(self, cell: int) -> tuple[int, int]:
        return cell % self.width, cell // self.width

    def _shape(self, metric: str, radius: float, centre: bool) -> Neighbourhood:
        shape = self._shapes.get((metric, radius, centre))
        if shape is None:
            reach_x = min(int(radius), self.width)
            reach_y = min(int(radius), self.height)
            offsets = [
                (dx, dy)
                for dy in range(-reach_y, reach_y + 1)
                for dx in range(-reach_x, reach_x + 1)
                if _reaches(metric, radius, dx, dy) and (centre or dx != 0 or dy != 0)
            ]
            shape = self._shapes[metric, radius, centre] = Neighbourhood(self, offsets)
        return shape


def _reaches(metric: str, radius: float, dx: int, dy: int) -> bool:
    if metric == "euclidean":
        return dx * dx + dy * dy <= radius * radius
    return metric == "moore" or abs(dx) + abs(dy) <= radius


def _is_free(cell: int, without: Sequence[GridGroup[Any]]) -> bool:
    for group in without:  # noqa: SIM110 (a generator here slows every move)
        if group.counts[cell]:
            return False
    return True


class GridAgent(Agent):
    def __init__(self, simulation: Simulation, grid: Grid, x: int, y: int) -> None:
        super().__init__(simulation)
        self._grid = grid
        self.cell = grid.cell_at(x, y)
        self.x = x % grid.width
        self.y = y % grid.height

    def move_to(self, x: int, y: int) -> None:
        grid = self._grid
        cell = grid.cell_at(x, y)
        if cell == self.cell:
            return
        for group in self.groups:
            group.unindex(self)
        self.cell = cell
        self.x = x % grid.width
        self.y = y % grid.height
        for group in self.groups:
            group.index(self)

    def send_to(self, x: int, y: int) -> None:
        self.simulation.affect(lambda: self.move_to(x, y))


G = TypeVar("G", bound=GridAgent)


class GridGroup(Group[G]):
    def __init__(self, grid: Grid) -> None:
        super().__init__(grid.draw)
        self._grid = grid
        self.counts = [0] * (grid.width * grid.height)
        self._occupants: list[list[G]] = [[] for _ in self.counts]

    def at(self, x: int, y: int) -> list[G]:
        return self._occupants[self._grid.cell_at(x, y)].copy()

    def count_at(self, x: int, y: int) -> int:
        return self.counts[self._grid.cell_at(x, y)]

    def pick_at(self, x: int, y: int) -> G | None:
        return self.pick_from(self._occupants[self._grid.cell_at(x, y)])

    def one_at(self, x: int, y: int) -> G:
        return self._occupants[self._grid.cell_at(x, y)][0]

    def around(self, x: int, y: int, shape: Neighbourhood) -> list[G]:
        occupants = self._occupants
        return [agent for cell in shape.cells(x, y) for agent in occupants[cell]]

    def count_around(self, x: int, y: int, shape: Neighbourhood) -> int:
        if not self._members:
            return 0
        counts = self.counts
        return sum([counts[cell] for cell in shape.cells(x, y)])

    def pick_around(self, x: int, y: int, shape: Neighbourhood) -> G | None:
        return self.pick_from(self.around(x, y, shape)) if self._members else None

    def index(self, agent: G) -> None:
        self.counts[agent.cell] += 1
        self._occupants[agent.cell].append(agent)

    def unindex(self, agent: G) -> None:
        self.counts[agent.cell] -= 1
        self._occupants[agent.cell].remove(agent)
