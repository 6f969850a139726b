"""The event queue of an Asynchronous Step."""

import heapq
import math

from .simulation import Agent, Simulation


class _Event:
    def __init__(self, function: str, agent: Agent) -> None:
        self.function = function
        self.agent = agent
        self.cancelled = False


class EventQueue:
    """An agent has at most one pending event a function. Ties fire in the order they were set."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        # Events are filed by time, so whole delays need only a very small heap.
        self._times: list[float] = []
        self._by_time: dict[float, list[_Event]] = {}
        # What is left of the events of the present moment, the next one last.
        self._firing: list[_Event] = []
        self._pending: dict[str, dict[int, _Event]] = {}

    def schedule(self, function: str, agent: Agent, delay: float) -> None:
        """Replace the pending event. An infinite or undefined delay means never."""
        if delay < 0.0:
            raise ValueError(f"{function} cannot be scheduled {-delay} ticks in the past")
        self.cancel(function, agent)
        if math.isinf(delay) or math.isnan(delay):
            return
        event = self._pending_of(function)[agent.unique_id] = _Event(function, agent)
        time = self._simulation.now + delay
        events = self._by_time.get(time)
        if events is None:
            self._by_time[time] = [event]
            heapq.heappush(self._times, time)
        else:
            events.append(event)

    def cancel(self, function: str, agent: Agent) -> None:
        pending = self._pending_of(function)
        event = pending.get(agent.unique_id)
        if event is not None:
            event.cancelled = True
            del pending[agent.unique_id]

    def is_idle(self, function: str, agent: Agent) -> bool:
        return agent.alive and agent.unique_id not in self._pending_of(function)

    def next_due(self) -> tuple[str, Agent] | None:
        """Move the clock to this tick's next event, or to the tick's end when none is left."""
        simulation = self._simulation
        end = float(simulation.t)
        while self._firing or (self._times and self._times[0] <= end):
            if not self._firing:
                simulation.now = heapq.heappop(self._times)
                self._firing = self._by_time.pop(simulation.now)
                self._firing.reverse()
            event = self._firing.pop()
            if not event.cancelled:
                del self._pending[event.function][event.agent.unique_id]
                if event.agent.alive:
                    return event.function, event.agent
        simulation.now = end
        return None

    def _pending_of(self, function: str) -> dict[int, _Event]:
        pending = self._pending.get(function)
        if pending is None:
            pending = self._pending[function] = {}
        return pending
