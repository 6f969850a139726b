"""The event queue of an Asynchronous Step."""

import heapq
import math

from .simulation import Agent, Simulation


class EventQueue:
    """An agent has at most one pending event a function. Ties fire in the order they were set."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        self._heap: list[tuple[float, int, str, Agent]] = []
        self._pending: dict[tuple[str, int], int] = {}
        self._events_set = 0

    def schedule(self, function: str, agent: Agent, delay: float) -> None:
        """Replace the pending event. An infinite or undefined delay means never."""
        if delay < 0:
            raise ValueError(f"{function} cannot be scheduled {-delay} ticks in the past")
        self.cancel(function, agent)
        if math.isfinite(delay):
            self._events_set += 1
            self._pending[function, agent.unique_id] = self._events_set
            event = (self._simulation.now + delay, self._events_set, function, agent)
            heapq.heappush(self._heap, event)

    def cancel(self, function: str, agent: Agent) -> None:
        self._pending.pop((function, agent.unique_id), None)

    def is_idle(self, function: str, agent: Agent) -> bool:
        return agent.alive and (function, agent.unique_id) not in self._pending

    def next_due(self) -> tuple[str, Agent] | None:
        """Move the clock to this tick's next event, or to the tick's end when none is left."""
        end = float(self._simulation.t)
        while self._heap and self._heap[0][0] <= end:
            time, number, function, agent = heapq.heappop(self._heap)
            if self._pending.get((function, agent.unique_id)) == number:
                self.cancel(function, agent)
                if agent.alive:
                    self._simulation.now = time
                    return function, agent
        self._simulation.now = end
        return None
