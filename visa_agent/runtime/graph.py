"""What a network offers beyond single links: its structure, and random ways to wire it."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Generic, TypeVar

from . import random_graphs
from .calc import ratio
from .draws import Draws
from .routes import Routes, connected_parts

if TYPE_CHECKING:
    from .simulation import Agent

N = TypeVar("N", bound="Agent")


class Graph(Generic[N]):
    def __init__(self, draw: Draws, directed: bool) -> None:
        self._draw = draw
        self._directed = directed

    def _oldest_first(self) -> list[N]:
        raise NotImplementedError

    def neighbours(self, agent: N) -> list[N]:
        raise NotImplementedError

    def sources(self, agent: N) -> list[N]:
        raise NotImplementedError

    def linked(self, source: N, target: N) -> bool:
        raise NotImplementedError

    def weight(self, source: N, target: N) -> float:
        raise NotImplementedError

    def link(self, source: N, target: N, weight: float = 1.0) -> None:
        raise NotImplementedError

    def components(self) -> list[list[N]]:
        """The largest first. Direction is ignored."""
        nodes = {node.unique_id: node for node in self._oldest_first()}

        def adjacent(unique_id: int) -> list[int]:
            node = nodes[unique_id]
            return [other.unique_id for other in self.neighbours(node) + self.sources(node)]

        return [[nodes[one] for one in part] for part in connected_parts(list(nodes), adjacent)]

    def path(self, source: N, target: N, weighted: bool = False) -> list[N]:
        """Both ends included; empty if there is none. Weighted, a link's weight is its length."""
        met: dict[int, N] = {}
        return [met[one] for one in self._routes(source, weighted, met).way_to(target.unique_id)]

    def path_length(self, source: N, target: N, weighted: bool = False) -> float:
        return self.path_lengths(source, [target], weighted)[0]

    def path_lengths(self, source: N, targets: list[N], weighted: bool = False) -> list[float]:
        routes = self._routes(source, weighted, {})
        return [routes.length_to(target.unique_id) for target in targets]

    def mean_path_length(self) -> float:
        """In links, over the pairs that have a path."""
        nodes = self._oldest_first()
        total, pairs = 0.0, 0
        for source in nodes:
            for length in self.path_lengths(source, nodes):
                if 0.0 < length < math.inf:
                    total += length
                    pairs += 1
        return ratio(total, pairs)

    def clustering(self, agent: N) -> float:
        """The share of pairs of its neighbours that are linked; undefined with fewer than two."""
        around = self.neighbours(agent)
        closed = sum(1 for one in around for other in around if self.linked(one, other))
        return ratio(closed, len(around) * (len(around) - 1))

    def link_erdos_renyi(self, nodes: list[N], chance: float) -> None:
        pairs = random_graphs.erdos_renyi(self._draw, len(nodes), chance, self._directed)
        self._link_all(nodes, pairs, False)

    def link_random_pairs(self, nodes: list[N], links: int) -> None:
        pairs = random_graphs.random_pairs(self._draw, len(nodes), links, self._directed)
        self._link_all(nodes, pairs, False)

    def link_watts_strogatz(self, nodes: list[N], degree: int, chance: float) -> None:
        pairs = random_graphs.watts_strogatz(self._draw, len(nodes), degree, chance)
        self._link_all(nodes, pairs, True)

    def link_barabasi_albert(self, nodes: list[N], each: int) -> None:
        self._link_all(nodes, random_graphs.barabasi_albert(self._draw, len(nodes), each), True)

    def link_regular(self, nodes: list[N], degree: int) -> None:
        self._link_all(nodes, random_graphs.regular(self._draw, len(nodes), degree), True)

    def _link_all(self, nodes: list[N], pairs: list[tuple[int, int]], mutual: bool) -> None:
        for source, target in pairs:
            self.link(nodes[source], nodes[target])
            if mutual and self._directed:
                self.link(nodes[target], nodes[source])

    def _routes(self, source: N, weighted: bool, met: dict[int, N]) -> Routes:
        """`met` gains each node as the search comes to it."""

        def steps(unique_id: int) -> list[tuple[int, float]]:
            node = met[unique_id]
            found: list[tuple[int, float]] = []
            for other in self.neighbours(node):
                met[other.unique_id] = other
                found.append((other.unique_id, self.weight(node, other) if weighted else 1.0))
            return found

        met[source.unique_id] = source
        return Routes([source.unique_id], steps)
