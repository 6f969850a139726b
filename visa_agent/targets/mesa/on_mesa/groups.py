"""Live sets of agents that T4 functions can count and draw from in constant time."""

from collections.abc import Iterator
from operator import attrgetter
from typing import Generic, TypeVar

from mesa.agent import AgentSet

from .simulation import Agent, Simulation

A = TypeVar("A", bound=Agent)
AGE = attrgetter("unique_id")


class Group(Generic[A]):
    def __init__(self, model: Simulation) -> None:
        self._model = model
        self._pool: list[A] = []
        self._place: dict[Agent, int] = {}
        self._oldest_first: list[A] | None = None

    @property
    def agents(self) -> AgentSet:
        """The present members, for `shuffle_do`, `select`, `agg` and the rest."""
        return AgentSet(self.all(), random=self._model.random)

    def __len__(self) -> int:
        return len(self._pool)

    def __contains__(self, agent: Agent) -> bool:
        return agent in self._place

    def __iter__(self) -> Iterator[A]:
        return (agent for agent in self.all() if agent.alive)

    def all(self) -> list[A]:
        if self._oldest_first is None:
            self._oldest_first = sorted(self._pool, key=AGE)
        return list(self._oldest_first)

    def pick(self) -> A | None:
        return self._any_of(self._pool)

    def pick_other(self, agent: Agent) -> A | None:
        if len(self._pool) == 1 and self._pool[0] is agent:
            return None
        while (picked := self.pick()) is agent:
            pass
        return picked

    def include(self, agent: A, wanted: bool) -> None:
        if wanted == (agent in self._place):
            return
        self._oldest_first = None
        if wanted:
            self._place[agent] = len(self._pool)
            self._pool.append(agent)
            agent.groups.append(self)
        else:
            last = self._pool[-1]
            gap = self._place[last] = self._place[agent]
            self._pool[gap] = last
            del self._pool[-1], self._place[agent]
            agent.groups.remove(self)
        self.tally(agent, 1 if wanted else -1)

    def tally(self, agent: A, change: int) -> None:
        """A member has come to (1) or left (-1) the place where it stands."""

    def _any_of(self, agents: list[A]) -> A | None:
        return self._model.draw.choice(agents) if agents else None
