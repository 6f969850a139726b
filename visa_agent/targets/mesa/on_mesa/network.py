"""Links between agents, in a NetworkX graph. In a Synchronous Step they change when it ends."""

from typing import Any, TypeVar

import networkx

from visa_agent.runtime.graph import Graph

from .groups import AGE
from .simulation import Agent, Simulation

A = TypeVar("A", bound=Agent)


class Network(Graph[A]):
    def __init__(self, model: Simulation, directed: bool) -> None:
        super().__init__(model.draw, directed)
        self._model = model
        # Its nodes are the living agents themselves.
        self.graph: Any = networkx.DiGraph() if directed else networkx.Graph()

    def neighbours(self, agent: A) -> list[A]:
        """In a directed network, those that the agent links to."""
        return list(self.graph.neighbors(agent)) if agent in self.graph else []

    def sources(self, agent: A) -> list[A]:
        if self.graph.is_directed() and agent in self.graph:
            return list(self.graph.predecessors(agent))
        return self.neighbours(agent)

    def degree(self, agent: A) -> int:
        return len(self.graph[agent]) if agent in self.graph else 0

    def pick_neighbour(self, agent: A) -> A | None:
        neighbours = self.neighbours(agent)
        return self._model.draw.choice(neighbours) if neighbours else None

    def linked(self, source: A, target: A) -> bool:
        return bool(self.graph.has_edge(source, target))

    def weight(self, source: A, target: A) -> float:
        link = self.graph.get_edge_data(source, target)
        return 0.0 if link is None else float(link.get("weight", 1.0))

    def links(self) -> list[tuple[A, A]]:
        return list(self.graph.edges)

    def edges(self) -> list[list[int]]:
        """The links as pairs of positions in the list of nodes, oldest first."""
        rank = {agent: index for index, agent in enumerate(self._oldest_first())}
        return [[rank[source], rank[target]] for source, target in self.graph.edges]

    def link(self, source: A, target: A, weight: float = 1.0) -> None:
        def add() -> None:
            if source.alive and target.alive:
                self.graph.add_edge(source, target, weight=float(weight))

        if source is target:
            raise ValueError("an agent cannot be linked to itself")
        self._model.affect(add)

    def unlink(self, source: A, target: A) -> None:
        self._model.affect(lambda: self.graph.remove_edges_from([(source, target)]))

    def _oldest_first(self) -> list[A]:
        return sorted(self.graph, key=AGE)
