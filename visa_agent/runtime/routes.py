"""Shortest ways and connected parts, over numbered cells or nodes."""

import heapq
import math
from collections.abc import Callable


class Routes:
    """Dijkstra's search from the nearest of several starts. Ties go by the lowest number."""

    def __init__(self, starts: list[int], steps: Callable[[int], list[tuple[int, float]]]) -> None:
        self._steps = steps
        self._lengths: dict[int, float] = {}
        self._before: dict[int, int] = {}
        self._frontier: list[tuple[float, int]] = []
        for start in starts:
            self._offer(start, 0.0, -1)

    def length_to(self, goal: int) -> float:
        """Infinite if there is no way. The search goes only as far as it must."""
        while self._frontier and self._lengths.get(goal, math.inf) > self._frontier[0][0]:
            length, node = heapq.heappop(self._frontier)
            if length == self._lengths[node]:
                for other, step in self._steps(node):
                    if not step >= 0.0:
                        raise ValueError("a step of a shortest path needs a length of 0 or more")
                    self._offer(other, length + step, node)
        return self._lengths.get(goal, math.inf)

    def way_to(self, goal: int) -> list[int]:
        """From a start to the goal, both included. Empty if there is no way."""
        way: list[int] = []
        node = goal if self.length_to(goal) < math.inf else -1
        while node >= 0:
            way.append(node)
            node = self._before[node]
        way.reverse()
        return way

    def _offer(self, node: int, length: float, before: int) -> None:
        if length < self._lengths.get(node, math.inf):
            self._lengths[node] = length
            self._before[node] = before
            heapq.heappush(self._frontier, (length, node))


def connected_parts(nodes: list[int], adjacent: Callable[[int], list[int]]) -> list[list[int]]:
    """The largest first. Ties, and the nodes within each part, keep the order of `nodes`."""
    part_of = dict.fromkeys(nodes, -1)
    parts: list[list[int]] = []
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
