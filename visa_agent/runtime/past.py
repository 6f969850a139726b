"""What a number has been at the end of each earlier tick.

Each question is given the present value too, and changes nothing, so it may be asked at any time
or not at all. Undefined values are left out.
"""

import math

from . import calc


class Past:
    def __init__(self) -> None:
        self._values: list[float] = []
        self._total = 0.0
        self._least = math.inf
        self._greatest = -math.inf

    def note(self, value: float) -> None:
        if math.isfinite(value):
            self._values.append(value)
            self._total += value
            self._least = min(self._least, value)
            self._greatest = max(self._greatest, value)

    def history(self, value: float) -> list[float]:
        return [*self._values, value] if math.isfinite(value) else self._values.copy()

    def running_sum(self, value: float) -> float:
        return self._total + value if math.isfinite(value) else self._total

    def running_mean(self, value: float) -> float:
        count = len(self._values) + (1 if math.isfinite(value) else 0)
        return calc.ratio(self.running_sum(value), count)

    def running_min(self, value: float) -> float:
        if math.isfinite(value):
            return min(self._least, value)
        return self._least if self._values else math.nan

    def running_max(self, value: float) -> float:
        if math.isfinite(value):
            return max(self._greatest, value)
        return self._greatest if self._values else math.nan

    def first_value(self, value: float) -> float:
        return self._values[0] if self._values else self.last_value(value)

    def last_value(self, value: float) -> float:
        if math.isfinite(value):
            return value
        return self._values[-1] if self._values else math.nan
