"""Who belongs to whom, and who has gone."""

from bisect import bisect_left
from typing import Generic, TypeVar

M = TypeVar("M")
H = TypeVar("H")


class Membership(Generic[M, H]):
    """Living agents, filed by the pack, household or label that one of their variables holds."""

    def __init__(self) -> None:
        self._members: dict[int, M] = {}
        self._holders: dict[int, H] = {}
        self._ids: dict[H, list[int]] = {}

    def of(self, holder: H) -> list[M]:
        """A new list, oldest first."""
        return [self._members[one] for one in self._ids[holder]] if holder in self._ids else []

    def count_of(self, holder: H) -> int:
        return len(self._ids[holder]) if holder in self._ids else 0

    def enrol(self, unique_id: int, member: M, holder: H) -> None:
        self.withdraw(unique_id)
        self._members[unique_id] = member
        self._holders[unique_id] = holder
        ids = self._ids.setdefault(holder, [])
        ids.insert(bisect_left(ids, unique_id), unique_id)

    def withdraw(self, unique_id: int) -> None:
        if unique_id in self._members:
            del self._members[unique_id]
            holder = self._holders.pop(unique_id)
            ids = self._ids[holder]
            ids.pop(bisect_left(ids, unique_id))
            if not ids:
                del self._ids[holder]


class Departed(Generic[M]):
    """The removed agents of one type, as they last were, in the order in which they went."""

    def __init__(self) -> None:
        self._arrivals: dict[int, float] = {}
        self._agents: list[M] = []
        self._times: list[float] = []
        self._spans: list[float] = []

    def arrive(self, unique_id: int, now: float) -> None:
        self._arrivals[unique_id] = now

    def depart(self, unique_id: int, agent: M, now: float) -> None:
        if unique_id in self._arrivals:
            self._agents.append(agent)
            self._times.append(now)
            self._spans.append(now - self._arrivals.pop(unique_id))

    def removed(self) -> list[M]:
        return self._agents.copy()

    def removal_times(self) -> list[float]:
        return self._times.copy()

    def lifespans(self) -> list[float]:
        return self._spans.copy()
