"""Adds seeds look by look, and shares the two error rates out among the looks."""

import math
from collections.abc import Callable, Sequence

from visa_agent.comparison.agreement.findings import Agreement
from visa_agent.comparison.agreement.judging import Rates, judge
from visa_agent.comparison.agreement.look import Look

MOST_SEEDS = 1000
FEWEST_SEEDS_TO_AGREE = 20
_STEPS = (30, 100, 300)
_AMPLE = 100
_EARLY = Rates(different=0.005, equivalent=0.005, suspicion=0.2)


def planned_looks(first: int, reference_runs: int) -> list[int]:
    """Seeds a setting. Beyond three of our runs to one of the reference's, more add little."""
    last = max(first, min(max(_AMPLE, 3 * reference_runs), MOST_SEEDS))
    between = [count for count in _STEPS if 1.5 * first <= count <= last / 1.5]
    return sorted({first, *between, last})


def sequential_verdict(
    looks: Sequence[int],
    measure: Callable[[int], Look],
    doubts: Sequence[str] = (),
    most_seeds: Callable[[], float] = lambda: math.inf,
) -> Agreement:
    """`measure` takes so many seeds a setting. The last look spends all that is left of the rates.

    `most_seeds` says how far the budget reaches. It may depend on time, but never on the results.
    """
    left = Rates()
    seeds = looks[0]
    while True:
        look = measure(seeds)
        affordable = int(min(looks[-1], most_seeds()))
        later = [min(count, affordable) for count in looks if min(count, affordable) >= 1.2 * seeds]
        if not later or not look.settings:
            enough = seeds >= FEWEST_SEEDS_TO_AGREE
            return judge(look, Rates(left.different, left.equivalent * enough), doubts)
        # An early yes must not come from a look that was too weak to find a difference.
        runs = seeds * len(look.settings)
        ample = seeds >= _AMPLE or (seeds >= _STEPS[0] and runs >= 3 * _AMPLE)
        rates = Rates(_EARLY.different, _EARLY.equivalent * ample, _EARLY.suspicion)
        found = judge(look, rates, doubts)
        # Where only a doubt withholds `equivalent`, more seeds would change nothing.
        if found.status == "different" or all(o.status == "equivalent" for o in found.outputs):
            return found
        left = Rates(left.different - rates.different, left.equivalent - rates.equivalent)
        seeds = later[0]
