"""Mesa's continuous space, tiled by unit patches from its lower left corner."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, TypeVar

from mesa.experimental.continuous_space import ContinuousSpace, ContinuousSpaceAgent

from visa_agent.runtime.geometry import Geometry

from .groups import AGE, Group
from .simulation import Agent, Simulation

# Searches reach this much further, and the exact distance then decides.
_MARGIN = 1e-9
# About how many agents Mesa's vectorised search covers while Python looks at one patch or agent.
_VECTOR_GAIN = 15


class Plane(Geometry, ContinuousSpace):  # type: ignore[misc]
    # Python floats in place of Mesa's properties, whose NumPy scalars would spread into the state.
    width: float = 0.0
    height: float = 0.0
    x_min: float = 0.0
    x_max: float = 0.0
    y_min: float = 0.0
    y_max: float = 0.0

    def __init__(
        self,
        model: Simulation,
        *,
        width: float,
        height: float,
        x_min: float,
        y_min: float,
        wrap_x: bool,
        wrap_y: bool,
    ) -> None:
        Geometry.__init__(self, width, height, wrap_x, wrap_y, x_min, y_min)
        self.draw = model.draw
        self.width, self.x_min, self.x_max = width, x_min, x_min + width
        self.height, self.y_min, self.y_max = height, y_min, y_min + height
        self.columns, self.rows = math.ceil(width - _MARGIN), math.ceil(height - _MARGIN)
        bounds = [[self.x_min, self.x_max], [self.y_min, self.y_max]]
        # Mesa wraps both axes or neither. On a cylinder, `within` drops what it finds in excess.
        ContinuousSpace.__init__(self, bounds, torus=wrap_x or wrap_y, random=model.random)

    def in_bounds(self, point: Sequence[float]) -> bool:
        """As Mesa's, without the arrays that would dominate the cost of a move."""
        return self.x_min <= point[0] <= self.x_max and self.y_min <= point[1] <= self.y_max

    def contains(self, x: float, y: float) -> bool:
        return self.in_bounds((self.x_min if self.wrap_x else x, self.y_min if self.wrap_y else y))

    def fold(self, x: float, y: float) -> tuple[float, float]:
        if self.x_min <= x < self.x_max and self.y_min <= y < self.y_max:
            return float(x), float(y)
        if not (math.isfinite(x + y) and self.contains(x, y)):
            raise ValueError(f"({x}, {y}) is outside the space {self.dimensions.tolist()}")
        return (
            _wrapped(x, self.x_min, self.width) if self.wrap_x else float(x),
            _wrapped(y, self.y_min, self.height) if self.wrap_y else float(y),
        )

    def patch(self, x: float, y: float) -> tuple[int, int]:
        """The column and row of a point within the bounds."""
        return min(int(x - self.x_min), self.columns - 1), min(int(y - self.y_min), self.rows - 1)

    def ahead(self, x: float, y: float, compass: float, distance: float) -> tuple[float, float]:
        """The point that far along a heading in degrees clockwise from north (+y)."""
        angle = math.radians(compass % 360.0)
        east, north = math.sin(angle), math.cos(angle)
        # Due south is 1e-16 to the east, enough to carry an agent off a patch's edge.
        return (
            x + distance * (east if abs(east) >= 1e-15 else 0.0),
            y + distance * (north if abs(north) >= 1e-15 else 0.0),
        )

    def random_point(self) -> tuple[float, float]:
        x = self.draw.uniform(self.x_min, self.x_max)
        return x, self.draw.uniform(self.y_min, self.y_max)

    def cells(self) -> list[tuple[float, float]]:
        """The centre of each patch."""
        across = [min(self.x_min + n + 0.5, self.x_max) for n in range(math.ceil(self.width))]
        up = [min(self.y_min + n + 0.5, self.y_max) for n in range(math.ceil(self.height))]
        return [(x, y) for y in up for x in across]


def _wrapped(value: float, low: float, extent: float) -> float:
    if not low <= value < low + extent:
        value = low + (value - low) % extent
    return float(value) if value < low + extent else low


def _strips(offset: float, reach: float, extent: float, count: int) -> set[int]:
    """The columns or rows within reach, whether directly or across the seam."""
    return {
        strip
        for image in (offset - extent, offset, offset + extent)
        for strip in range(
            min(max(math.floor(image - reach), 0), count - 1),
            min(math.floor(image + reach) + 1, count),
        )
    }


class PlaneAgent(Agent, ContinuousSpaceAgent):  # type: ignore[misc]
    x: float
    y: float

    def __init__(self, model: Simulation, x: float, y: float) -> None:
        super().__init__(model, space=model.space)
        self._filed_under = (0, 0)
        self.move_to(x, y)

    @property
    def position(self) -> Any:
        return super().position

    @position.setter
    def position(self, point: Any) -> None:
        self.move_to(float(point[0]), float(point[1]))

    @property
    def pos(self) -> tuple[float, float]:
        return self.x, self.y

    @pos.setter
    def pos(self, point: tuple[float, float] | None) -> None:
        if point is not None:  # Mesa's constructor assigns None.
            self.move_to(*point)

    def move_to(self, x: float, y: float) -> None:
        plane: Plane = self.model.space
        point = self.x, self.y = plane.fold(x, y)
        if self.space is not None:  # Mesa takes it away from a removed agent.
            ContinuousSpaceAgent.position.fset(self, point)
        if (patch := plane.patch(*point)) != self._filed_under:
            for group in self.groups:
                group.tally(self, -1)
            self._filed_under = patch
            for group in self.groups:
                group.tally(self, 1)

    def send_to(self, x: float, y: float) -> None:
        self.model.affect(lambda: self.move_to(x, y))


P = TypeVar("P", bound=PlaneAgent)


class PlaneGroup(Group[P]):
    """Files its members by patch, which Mesa's continuous space knows nothing of."""

    def __init__(self, model: Simulation) -> None:
        super().__init__(model)
        self._plane: Plane = model.space
        self._patches: defaultdict[tuple[int, int], list[P]] = defaultdict(list)

    def tally(self, agent: P, change: int) -> None:
        if change > 0:
            self._patches[agent._filed_under].append(agent)
        else:
            self._patches[agent._filed_under].remove(agent)

    def at(self, x: float, y: float) -> list[P]:
        return list(self._on(x, y))

    def count_at(self, x: float, y: float) -> int:
        return len(self._on(x, y))

    def pick_at(self, x: float, y: float) -> P | None:
        return self._any_of(self._on(x, y))

    def one_at(self, x: float, y: float) -> P:
        return self._on(x, y)[0]

    def within(self, x: float, y: float, radius: float) -> list[P]:
        """Oldest first."""
        x, y = self._plane.fold(x, y)
        distance = self._plane.distance
        near = self._candidates(x, y, radius + _MARGIN) if self._pool else []
        return sorted([one for one in near if distance(x, y, one.x, one.y) <= radius], key=AGE)

    def others_within(self, agent: PlaneAgent, radius: float) -> list[P]:
        return [one for one in self.within(*agent.pos, radius) if one is not agent]

    def nearest_other(self, agent: PlaneAgent, radius: float) -> P | None:
        """Ties are broken at random."""
        by_distance: defaultdict[float, list[P]] = defaultdict(list)
        for other in self.others_within(agent, radius):
            by_distance[self._plane.distance(*agent.pos, *other.pos)].append(other)
        return self._any_of(by_distance[min(by_distance, default=0.0)])

    def _on(self, x: float, y: float) -> list[P]:
        return self._patches.get(self._plane.patch(*self._plane.fold(x, y)), [])

    def _candidates(self, x: float, y: float, reach: float) -> list[P]:
        """Mesa measures the distance to every agent, so in a crowd the patches are quicker."""
        plane = self._plane
        side = 2.0 * reach + 1.0
        looked_at = side * side * (1.0 + len(self._pool) / (plane.columns * plane.rows))
        if looked_at * _VECTOR_GAIN < len(plane.active_agents):
            columns = _strips(x - plane.x_min, reach, plane.width, plane.columns)
            rows = _strips(y - plane.y_min, reach, plane.height, plane.rows)
            patches = [self._patches.get((column, row), ()) for column in columns for row in rows]
            return [agent for patch in patches for agent in patch]
        found, _ = plane.get_agents_in_radius((x, y), reach)
        return [agent for agent in found if agent in self._place]
