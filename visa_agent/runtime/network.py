"""Links between agents. In a Synchronous Step they change when the Step ends."""

from typing import TypeVar

from .graph import Graph
from .simulation import Agent, Simulation

A = TypeVar("A", bound=Agent)


class Network(Graph[A]):
    def __init__(self, simulation: Simulation, directed: bool) -> None:
        super().__init__(simulation.draw, directed)
        self._simulation = simulation
        self._nodes: dict[int, A] = {}
        self._targets: dict[int, list[A]] = {}
        self._sources: dict[int, list[A]] = {}
        self._weights: dict[tuple[int, int], float] = {}

    def neighbours(self, agent: A) -> list[A]:
        """In a directed network, those that the agent links to."""
        return self._targets.get(agent.unique_id, []).copy()

    def sources(self, agent: A) -> list[A]:
        return self._sources.get(agent.unique_id, []).copy()

    def degree(self, agent: A) -> int:
        return len(self._targets.get(agent.unique_id, []))

    def pick_neighbour(self, agent: A) -> A | None:
        targets = self._targets.get(agent.unique_id)
        return self._simulation.draw.choice(targets) if targets else None

    def linked(self, source: A, target: A) -> bool:
        return (source.unique_id, target.unique_id) in self._weights

    def weight(self, source: A, target: A) -> float:
        return self._weights.get((source.unique_id, target.unique_id), 0.0)

    def links(self) -> list[tuple[A, A]]:
        """Each link once."""
        return [
            (self._nodes[source], self._nodes[target])
            for source, target in self._weights
            if self._directed or source < target
        ]

    def edges(self) -> list[list[int]]:
        """The links as pairs of positions in the list of nodes, oldest first."""
        position = {unique_id: index for index, unique_id in enumerate(sorted(self._nodes))}
        return [[position[a.unique_id], position[b.unique_id]] for a, b in self.links()]

    def link(self, source: A, target: A, weight: float = 1.0) -> None:
        if source is target:
            raise ValueError("an agent cannot be linked to itself")
        self._simulation.affect(lambda: self._link(source, target, float(weight)))

    def unlink(self, source: A, target: A) -> None:
        self._simulation.affect(lambda: self._unlink(source, target))

    def add_node(self, agent: A) -> None:
        self._nodes[agent.unique_id] = agent
        self._targets[agent.unique_id] = []
        self._sources[agent.unique_id] = []

    def drop_node(self, agent: A) -> None:
        for target in self.neighbours(agent):
            self._unlink(agent, target)
        for source in self.sources(agent):
            self._unlink(source, agent)
        for table in (self._nodes, self._targets, self._sources):
            table.pop(agent.unique_id, None)

    def _oldest_first(self) -> list[A]:
        return [self._nodes[unique_id] for unique_id in sorted(self._nodes)]

    def _arcs(self, source: A, target: A) -> list[tuple[A, A]]:
        return [(source, target)] if self._directed else [(source, target), (target, source)]

    def _link(self, source: A, target: A, weight: float) -> None:
        if source.alive and target.alive:
            for tail, head in self._arcs(source, target):
                if not self.linked(tail, head):
                    self._targets[tail.unique_id].append(head)
                    self._sources[head.unique_id].append(tail)
                self._weights[tail.unique_id, head.unique_id] = weight

    def _unlink(self, source: A, target: A) -> None:
        if self.linked(source, target):
            for tail, head in self._arcs(source, target):
                del self._weights[tail.unique_id, head.unique_id]
                self._targets[tail.unique_id].remove(head)
                self._sources[head.unique_id].remove(tail)
