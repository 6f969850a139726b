"""Compares the two sides' runs of one scenario."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from visa_agent.base.errors import VisaError
from visa_agent.comparison.features import Family
from visa_agent.comparison.findings import Effect, OutputComparison, ScenarioComparison, Status
from visa_agent.comparison.gaps import FEWEST_TO_AGREE, gaps_between_runs
from visa_agent.comparison.margins import DEFAULT_MARGINS, Margins
from visa_agent.comparison.matching import match_names
from visa_agent.comparison.parts import Part, last_tick, parts_of, run_lengths
from visa_agent.comparison.permutation import PermutationTest, smallest_p
from visa_agent.scoring import estimates
from visa_agent.scoring.records import RunRecord
from visa_agent.scoring.values import finite

FEWEST_RUNS = 3
MAX_RUNS = 5000
Runs = Sequence[RunRecord]


def compare_scenario(
    a: Runs,
    b: Runs,
    *,
    alpha: float,
    scenario_count: int,
    until: float | None,
    margins: Margins = DEFAULT_MARGINS,
) -> ScenarioComparison:
    if len(a) + len(b) > MAX_RUNS:
        raise VisaError(f"Scenario {a[0].scenario} has more than the limit of {MAX_RUNS} runs.")
    level = alpha / scenario_count
    doubts = _too_few(len(a), len(b), level)
    notes: list[str] = []
    horizon = _horizon(a, b, notes) if until is None else until
    outputs = _outputs(a, b, horizon, notes, doubts)
    outputs += run_lengths(a, b, horizon)
    test = PermutationTest([part.families for part in outputs], len(a), len(b))
    detectable = test.detectable_effect(level)
    results = []
    for part, finding in zip(outputs, test.findings, strict=True):
        status: Status = "inconclusive" if doubts else "alike"
        gaps = gaps_between_runs(part, len(a), margins.of(part.output))
        fewer = min(len(a), len(b))
        enough = fewer >= FEWEST_TO_AGREE and gaps.can_detect(fewer)
        within = enough and bool(gaps.within(alpha).all())
        results.append(
            OutputComparison(
                part.name,
                "different" if finding.p <= level else status,
                p=min(1.0, finding.p * scenario_count),
                level=_effect(part.families[0], 0, len(a), detectable),
                clearest=_effect(finding.family, finding.feature, len(a)),
                margin=finite(float(gaps.margin[0])),
                bound=finite(float(gaps.bound(alpha)[0])),
                within_margin=within,
            )
        )
    return ScenarioComparison(
        a[0].scenario, b[0].scenario, len(a), len(b), finite(horizon), results, doubts, notes
    )


def _too_few(first: int, second: int, level: float) -> list[str]:
    enough = next((n for n in range(FEWEST_RUNS, 10) if smallest_p(n, n) <= level), None)
    if enough is None:
        return ["No difference could be detected at this level. Raise --alpha or use --scenario."]
    advice = f"Give each side at least {enough} runs, and 10 or more if you can."
    if smallest_p(first, second) > level:
        return [f"Too few runs: {first} against {second} cannot show any difference. {advice}"]
    if min(first, second) < FEWEST_RUNS:
        return [f"Too few runs: {first} against {second} cannot show agreement. {advice}"]
    return []


def _horizon(a: Runs, b: Runs, notes: list[str]) -> float:
    """The shorter time limit if each side has one. Otherwise a run's length is a result."""
    ends = [[last_tick(run) for run in side] for side in (a, b)]
    longest = [max(side) for side in ends]
    limited = [2 * side.count(max(side)) > len(side) for side in ends]
    if longest[0] == longest[1] or not any(limited):
        return math.inf
    shorter = int(np.argmin(longest))
    if all(limited):
        notes.append(
            f"A runs to tick {longest[0]:g} and B to tick {longest[1]:g}. These are taken to be "
            f"time limits, and only ticks up to {longest[shorter]:g} are compared."
        )
        return longest[shorter]
    if limited[shorter]:
        notes.append(
            f"Most runs of {'AB'[shorter]} end at tick {longest[shorter]:g}. If that is only a "
            f"time limit, give --until {longest[shorter]:g}."
        )
    return math.inf


def _outputs(a: Runs, b: Runs, horizon: float, notes: list[str], doubts: list[str]) -> list[Part]:
    names = [list(dict.fromkeys(name for run in side for name in run.outputs)) for side in (a, b)]
    pairs = match_names(names[0], names[1], "outputs", notes)
    if not pairs:
        raise VisaError(
            f"A and B have no output in common. A has {', '.join(names[0])}; B has "
            f"{', '.join(names[1])}. Match them with --rename OLD=NEW."
        )
    found = parts_of(a, b, pairs, horizon, ("A", "B"))
    notes += found.notes
    doubts += found.doubts
    if not found.parts:
        span = f" up to tick {horizon:g}" if math.isfinite(horizon) else ""
        raise VisaError(f"No output of {a[0].scenario} has numbers in both A and B{span}.")
    return found.parts


def _effect(family: Family, feature: int, count: int, detectable: float | None = None) -> Effect:
    column = family.values[:, feature]
    a, b = (side[np.isfinite(side)] for side in (column[:count], column[count:]))
    means = [finite(float(side.mean())) if len(side) else None for side in (a, b)]
    effect = Effect(family.names[feature], *means)
    if effect.a is None or effect.b is None:
        return effect
    gap, freedom = effect.b - effect.a, len(a) + len(b) - 2
    effect = replace(effect, difference=finite(gap))
    if min(len(a), len(b)) < 2:
        return effect
    interval = list(estimates.difference(b.tolist(), a.tolist()).interval(0.95))
    sd = math.sqrt((len(a) * a.var() + len(b) * b.var()) / freedom)
    if not all(map(math.isfinite, (sd, *interval))):
        return effect
    return replace(
        effect,
        interval=interval,
        hedges_g=gap / sd * (1 - 3 / (4 * freedom - 1)) if sd > family.resolution else None,
        detectable=None if detectable is None else max(detectable * sd, family.resolution),
    )
