"""Whole fields over a space's cells or unit patches.

A field is a list with one number for each cell, row by row. A cell's position in it is its place.
"""

import math
from collections.abc import Callable
from typing import Final

from .routes import Routes, connected_parts

# The four sides, then the corners.
_ACROSS: Final = [0, 1, 0, -1, 1, 1, -1, -1]
_UP: Final = [1, 0, -1, 0, 1, -1, -1, 1]
_DIAGONAL: Final = 1.4142135623730951


class Lattice:
    def __init__(
        self, width: float, height: float, wrap_x: bool, wrap_y: bool, x_min: float, y_min: float
    ) -> None:
        self._width = float(width)
        self._height = float(height)
        self._columns = math.ceil(width)
        self._rows = math.ceil(height)
        self._wrap_x = wrap_x
        self._wrap_y = wrap_y
        self._x_min = float(x_min)
        self._y_min = float(y_min)
        # Eight for each cell, with -1 for none. Empty until it is needed.
        self._adjacent: list[int] = []

    def place(self, x: float, y: float) -> int:
        across = (x - self._x_min) % self._width if self._wrap_x else x - self._x_min
        up = (y - self._y_min) % self._height if self._wrap_y else y - self._y_min
        if not (0.0 <= across <= self._width and 0.0 <= up <= self._height):
            raise ValueError("that point is outside the space")
        # The far edges belong to the last cells.
        return min(int(across), self._columns - 1) + min(int(up), self._rows - 1) * self._columns

    def neighbour_sums(self, values: list[float], neighbours: int) -> list[float]:
        adjacent = self._table(len(values), neighbours)
        sums: list[float] = []
        for place in range(len(values)):
            total = 0.0
            for slot in range(8 * place, 8 * place + neighbours):
                if adjacent[slot] >= 0:
                    total += values[adjacent[slot]]
            sums.append(total)
        return sums

    def diffused(self, values: list[float], share: float, neighbours: int) -> list[float]:
        """Each cell gives out that share in equal parts, and keeps what would pass an edge."""
        if not 0.0 <= share <= 1.0:
            raise ValueError("the share that diffuses must be from 0 to 1")
        adjacent = self._table(len(values), neighbours)
        after: list[float] = []
        for place in range(len(values)):
            gain = 0.0
            for slot in range(8 * place, 8 * place + neighbours):
                if adjacent[slot] >= 0:
                    gain += values[adjacent[slot]] - values[place]
            after.append(values[place] + gain * share / neighbours)
        return after

    def clusters(self, places: list[int], neighbours: int) -> list[list[int]]:
        """Those places, in groups that touch, the largest first."""
        adjacent = self._table(self._columns * self._rows, neighbours)
        self._require_inside(places)
        return connected_parts(places, lambda place: adjacent[8 * place : 8 * place + neighbours])

    def distances(self, starts: list[int], costs: list[float], neighbours: int) -> list[float]:
        """For each cell, the cost of the cheapest way from any of the starts."""
        routes = self._routes(starts, costs, neighbours)
        return [routes.length_to(place) for place in range(len(costs))]

    def path(self, start: int, goal: int, costs: list[float], neighbours: int) -> list[int]:
        self._require_inside([goal])
        return self._routes([start], costs, neighbours).way_to(goal)

    def nearest(
        self,
        centre: int,
        radius: float,
        is_taken: Callable[[int], bool],
        members: int,
        their_places: Callable[[], list[int]],
    ) -> list[int]:
        """The taken places that are nearest to the centre, in order, if any is within the radius.

        It looks in widening rings until that would cost more than going through the members.
        """
        least = radius * abs(radius)
        nearest: list[int] = []
        ring = 0
        while ring * ring <= least:
            is_last = 4 * ring * ring >= members
            for place in their_places() if is_last else self._ring(centre, ring):
                if place >= 0 and is_taken(place):
                    square = self._squared_distance(centre, place)
                    if square < least:
                        least, nearest = square, [place]
                    elif square == least:
                        nearest.append(place)
            if is_last:
                break
            ring += 1
        return sorted(dict.fromkeys(nearest))

    def _ring(self, centre: int, ring: int) -> list[int]:
        places = [] if ring else [centre]
        for along in range(-ring, ring):
            places.append(self._shifted(centre, along, -ring))
            places.append(self._shifted(centre, ring, along))
            places.append(self._shifted(centre, -along, ring))
            places.append(self._shifted(centre, -ring, -along))
        return places

    def _squared_distance(self, one: int, other: int) -> float:
        across = abs(one % self._columns - other % self._columns)
        up = abs(one // self._columns - other // self._columns)
        across = min(across, self._columns - across) if self._wrap_x else across
        up = min(up, self._rows - up) if self._wrap_y else up
        return float(across * across + up * up)

    def _shifted(self, place: int, across: int, up: int) -> int:
        """-1 beyond an edge."""
        column, row = place % self._columns + across, place // self._columns + up
        column = column % self._columns if self._wrap_x else column
        row = row % self._rows if self._wrap_y else row
        inside = 0 <= column < self._columns and 0 <= row < self._rows
        return column + row * self._columns if inside else -1

    def _table(self, cells: int, neighbours: int) -> list[int]:
        if cells != self._columns * self._rows:
            raise ValueError(
                f"a field needs one value for each of the {self._columns * self._rows} cells, "
                f"and this has {cells}"
            )
        if neighbours != 4 and neighbours != 8:
            raise ValueError(f"a cell has 4 or 8 neighbours, not {neighbours}")
        if not self._adjacent:
            for place in range(cells):
                around: list[int] = []
                for side in range(8):
                    other = self._shifted(place, _ACROSS[side], _UP[side])
                    # On a small torus no cell is counted twice.
                    around.append(-1 if other == place or other in around else other)
                self._adjacent.extend(around)
        return self._adjacent

    def _require_inside(self, places: list[int]) -> None:
        for place in places:
            if not 0 <= place < self._columns * self._rows:
                raise ValueError(f"{place} is not the place of a cell")

    def _routes(self, starts: list[int], costs: list[float], neighbours: int) -> Routes:
        adjacent = self._table(len(costs), neighbours)
        self._require_inside(starts)

        def steps(place: int) -> list[tuple[int, float]]:
            return [
                (other, costs[other] * (1.0 if side < 4 else _DIAGONAL))
                for side, other in enumerate(adjacent[8 * place : 8 * place + neighbours])
                if other >= 0
            ]

        return Routes(starts, steps)
