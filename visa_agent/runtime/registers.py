"""Who belongs to whom, and who has gone."""

from __future__ import annotations

from bisect import bisect_left
from typing import TYPE_CHECKING, Generic, TypeVar

if TYPE_CHECKING:
    from .simulation import Agent

A = TypeVar("A", bound="Agent")


class _Roll(Generic[A]):
    """Living agents, each filed under one number, oldest first."""

    def __init__(self) -> None:
        self._members: dict[int, A] = {}
        self._keys: dict[int, int] = {}
        self._filed: dict[int, list[int]] = {}

    def withdraw(self, member: A) -> None:
        if member.unique_id in self._members:
            del self._members[member.unique_id]
            key = self._keys.pop(member.unique_id)
            ids = self._filed[key]
            ids.pop(bisect_left(ids, member.unique_id))
            if not ids:
                del self._filed[key]

    def _file(self, member: A, key: int) -> None:
        self.withdraw(member)
        self._members[member.unique_id] = member
        self._keys[member.unique_id] = key
        ids = self._filed.setdefault(key, [])
        ids.insert(bisect_left(ids, member.unique_id), member.unique_id)

    def _under(self, key: int) -> list[A]:
        return [self._members[one] for one in self._filed.get(key, [])]

    def _count(self, key: int) -> int:
        return len(self._filed[key]) if key in self._filed else 0


class Membership(_Roll[A]):
    """By the pack, household or other agent to which one of their variables refers."""

    def of(self, holder: Agent) -> list[A]:
        return self._under(holder.unique_id)

    def count_of(self, holder: Agent) -> int:
        return self._count(holder.unique_id)

    def enrol(self, member: A, holder: Agent) -> None:
        self._file(member, holder.unique_id)


class MembershipByNumber(_Roll[A]):
    def of(self, number: int) -> list[A]:
        return self._under(number)

    def count_of(self, number: int) -> int:
        return self._count(number)

    def enrol(self, member: A, number: int) -> None:
        self._file(member, number)


class MembershipByLabel(_Roll[A]):
    def __init__(self) -> None:
        super().__init__()
        self._numbers: dict[str, int] = {}

    def of(self, label: str) -> list[A]:
        return self._under(self._numbers.get(label, -1))

    def count_of(self, label: str) -> int:
        return self._count(self._numbers.get(label, -1))

    def enrol(self, member: A, label: str) -> None:
        self._file(member, self._numbers.setdefault(label, len(self._numbers)))


class Departed(Generic[A]):
    """The removed agents of one type, as they last were, in the order in which they went."""

    def __init__(self) -> None:
        self._arrivals: dict[int, float] = {}
        self._agents: list[A] = []
        self._times: list[float] = []
        self._spans: list[float] = []

    def arrive(self, agent: A, now: float) -> None:
        self._arrivals[agent.unique_id] = now

    def depart(self, agent: A, now: float) -> None:
        if agent.unique_id in self._arrivals:
            self._agents.append(agent)
            self._times.append(now)
            self._spans.append(now - self._arrivals.pop(agent.unique_id))

    def removed(self) -> list[A]:
        return self._agents.copy()

    def removal_times(self) -> list[float]:
        return self._times.copy()

    def lifespans(self) -> list[float]:
        return self._spans.copy()
