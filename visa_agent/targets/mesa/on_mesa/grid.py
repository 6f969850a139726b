"""Mesa's grid, with the neighbourhoods and the queries by group that T4 functions use."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import compress, product
from operator import itemgetter
from typing import Any, TypeVar

from mesa.discrete_space import Cell, CellAgent, OrthogonalMooreGrid

from visa_agent.runtime.geometry import Geometry

from .groups import Group
from .simulation import Agent, Simulation

Reach = tuple[list[int], Callable[[list[int]], Sequence[int]]]
"""The numbers of some cells, and a function that reads those entries of a list of counts."""

_COVERS: dict[str, Callable[[int, int, float], bool]] = {
    "moore": lambda dx, dy, radius: True,
    "von_neumann": lambda dx, dy, radius: abs(dx) + abs(dy) <= radius,
    "euclidean": lambda dx, dy, radius: dx * dx + dy * dy <= radius * radius,
}
_LEAST_GUESSES = 12


class Shape(dict[tuple[int, int], Reach]):
    """The cells round each centre, worked out when first asked for. None is listed twice."""

    def __init__(self, grid: Grid, metric: str, radius: float, centre: bool) -> None:
        self._grid = grid
        self._centre = centre
        across, up = (min(int(radius), extent) for extent in (grid.width, grid.height))
        square = product(range(-up, up + 1), range(-across, across + 1))
        self._offsets = [(dx, dy) for dy, dx in square if _COVERS[metric](dx, dy, radius)]

    def __missing__(self, position: tuple[int, int]) -> Reach:
        grid, (x, y) = self._grid, position
        own = grid.number(x, y)
        points = [(x + dx, y + dy) for dx, dy in self._offsets]
        unique = dict.fromkeys(grid.number(*point) for point in points if grid.contains(*point))
        numbers = [number for number in unique if self._centre or number != own]
        if len(numbers) > 1:
            self[position] = numbers, itemgetter(*numbers)
        else:
            self[position] = numbers, lambda counts: [counts[number] for number in numbers]
        return self[position]


class Grid(Geometry, OrthogonalMooreGrid):  # type: ignore[misc]
    # Plain attributes in place of Mesa's properties, since every query reads them.
    width: int = 0
    height: int = 0

    def __init__(self, model: Simulation, width: int, height: int, wrap_x: bool, wrap_y: bool):
        torus = bool(wrap_x and wrap_y)
        OrthogonalMooreGrid.__init__(self, (width, height), torus=torus, random=model.random)
        Geometry.__init__(self, width, height, wrap_x, wrap_y, 0.0, 0.0)
        self.width, self.height = width, height
        self.draw = model.draw
        self._positions = [(x, y) for y in range(height) for x in range(width)]
        self._numbers = list(range(width * height))
        self.numbered: list[Cell] = [self[position] for position in self._positions]
        self._shapes: dict[tuple[str, float, bool], Shape] = {}
        if wrap_x != wrap_y:
            self._join_seam()

    def _join_seam(self) -> None:
        """Mesa wraps both axes or neither, so a cylinder's cells are connected here."""
        for (x, y), dx, dy in product(self._positions, (-1, 0, 1), (-1, 0, 1)):
            cell = self[x, y]
            if (dx or dy) and (dx, dy) not in cell.connections and self.contains(x + dx, y + dy):
                cell.connect(self.numbered[self.number(x + dx, y + dy)], (dx, dy))

    def contains(self, x: int, y: int) -> bool:
        return (0 <= x < self.width or self.wrap_x) and (0 <= y < self.height or self.wrap_y)

    def number(self, x: int, y: int) -> int:
        if self.contains(x, y):
            return self._numbers[y % self.height * self.width + x % self.width]
        raise ValueError(f"({x}, {y}) is off the {self.width} by {self.height} grid")

    def moore(self, radius: int, *, centre: bool) -> Shape:
        return self._shape(("moore", radius, centre))

    def von_neumann(self, radius: int, *, centre: bool) -> Shape:
        return self._shape(("von_neumann", radius, centre))

    def euclidean(self, radius: float, *, centre: bool) -> Shape:
        return self._shape(("euclidean", radius, centre))

    def cells(self) -> list[tuple[int, int]]:
        return self._positions.copy()

    def cells_around(self, x: int, y: int, shape: Shape) -> list[tuple[int, int]]:
        return [self._positions[number] for number in shape[x, y][0]]

    def random_cell(self, without: Sequence[GridGroup[Any]] = ()) -> tuple[int, int] | None:
        return self._free_among(self._numbers, without)

    def random_cell_around(
        self, x: int, y: int, shape: Shape, without: Sequence[GridGroup[Any]] = ()
    ) -> tuple[int, int] | None:
        return self._free_among(shape[x, y][0], without)

    def _free_among(
        self, numbers: list[int], without: Sequence[GridGroup[Any]]
    ) -> tuple[int, int] | None:
        """Guess first, and list the free cells only if that fails. Both are uniform."""
        below, size = self.draw.below, len(numbers)
        for _ in range(_LEAST_GUESSES + size // 4 if size else 0):
            guess = numbers[below(size)]
            for group in without:
                if group.counts[guess]:
                    break
            else:
                return self._positions[guess]
        for group in without:
            numbers = [number for number in numbers if not group.counts[number]]
        return self._positions[self.draw.choice(numbers)] if numbers else None

    def _shape(self, key: tuple[str, float, bool]) -> Shape:
        if key not in self._shapes:
            self._shapes[key] = Shape(self, *key)
        return self._shapes[key]


class GridAgent(Agent, CellAgent):  # type: ignore[misc]
    x: int
    y: int
    _cell: Cell | None = None

    def __init__(self, model: Simulation, x: int, y: int) -> None:
        super().__init__(model)
        self.space: Grid = model.space
        self.cell = self.space.numbered[self.space.number(x, y)]

    @property
    def cell(self) -> Cell | None:
        return self._cell

    @cell.setter
    def cell(self, cell: Cell | None) -> None:
        if cell is self._cell:
            return
        if self._cell is not None:
            self._cell.remove_agent(self)
        self._cell = cell
        if cell is not None:
            cell.add_agent(self)
            for group in self.groups:
                group.tally(self, -1)
            self.x, self.y = cell.coordinate
            for group in self.groups:
                group.tally(self, 1)

    @property
    def pos(self) -> tuple[int, int]:
        return self.x, self.y

    @pos.setter
    def pos(self, position: tuple[int, int] | None) -> None:
        if position is not None:  # Mesa's constructor assigns None.
            self.move_to(*position)

    def move_to(self, x: int | Cell, y: int | None = None) -> None:
        """To those coordinates or, as elsewhere in Mesa, to a cell."""
        cell: Cell = x if y is None else self.space.numbered[self.space.number(x, y)]
        if self._cell is None:
            # A removed agent must not come back onto the grid.
            self.x, self.y = cell.coordinate
        else:
            self.cell = cell

    def send_to(self, x: int, y: int) -> None:
        self.model.affect(lambda: self.move_to(x, y))


G = TypeVar("G", bound=GridAgent)


class GridGroup(Group[G]):
    """Mesa's cells hold the agents. A count for each cell spares looking into most of them."""

    def __init__(self, model: Simulation) -> None:
        super().__init__(model)
        self._grid: Grid = model.space
        self._width = self._grid.width
        self.counts = [0] * len(self._grid.numbered)

    def tally(self, agent: G, change: int) -> None:
        self.counts[agent.y * self._width + agent.x] += change

    def at(self, x: int, y: int) -> list[G]:
        return self._on(self._grid.number(x, y))

    def count_at(self, x: int, y: int) -> int:
        return self.counts[self._grid.number(x, y)]

    def pick_at(self, x: int, y: int) -> G | None:
        return self._any_of(self.at(x, y))

    def one_at(self, x: int, y: int) -> G:
        return self.at(x, y)[0]

    def around(self, x: int, y: int, shape: Shape) -> list[G]:
        numbers, read = shape[x, y]
        occupied = compress(numbers, read(self.counts))
        return [agent for number in occupied for agent in self._on(number)]

    def count_around(self, x: int, y: int, shape: Shape) -> int:
        return sum(shape[x, y][1](self.counts)) if self._pool else 0

    def pick_around(self, x: int, y: int, shape: Shape) -> G | None:
        return self._any_of(self.around(x, y, shape)) if self._pool else None

    def nearest(self, x: int, y: int, radius: float) -> G | None:
        """Ties are broken at random."""
        return self._nearest(self._grid.number(x, y), radius, None)

    def nearest_other(self, agent: GridAgent, radius: float) -> G | None:
        return self._nearest(self._grid.number(agent.x, agent.y), radius, agent)

    def _nearest(self, centre: int, radius: float, but: GridAgent | None) -> G | None:
        own = centre if but in self._place else -1
        numbers = self._grid.lattice.nearest(
            centre,
            radius,
            lambda number: self.counts[number] > (number == own),
            len(self._pool),
            lambda: [member.y * self._width + member.x for member in self._pool],
        )
        return self._any_of([one for at in numbers for one in self._on(at) if one is not but])

    def _on(self, number: int) -> list[G]:
        return [agent for agent in self._grid.numbered[number].agents if agent in self._place]
