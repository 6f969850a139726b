"""Every random number of a run."""

import math
from collections.abc import Sequence
from typing import TypeVar

from .native import Random

T = TypeVar("T")


class Draws:
    """Built on `Random.random` alone, the one stream that Python keeps fixed across versions."""

    def __init__(self, seed: int) -> None:
        if seed < 0:
            # Random ignores the sign, so -1 and 1 would be the same replicate.
            raise ValueError(f"a seed cannot be negative, and this one is {seed}")
        self._stream = Random(seed)

    def uniform(self, low: float, high: float) -> float:
        return low + (high - low) * self._stream.random()

    def below(self, count: int) -> int:
        """One of 0 to count - 1; 0 when count is 0."""
        return int(self._stream.random() * count)

    def integer(self, low: int, high: int) -> int:
        """One of low to high, both included."""
        if high < low:
            raise ValueError(f"no integer lies between {low} and {high}")
        return low + self.below(high - low + 1)

    def chance(self, probability: float) -> bool:
        return self._stream.random() < probability

    def normal(self, mean: float, sd: float) -> float:
        radius = math.sqrt(-2.0 * math.log(1.0 - self._stream.random()))
        return mean + sd * radius * math.cos(2.0 * math.pi * self._stream.random())

    def lognormal(self, mu: float, sigma: float) -> float:
        return math.exp(self.normal(mu, sigma))

    def exponential(self, mean: float) -> float:
        return -mean * math.log(1.0 - self._stream.random())

    def triangular(self, low: float, mode: float, high: float) -> float:
        span = high - low
        point = self._stream.random() * span
        if point < mode - low:
            return low + math.sqrt(point * (mode - low))
        return high - math.sqrt((span - point) * (high - mode))

    def gamma(self, shape: float, scale: float) -> float:
        """Marsaglia and Tsang (2000)."""
        if not shape > 0.0:
            raise ValueError(f"a gamma distribution needs a positive shape, not {shape}")
        if shape < 1.0:
            larger = self.gamma(shape + 1.0, scale)
            return larger * math.pow(1.0 - self._stream.random(), 1.0 / shape)
        shifted = shape - 1.0 / 3.0
        while True:
            normal = self.normal(0.0, 1.0)
            root = 1.0 + normal / math.sqrt(9.0 * shifted)
            if root > 0.0:
                cube = root * root * root
                bound = 0.5 * normal * normal + shifted * (1.0 - cube + math.log(cube))
                if math.log(1.0 - self._stream.random()) < bound:
                    return shifted * cube * scale

    def beta(self, alpha: float, beta: float) -> float:
        first = self.gamma(alpha, 1.0)
        return first / (first + self.gamma(beta, 1.0))

    def binomial(self, trials: int, probability: float) -> int:
        successes = 0
        # Halve large cases at a middle order statistic (Devroye 1986, X.4).
        while trials > 32 and 0.0 < probability < 1.0:
            rank = trials // 2
            point = self.beta(float(rank), float(trials - rank + 1))
            if point < probability:
                successes += rank
                trials -= rank
                probability = (probability - point) / (1.0 - point)
            else:
                trials = rank - 1
                probability = probability / point
        for _ in range(trials):
            if self._stream.random() < probability:
                successes += 1
        return successes

    def poisson(self, mean: float) -> int:
        events = 0
        # Jump over most events of a large mean at once (Devroye 1986, X.3).
        while mean > 32.0:
            jump = int(0.875 * mean)
            elapsed = self.gamma(float(jump), 1.0)
            if elapsed >= mean:
                return events + self.binomial(jump - 1, mean / elapsed)
            events += jump
            mean -= elapsed
        elapsed = self.exponential(1.0)
        while elapsed < mean:
            events += 1
            elapsed += self.exponential(1.0)
        return events

    def choice(self, items: Sequence[T]) -> T:
        count = len(items)
        if not count:
            raise ValueError("cannot choose from an empty list")
        return items[int(self._stream.random() * count)]

    def weighted_choice(self, items: Sequence[T], weights: Sequence[float]) -> T:
        total = math.fsum(weights)
        if len(items) != len(weights) or not total > 0.0 or min(weights) < 0.0:
            raise ValueError("each item needs a weight of 0 or more, and one must be positive")
        remaining = self._stream.random() * total
        chosen = 0
        for index, weight in enumerate(weights):
            if weight > 0.0:
                chosen = index
                remaining -= weight
                if remaining < 0.0:
                    break
        return items[chosen]

    def sample(self, items: Sequence[T], count: int) -> list[T]:
        """That many different items in random order, or all of them if there are fewer."""
        pool = list(items)
        size = len(pool)
        count = max(0, min(count, size))
        stream = self._stream
        for index in range(count):
            other = index + int(stream.random() * (size - index))
            pool[index], pool[other] = pool[other], pool[index]
        return pool if count == size else pool[:count]

    def shuffled(self, items: Sequence[T]) -> list[T]:
        return self.sample(items, len(items))
