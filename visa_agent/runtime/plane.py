"""Continuous two-dimensional space, tiled by unit patches from its lower left corner."""

from __future__ import annotations

import math
from functools import partial
from typing import Final, Generic, TypeVar

from .draws import Draws
from .geometry import Geometry
from .groups import Group
from .native import Index, drop
from .simulation import Agent, Simulation

# sin(180°) comes out as 1e-16, enough to carry an agent off a patch's edge.
_ROUNDING_NOISE: Final = 1e-15
_RADIANS: Final = 0.017453292519943295
# However small the radius of a query, an index has no more than about a million buckets.
_FINEST_SHARE: Final = 0.001


def _fold(value: float, low: float, extent: float, wraps: bool) -> float:
    """For a value that is not already inside."""
    if wraps and math.isfinite(value):
        folded = low + (value - low) % extent
        return folded if folded < low + extent else low
    if value == low + extent:
        return float(value)
    raise ValueError(f"{value} is outside the space, which runs from {low} to {low + extent}")


def _denoised(value: float) -> float:
    return 0.0 if abs(value) < _ROUNDING_NOISE else value


class Plane(Geometry):
    def __init__(
        self,
        draw: Draws,
        width: float,
        height: float,
        wrap_x: bool,
        wrap_y: bool,
        x_min: float,
        y_min: float,
    ) -> None:
        super().__init__(width, height, wrap_x, wrap_y, x_min, y_min)
        self.draw = draw
        self.width = float(width)
        self.height = float(height)
        self.x_min = float(x_min)
        self.y_min = float(y_min)
        self.x_max = self.x_min + self.width
        self.y_max = self.y_min + self.height

    def contains(self, x: float, y: float) -> bool:
        return (self.wrap_x or self.x_min <= x <= self.x_max) and (
            self.wrap_y or self.y_min <= y <= self.y_max
        )

    def fold_x(self, x: float) -> float:
        if self.x_min <= x < self.x_max:
            return x + 0.0
        return _fold(x, self.x_min, self.width, self.wrap_x)

    def fold_y(self, y: float) -> float:
        if self.y_min <= y < self.y_max:
            return y + 0.0
        return _fold(y, self.y_min, self.height, self.wrap_y)

    def ahead(self, x: float, y: float, compass: float, distance: float) -> tuple[float, float]:
        """The point that far along a heading in degrees clockwise from north (+y)."""
        angle = compass % 360.0 * _RADIANS
        return x + distance * _denoised(math.sin(angle)), y + distance * _denoised(math.cos(angle))

    def random_point(self) -> tuple[float, float]:
        return self.draw.uniform(self.x_min, self.x_max), self.draw.uniform(self.y_min, self.y_max)

    def cells(self) -> list[tuple[float, float]]:
        """The centre of each patch."""
        return [
            (min(self.x_min + column + 0.5, self.x_max), min(self.y_min + row + 0.5, self.y_max))
            for row in range(math.ceil(self.height))
            for column in range(math.ceil(self.width))
        ]


class PlaneAgent(Agent):
    def __init__(self, simulation: Simulation, plane: Plane, x: float, y: float) -> None:
        super().__init__(simulation)
        self._plane = plane
        self.x = plane.fold_x(x)
        self.y = plane.fold_y(y)

    def move_to(self, x: float, y: float) -> None:
        x = self._plane.fold_x(x)
        y = self._plane.fold_y(y)
        from_x, from_y = self.x, self.y
        self.x = x
        self.y = y
        for group in self.groups:
            group.left_point(self, from_x, from_y)

    def send_to(self, x: float, y: float) -> None:
        self.simulation.affect(partial(self.move_to, x, y))


P = TypeVar("P", bound=PlaneAgent)


def _span(
    offset: float, radius: float, size: float, count: Index, wraps: bool
) -> tuple[Index, Index]:
    """The range of buckets along one axis that a circle touches. Below 0 is across the seam."""
    first: Index = math.floor((offset - radius) / size - 1e-9)
    end: Index = math.floor((offset + radius) / size + 1e-9) + 1
    if not wraps:
        return first if first > 0 else 0, end if end < count else count
    if end - first >= count:
        return 0, count
    return (first - count, end - count) if end > count else (first, end)


class _Tiling(Generic[P]):
    """Agents filed by the rectangle that they stand in."""

    def __init__(self, plane: Plane, width: float, height: float) -> None:
        self._plane = plane
        self._width = width
        self._height = height
        self._columns: Index = math.ceil(plane.width / width - 1e-9)
        self._rows: Index = math.ceil(plane.height / height - 1e-9)

    def tile_at(self, x: float, y: float) -> Index:
        column: Index = int((x - self._plane.x_min) / self._width)
        row: Index = int((y - self._plane.y_min) / self._height)
        columns, rows = self._columns, self._rows
        # The far edges belong to the last tiles.
        return (column if column < columns else columns - 1) + columns * (
            row if row < rows else rows - 1
        )

    def filed(self, tile: Index) -> list[P]:
        raise NotImplementedError


class _Patches(_Tiling[P]):
    """Unit tiles, of which a large plane has too many to list."""

    def __init__(self, plane: Plane) -> None:
        super().__init__(plane, 1.0, 1.0)
        self.occupied: dict[int, list[P]] = {}

    def filed(self, tile: Index) -> list[P]:
        agents = self.occupied.get(tile)
        if agents is None:
            agents = self.occupied[tile] = []
        return agents


class _Buckets(_Tiling[P]):
    def __init__(self, plane: Plane, size: float) -> None:
        # A whole number of equal buckets, so that the tiling also fits across the seam.
        width = plane.width / max(1, int(plane.width / size))
        super().__init__(plane, width, plane.height / max(1, int(plane.height / size)))
        self._buckets: list[list[P] | None] = [None] * (self._columns * self._rows)

    def filed(self, tile: Index) -> list[P]:
        agents = self._buckets[tile]
        if agents is None:
            agents = self._buckets[tile] = []
        return agents

    def within(self, x: float, y: float, radius: float, but: PlaneAgent | None) -> list[P]:
        plane, buckets, columns, rows = self._plane, self._buckets, self._columns, self._rows
        left, right = _span(x - plane.x_min, radius, self._width, columns, plane.wrap_x)
        bottom, top = _span(y - plane.y_min, radius, self._height, rows, plane.wrap_y)
        direct_x, direct_y = plane.direct_x, plane.direct_y
        # Between these bounds rounding decides, and it must decide as `distance` does.
        surely, possibly = radius * abs(radius) * (1.0 - 1e-9), radius * radius * (1.0 + 1e-9)
        found: list[P] = []
        for row in range(bottom, top):
            start = (row if row >= 0 else row + rows) * columns
            for column in range(left, right):
                bucket = buckets[start + (column if column >= 0 else column + columns)]
                if bucket is None:
                    continue
                for agent in bucket:
                    dx, dy = abs(agent.x - x), abs(agent.y - y)
                    if dx > direct_x:
                        dx -= plane.width
                    if dy > direct_y:
                        dy -= plane.height
                    square = dx * dx + dy * dy
                    if square > possibly or agent is but:
                        continue
                    if square < surely or math.sqrt(square) <= radius:
                        found.append(agent)
        return found


class PlaneGroup(Group[P]):
    """Builds a spatial index for each scale of query when it is first asked, then keeps it up."""

    def __init__(self, plane: Plane) -> None:
        super().__init__(plane.draw)
        self._plane = plane
        self._nobody: list[P] = []
        self._patches: _Patches[P] | None = None
        self._by_scale: dict[int, _Buckets[P]] = {}
        self._indexes: list[_Tiling[P]] = []
        # Bodies ask with the same radius over and over.
        self._last_radius = 0.0
        self._last_buckets: _Buckets[P] | None = None

    def at(self, x: float, y: float) -> list[P]:
        return self._on_patch(x, y).copy()

    def count_at(self, x: float, y: float) -> int:
        return len(self._on_patch(x, y))

    def pick_at(self, x: float, y: float) -> P | None:
        return self.pick_from(self._on_patch(x, y))

    def one_at(self, x: float, y: float) -> P:
        return self._on_patch(x, y)[0]

    def within(self, x: float, y: float, radius: float) -> list[P]:
        return self._within(self._plane.fold_x(x), self._plane.fold_y(y), radius, None)

    def others_within(self, agent: PlaneAgent, radius: float) -> list[P]:
        return self._within(agent.x, agent.y, radius, agent)

    def nearest_other(self, agent: PlaneAgent, radius: float) -> P | None:
        """Ties are broken at random."""
        nearest: list[P] = []
        least = math.inf
        for other in self.others_within(agent, radius):
            distance = self._plane.distance(agent.x, agent.y, other.x, other.y)
            if distance < least:
                least, nearest = distance, [other]
            elif distance == least:
                nearest.append(other)
        return self.pick_from(nearest)

    def index(self, agent: P) -> None:
        for tiling in self._indexes:
            tiling.filed(tiling.tile_at(agent.x, agent.y)).append(agent)

    def unindex(self, agent: P) -> None:
        for tiling in self._indexes:
            drop(tiling.filed(tiling.tile_at(agent.x, agent.y)), agent)

    def left_point(self, agent: P, x: float, y: float) -> None:
        for tiling in self._indexes:
            left, entered = tiling.tile_at(x, y), tiling.tile_at(agent.x, agent.y)
            if left != entered:
                drop(tiling.filed(left), agent)
                tiling.filed(entered).append(agent)

    def _on_patch(self, x: float, y: float) -> list[P]:
        plane, patches = self._plane, self._patches
        if patches is None:
            patches = self._patches = _Patches(plane)
            self._keep_up(patches)
        tile = patches.tile_at(plane.fold_x(x), plane.fold_y(y))
        return patches.occupied.get(tile, self._nobody)

    def _within(self, x: float, y: float, radius: float, but: PlaneAgent | None) -> list[P]:
        girth = self._plane.width + self._plane.height
        if radius > girth:
            radius = girth
        buckets = self._last_buckets
        if buckets is None or radius != self._last_radius:
            scale = math.frexp(max(radius, girth * _FINEST_SHARE))[1]
            buckets = self._by_scale.get(scale)
            if buckets is None:
                buckets = self._by_scale[scale] = _Buckets(self._plane, math.ldexp(0.5, scale))
                self._keep_up(buckets)
            self._last_radius = radius
            self._last_buckets = buckets
        return buckets.within(x, y, radius, but)

    def _keep_up(self, tiling: _Tiling[P]) -> None:
        self._indexes.append(tiling)
        for agent in self._members:
            tiling.filed(tiling.tile_at(agent.x, agent.y)).append(agent)
