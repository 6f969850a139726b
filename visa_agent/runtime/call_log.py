"""What the plan's watches saw of single calls. It draws nothing, so it leaves the run as it is."""

import math

# A watch looks at every call at first, and at ever fewer as it gathers values.
VALUES_AT_A_PACE = 100


class _Watch:
    def __init__(self, looks_at_a_pace: int) -> None:
        self.looks_at_a_pace = looks_at_a_pace
        self.values: list[float] = []
        self.pace = 1
        self.wait = 0
        self.looks = 0
        self.kept = 0


class CallLog:
    def __init__(self, functions: list[str], looks_at_a_pace: list[int]) -> None:
        self._functions = functions
        self._watches = [_Watch(looks) for looks in looks_at_a_pace]
        self._turns = [0] * len(functions)
        self._tick = 0
        self._latest = ""
        # Of the call in progress: how many calls of its function, and which call, came before it
        # in this tick.
        self.turn = 0
        self.last_function = ""

    def begin(self, function: int, tick: int) -> None:
        if tick != self._tick:
            self._tick, self._latest = tick, ""
            self._turns = [0] * len(self._functions)
        self.turn = self._turns[function]
        self._turns[function] = self.turn + 1
        self.last_function = self._latest
        self._latest = self._functions[function]

    def is_due(self, number: int) -> bool:
        watch = self._watches[number]
        if watch.wait > 0:
            watch.wait -= 1
            return False
        if watch.kept >= VALUES_AT_A_PACE or watch.looks >= watch.looks_at_a_pace:
            # Never a round number, which could pick the same agent in every tick.
            watch.pace = 3 * watch.pace + 2
            watch.kept = watch.looks = 0
        watch.looks += 1
        watch.wait = watch.pace - 1
        return True

    def add(self, number: int, value: float) -> None:
        watch = self._watches[number]
        watch.kept += 1
        watch.values.append(value)

    def truths(self, number: int) -> list[bool] | None:
        """None if it saw no call, so that no test passes for want of cases."""
        return [value == 1.0 for value in self._watches[number].values] or None

    def numbers(self, number: int) -> list[float | None] | None:
        values = self._watches[number].values
        return [value if math.isfinite(value) else None for value in values] or None
