"""Shortest ways and connected parts, over cells or the nodes of a network."""

import heapq
import math
from collections.abc import Callable
from typing import Generic, TypeVar

T = TypeVar("T")


class Routes(Generic[T]):
    """Dijkstra's search from the nearest of several starts. Of equal ways, the first found wins."""

    def __init__(self, starts: list[T], steps: Callable[[T], list[tuple[T, float]]]) -> None:
        self._steps = steps
        # Nodes are numbered as they are found.
        self._numbers: dict[T, int] = {}
        self._nodes: list[T] = []
        self._lengths: list[float] = []
        self._before: list[int] = []
        self._frontier: list[tuple[float, int]] = []
        for start in starts:
            self._offer(start, 0.0, -1)

    def length_to(self, goal: T) -> float:
        """Infinite if there is no way. The search goes only as far as it must."""
        while self._frontier:
            known = self._numbers.get(goal, -1)
            if known >= 0 and self._lengths[known] <= self._frontier[0][0]:
                break
            length, number = heapq.heappop(self._frontier)
            if length == self._lengths[number]:
                for node, step in self._steps(self._nodes[number]):
                    if not step >= 0.0:
                        raise ValueError("a step of a shortest path needs a length of 0 or more")
                    self._offer(node, length + step, number)
        return self._lengths[self._numbers[goal]] if goal in self._numbers else math.inf

    def way_to(self, goal: T) -> list[T]:
        """From a start to the goal, both included. Empty if there is no way."""
        way: list[T] = []
        number = self._numbers[goal] if self.length_to(goal) < math.inf else -1
        while number >= 0:
            way.append(self._nodes[number])
            number = self._before[number]
        way.reverse()
        return way

    def _offer(self, node: T, length: float, before: int) -> None:
        number = self._numbers.get(node, -1)
        if length >= (self._lengths[number] if number >= 0 else math.inf):
            return
        if number < 0:
            number = len(self._nodes)
            self._numbers[node] = number
            self._nodes.append(node)
            self._lengths.append(length)
            self._before.append(before)
        self._lengths[number] = length
        self._before[number] = before
        heapq.heappush(self._frontier, (length, number))


def connected_parts(nodes: list[T], adjacent: Callable[[T], list[T]]) -> list[list[T]]:
    """The largest first. Ties, and the nodes within each part, keep the order of `nodes`."""
    part_of: dict[T, int] = {node: -1 for node in nodes}
    parts: list[list[T]] = []
    for node in list(part_of):
        if part_of[node] < 0:
            part_of[node] = len(parts)
            pending = [node]
            while pending:
                for other in adjacent(pending.pop()):
                    if part_of.get(other, 0) < 0:
                        part_of[other] = len(parts)
                        pending.append(other)
            parts.append([])
        parts[part_of[node]].append(node)
    return sorted(parts, key=lambda part: -len(part))
