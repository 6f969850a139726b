"""Mesa's Model and Agent, with the life cycle that a Synchronous Step needs."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import mesa
from mesa.agent import AgentSet

from visa_agent.runtime.draws import Draws
from visa_agent.runtime.errors import InputError, MissingDependency

if TYPE_CHECKING:
    from .groups import Group


class Simulation(mesa.Model):  # type: ignore[misc]
    running: bool
    steps: int

    def __init__(self, rng: Any) -> None:
        super().__init__(rng=rng)
        # Given the same seed as `random`, it would repeat the numbers that shuffle the agents.
        self.draw = Draws(self.random.getrandbits(48))
        # The tick (0 during set-up), and continuous time, which events advance from t - 1 to t.
        self.t = 0
        self.now = 0.0
        # In a Synchronous Step, the agent whose turn it is, until it removes itself.
        self.actor: Agent | None = None
        self._updates: list[tuple[Agent, tuple[str, ...], tuple[object, ...]]] = []
        self._effects: list[Callable[[], None]] | None = None

    def agents_of(self, *kinds: type[Agent]) -> AgentSet:
        """Oldest first. Unlike `agents_by_type`, it also knows types that have had no agent yet."""
        if len(kinds) == 1 and kinds[0] in self.agents_by_type:
            return self.agents_by_type[kinds[0]]
        return self.agents.select(lambda agent: isinstance(agent, kinds))

    @property
    def deferring(self) -> bool:
        return self._effects is not None

    def affect(self, effect: Callable[[], None]) -> None:
        """Change another agent: now, or at the end of the Step if it is Synchronous."""
        if self._effects is None:
            effect()
        else:
            self._effects.append(effect)

    def set_aside(self, agent: Agent, names: tuple[str, ...], values: tuple[object, ...]) -> None:
        """Hold an agent's new state until the Synchronous Step ends."""
        self._updates.append((agent, names, values))

    @contextmanager
    def simultaneously(self) -> Iterator[None]:
        """On leaving, own updates land, then effects, births and deaths in the order of causes."""
        effects = self._effects = []
        try:
            yield
        finally:
            updates, self._updates = self._updates, []
            self._effects = self.actor = None
        for agent, names, values in updates:
            for name, value in zip(names, values, strict=True):
                setattr(agent, name, value)
        for effect in effects:
            effect()

    def _collect(self) -> None:
        # Before collectors noted their steps, batch_run stopped reading at row `steps - 1`.
        # Counting one more at the end keeps it from dropping the final state.
        drops_last_row = not hasattr(self.datacollector, "_collection_steps")
        if drops_last_row:
            self.steps = self.t
        try:
            self.datacollector.collect(self)
        except RuntimeError as error:
            # Mesa wraps whatever a reporter raises on its first call.
            if isinstance(error.__cause__, InputError | MissingDependency):
                raise error.__cause__ from None
            raise
        if drops_last_row and not self.running:
            self.steps += 1


class Agent(mesa.Agent):  # type: ignore[misc]
    """Mesa knows it from its construction; other agents see it from `join` to `leave`."""

    model: Simulation
    unique_id: int

    def __init__(self, model: Simulation, **placement: Any) -> None:
        super().__init__(model=model, **placement)
        self.draw = model.draw
        self.born = model.t
        self.alive = False
        self.groups: list[Group[Any]] = []

    def remove(self) -> None:
        if self.model.actor is self:
            self.model.actor = None
        self.model.affect(self.leave)

    def join(self) -> None:
        self.alive = True

    def leave(self) -> None:
        if self.alive:
            self.alive = False
            for group in self.groups.copy():
                group.include(self, False)
            super().remove()
