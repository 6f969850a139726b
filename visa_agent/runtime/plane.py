"""Continuous two-dimensional space, tiled by unit patches from its lower left corner."""

from __future__ import annotations

import math
from typing import Generic, TypeVar

from .draws import Draws
from .geometry import Geometry
from .groups import Group
from .simulation import Agent, Simulation

# sin(180°) comes out as 1e-16, enough to carry an agent off a patch's edge.
_ROUNDING_NOISE = 1e-15


def _fold(value: float, low: float, extent: float, wraps: bool) -> float:
    if low <= value < low + extent:
        return float(value)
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
        super().__init__(width, height, wrap_x, wrap_y)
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
        return _fold(x, self.x_min, self.width, self.wrap_x)

    def fold_y(self, y: float) -> float:
        return _fold(y, self.y_min, self.height, self.wrap_y)

    def ahead(self, x: float, y: float, compass: float, distance: float) -> tuple[float, float]:
        """The point that far along a heading in degrees clockwise from north (+y)."""
        angle = math.radians(compass % 360.0)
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
        for group in self.groups:
            group.unindex(self)
        self.x = x
        self.y = y
        for group in self.groups:
            group.index(self)

    def send_to(self, x: float, y: float) -> None:
        self.simulation.affect(lambda: self.move_to(x, y))


P = TypeVar("P", bound=PlaneAgent)


def _span(offset: float, radius: float, size: float, count: int, wraps: bool) -> list[int]:
    """The buckets along one axis that a circle touches."""
    first = math.floor((offset - radius) / size - 1e-9)
    last = math.floor((offset + radius) / size + 1e-9)
    if not wraps:
        return list(range(max(first, 0), min(last, count - 1) + 1))
    if last - first + 1 >= count:
        return list(range(count))
    return [bucket % count for bucket in range(first, last + 1)]


class _Buckets(Generic[P]):
    """Agents filed by the rectangle of a tiling that they stand in."""

    def __init__(self, plane: Plane, width: float, height: float, members: list[P]) -> None:
        self._plane = plane
        self._width = width
        self._height = height
        self._columns = math.ceil(plane.width / width - 1e-9)
        self._rows = math.ceil(plane.height / height - 1e-9)
        self._filed: dict[int, list[P]] = {}
        for agent in members:
            self.at(agent.x, agent.y).append(agent)

    def at(self, x: float, y: float) -> list[P]:
        column = min(int((x - self._plane.x_min) / self._width), self._columns - 1)
        row = min(int((y - self._plane.y_min) / self._height), self._rows - 1)
        key = column + row * self._columns
        bucket = self._filed.get(key)
        if bucket is None:
            bucket = self._filed[key] = []
        return bucket

    def within(self, x: float, y: float, radius: float) -> list[P]:
        plane = self._plane
        columns = _span(x - plane.x_min, radius, self._width, self._columns, plane.wrap_x)
        found: list[P] = []
        for row in _span(y - plane.y_min, radius, self._height, self._rows, plane.wrap_y):
            for column in columns:
                bucket = self._filed.get(column + row * self._columns)
                if bucket is not None:
                    for agent in bucket:
                        if plane.distance(x, y, agent.x, agent.y) <= radius:
                            found.append(agent)
        return found


class PlaneGroup(Group[P]):
    """Builds a spatial index for each scale of query when it is first asked, then keeps it up."""

    def __init__(self, plane: Plane) -> None:
        super().__init__(plane.draw)
        self._plane = plane
        self._patches: _Buckets[P] | None = None
        self._by_scale: dict[int, _Buckets[P]] = {}
        self._indexes: list[_Buckets[P]] = []

    def at(self, x: float, y: float) -> list[P]:
        return self._on_patch(x, y).copy()

    def count_at(self, x: float, y: float) -> int:
        return len(self._on_patch(x, y))

    def pick_at(self, x: float, y: float) -> P | None:
        return self.pick_from(self._on_patch(x, y))

    def one_at(self, x: float, y: float) -> P:
        return self._on_patch(x, y)[0]

    def within(self, x: float, y: float, radius: float) -> list[P]:
        plane = self._plane
        radius = min(float(radius), plane.width + plane.height)
        scale = math.frexp(max(radius, (plane.width + plane.height) / 4096.0))[1]
        buckets = self._by_scale.get(scale)
        if buckets is None:
            # A whole number of equal buckets, so that the tiling also fits across the seam.
            size = math.ldexp(0.5, scale)
            width = plane.width / max(1, int(plane.width / size))
            height = plane.height / max(1, int(plane.height / size))
            buckets = self._by_scale[scale] = self._new_index(width, height)
        return buckets.within(plane.fold_x(x), plane.fold_y(y), radius)

    def others_within(self, agent: PlaneAgent, radius: float) -> list[P]:
        return [other for other in self.within(agent.x, agent.y, radius) if other is not agent]

    def nearest_other(self, agent: PlaneAgent, radius: float) -> P | None:
        """Ties are broken at random."""
        others = self.others_within(agent, radius)
        distances = [self._plane.distance(agent.x, agent.y, other.x, other.y) for other in others]
        least = min(distances, default=0.0)
        return self.pick_from([other for i, other in enumerate(others) if distances[i] == least])

    def index(self, agent: P) -> None:
        for buckets in self._indexes:
            buckets.at(agent.x, agent.y).append(agent)

    def unindex(self, agent: P) -> None:
        for buckets in self._indexes:
            buckets.at(agent.x, agent.y).remove(agent)

    def _on_patch(self, x: float, y: float) -> list[P]:
        if self._patches is None:
            self._patches = self._new_index(1.0, 1.0)
        return self._patches.at(self._plane.fold_x(x), self._plane.fold_y(y))

    def _new_index(self, width: float, height: float) -> _Buckets[P]:
        buckets = _Buckets(self._plane, width, height, self._members)
        self._indexes.append(buckets)
        return buckets
