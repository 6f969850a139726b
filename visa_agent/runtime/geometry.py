"""Distances and directions on a rectangle whose edges may wrap."""

import math


def _shortest(difference: float, extent: float, wraps: bool) -> float:
    """Exactly half-way round, the direct way is taken, so a to b is always minus b to a."""
    if wraps and abs(difference) > extent / 2.0:
        return difference - math.copysign(extent, difference)
    return difference


class Geometry:
    def __init__(self, width: float, height: float, wrap_x: bool, wrap_y: bool) -> None:
        if not (width > 0 and height > 0):
            raise ValueError(f"a space of {width} by {height} has no room")
        self._extent_x = float(width)
        self._extent_y = float(height)
        self.wrap_x = wrap_x
        self.wrap_y = wrap_y

    def dx(self, from_x: float, to_x: float) -> float:
        return _shortest(float(to_x - from_x), self._extent_x, self.wrap_x)

    def dy(self, from_y: float, to_y: float) -> float:
        return _shortest(float(to_y - from_y), self._extent_y, self.wrap_y)

    def distance(self, from_x: float, from_y: float, to_x: float, to_y: float) -> float:
        dx = self.dx(from_x, to_x)
        dy = self.dy(from_y, to_y)
        return math.sqrt(dx * dx + dy * dy)

    def compass_towards(self, from_x: float, from_y: float, to_x: float, to_y: float) -> float:
        """Degrees clockwise from north (+y), from 0 up to but excluding 360."""
        degrees = math.degrees(math.atan2(self.dx(from_x, to_x), self.dy(from_y, to_y))) % 360.0
        return 0.0 if degrees == 360.0 else degrees
