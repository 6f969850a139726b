"""The clock, and the life cycle that all agents share."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

from .draws import Draws

if TYPE_CHECKING:
    from .groups import Group

A = TypeVar("A", bound="Agent")


class Simulation:
    def __init__(self, seed: int) -> None:
        self.draw = Draws(seed)
        # The tick in progress: 0 during set-up, 1 in the first tick.
        self.t = 0
        # Continuous time, which events advance from t - 1 to t.
        self.now = 0.0
        self.deferring = False
        # In a Synchronous Step, the agent whose turn it is, until it removes itself.
        self.actor: Agent | None = None
        self._deferred: list[Callable[[], None]] = []
        self._agents_made = 0

    def next_id(self) -> int:
        self._agents_made += 1
        return self._agents_made

    def admit(self, newcomer: A) -> A:
        if self.deferring:
            self._deferred.append(newcomer.join)
        else:
            newcomer.join()
        return newcomer

    def affect(self, effect: Callable[[], None]) -> None:
        """Change another agent: now, or at the end of the Step if it is Synchronous."""
        if self.deferring:
            self._deferred.append(effect)
        else:
            effect()

    def apply_deferred(self) -> None:
        """Effects land in the order of their causes, so the last of conflicting writes wins."""
        self.deferring = False
        self.actor = None
        for effect in self._deferred:
            effect()
        self._deferred.clear()


class Agent:
    def __init__(self, simulation: Simulation) -> None:
        self.simulation = simulation
        self.draw = simulation.draw
        self.unique_id = simulation.next_id()
        self.born = simulation.t
        self.alive = False
        self.groups: list[Group[Any]] = []

    def __hash__(self) -> int:
        # The default is the memory address, which differs from run to run.
        return self.unique_id

    def remove(self) -> None:
        simulation = self.simulation
        if simulation.actor is self:
            simulation.actor = None
        if simulation.deferring:
            simulation.affect(self.leave)
        else:
            self.leave()

    def join(self) -> None:
        self.alive = True

    def leave(self) -> None:
        self.alive = False
        while self.groups:
            self.groups[-1].discard(self)
