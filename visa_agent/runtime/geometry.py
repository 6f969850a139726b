"""Distances and directions on a rectangle whose edges may wrap."""

import math
from typing import Final

from .lattice import Lattice

_DEGREES: Final = 57.29577951308232


class Geometry:
    def __init__(
        self, width: float, height: float, wrap_x: bool, wrap_y: bool, x_min: float, y_min: float
    ) -> None:
        if not (width > 0 and height > 0):
            raise ValueError(f"a space of {width} by {height} has no room")
        self._extent_x = float(width)
        self._extent_y = float(height)
        self.wrap_x = wrap_x
        self.wrap_y = wrap_y
        self.lattice = Lattice(width, height, wrap_x, wrap_y, x_min, y_min)
        # Up to these differences, the direct way is the shortest.
        self.direct_x = width / 2.0 if wrap_x else math.inf
        self.direct_y = height / 2.0 if wrap_y else math.inf

    def dx(self, from_x: float, to_x: float) -> float:
        """Exactly half-way round, the direct way is taken, so a to b is always minus b to a."""
        # Adding 0.0 gives ints and floats the same answer, down to the sign of a zero.
        difference = to_x - from_x + 0.0
        if abs(difference) > self.direct_x:
            return difference - math.copysign(self._extent_x, difference)
        return difference

    def dy(self, from_y: float, to_y: float) -> float:
        difference = to_y - from_y + 0.0
        if abs(difference) > self.direct_y:
            return difference - math.copysign(self._extent_y, difference)
        return difference

    def distance(self, from_x: float, from_y: float, to_x: float, to_y: float) -> float:
        dx = self.dx(from_x, to_x)
        dy = self.dy(from_y, to_y)
        return math.sqrt(dx * dx + dy * dy)

    def compass_towards(self, from_x: float, from_y: float, to_x: float, to_y: float) -> float:
        """Degrees clockwise from north (+y), from 0 up to but excluding 360."""
        degrees = math.atan2(self.dx(from_x, to_x), self.dy(from_y, to_y)) * _DEGREES % 360.0
        return 0.0 if degrees == 360.0 else degrees
