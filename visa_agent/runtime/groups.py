"""Sets of living agents: a whole type, or those of a type that meet a condition."""

from collections.abc import Iterator
from operator import attrgetter
from typing import Generic, TypeVar

from .draws import Draws
from .native import Index, drop
from .simulation import Agent

A = TypeVar("A", bound=Agent)


class Group(Generic[A]):
    def __init__(self, draw: Draws) -> None:
        self.draw = draw
        self._members: list[A] = []
        self._slots: dict[int, int] = {}
        # None when it has to be sorted afresh. It holds the dead too, until it is next read.
        self._by_age: list[A] | None = []
        self._youngest = 0

    def __len__(self) -> int:
        return len(self._members)

    def __contains__(self, agent: Agent) -> bool:
        return agent.unique_id in self._slots

    def __iter__(self) -> Iterator[A]:
        """Safe while agents come and go: newcomers and the newly dead are left out."""
        for agent in self.all():
            if agent.alive:
                yield agent

    def all(self) -> list[A]:
        """A new list of the members, oldest first."""
        by_age = self._by_age
        if by_age is None:
            by_age = sorted(self._members, key=attrgetter("unique_id"))
        elif len(by_age) > len(self._members):
            by_age = [agent for agent in by_age if agent.alive]
        self._by_age = by_age
        return by_age.copy()

    def pick(self) -> A | None:
        return self.pick_from(self._members)

    def pick_other(self, agent: Agent) -> A | None:
        slot = self._slots.get(agent.unique_id)
        if slot is None:
            return self.pick()
        if len(self._members) == 1:
            return None
        index = self.draw.below(len(self._members) - 1)
        return self._members[index + 1 if index >= slot else index]

    def pick_from(self, agents: list[A]) -> A | None:
        return agents[self.draw.below(len(agents))] if agents else None

    def include(self, agent: A, wanted: bool) -> None:
        if wanted != (agent.unique_id in self._slots):
            if wanted:
                self.add(agent)
            else:
                self.discard(agent)

    def add(self, agent: A) -> None:
        self._slots[agent.unique_id] = len(self._members)
        self._members.append(agent)
        if agent.unique_id <= self._youngest:
            self._by_age = None
        else:
            self._youngest = agent.unique_id
            if self._by_age is not None:
                self._by_age.append(agent)
        agent.groups.append(self)
        self.index(agent)

    def discard(self, agent: A) -> None:
        slot = self._slots[agent.unique_id]
        del self._slots[agent.unique_id]
        last = self._members.pop()
        if last is not agent:
            self._members[slot] = last
            self._slots[last.unique_id] = slot
        by_age = self._by_age
        if by_age is not None and (agent.alive or len(by_age) > 2 * len(self._members)):
            self._by_age = None
        drop(agent.groups, self)
        self.unindex(agent)

    def index(self, agent: A) -> None:
        """Note where a member stands. A group outside any space has nothing to note."""

    def unindex(self, agent: A) -> None:
        """Forget where a member stood."""

    def left_cell(self, agent: A, cell: Index) -> None:
        """On a grid, note that a member has come from that cell to the one it is on."""

    def left_point(self, agent: A, x: float, y: float) -> None:
        """On a plane, note that a member has come from that point to the one it is at."""
