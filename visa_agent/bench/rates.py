"""Shares with their intervals."""

import statistics
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from visa_agent.bench.attempt import Attempt

_Z = 1.959964


@dataclass(frozen=True)
class Rate:
    count: int
    attempts: int
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.count}/{self.attempts} (95% interval {self.low:.0%} to {self.high:.0%})"

    @property
    def brief(self) -> str:
        return f"{self.count}/{self.attempts} ({self.low:.0%} to {self.high:.0%})"


def rate(attempts: Sequence[Attempt], holds: Callable[[Attempt], bool]) -> Rate:
    return rate_over_tasks((attempt.task, holds(attempt)) for attempt in attempts)


def rate_over_tasks(outcomes: Iterable[tuple[str, bool]]) -> Rate:
    """Wilson's interval with the tasks as the sample: outcomes of one are not independent."""
    by_task = defaultdict(list)
    for task, holds in outcomes:
        by_task[task].append(holds)
    groups = by_task.values()
    tasks, share = len(groups), statistics.fmean(map(statistics.fmean, groups))
    centre = share + _Z**2 / (2 * tasks)
    spread = _Z * (share * (1 - share) / tasks + (_Z / (2 * tasks)) ** 2) ** 0.5
    low, high = ((centre + sign * spread) / (1 + _Z**2 / tasks) for sign in (-1, 1))
    return Rate(sum(map(sum, groups)), sum(map(len, groups)), max(0.0, low), min(1.0, high))
