"""Decides one check from its runs. The replicate is the run, never the tick."""

import ast
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median
from typing import Any

import numpy as np

from . import estimates
from .checks import TESTS, Bounds, Check, names_in, read_bounds, trees_of
from .estimates import Estimate, Ratio, Share
from .interpreter import Data, evaluate
from .mean_curve import of_the_mean_curve
from .records import RunRecord, Series
from .syntax import ExpressionError, parse
from .values import describe, finite, items_of, number, truth
from .verdicts import Evidence, RunValue, Status

PASS_CONFIDENCE = 0.95
# Calling a model wrong takes stronger evidence, so that noise seldom fails a correct one.
FAIL_CONFIDENCE = 0.99
FEWEST_RUNS = 3
SMALLEST_SAMPLE = 8


class _TooLittle(Exception):
    """The runs cannot decide the check, for the reason given."""


def judge(
    check: Check, scenarios: Sequence[str], runs: Sequence[RunRecord], data: Data
) -> Evidence:
    runs = [run for run in runs if run.scenario in scenarios]
    recorded = {name for run in runs for name in run.series}
    evidence = Evidence(
        kind=check.kind,
        expression=check.value,
        scenarios=list(scenarios),
        threshold=check.passes_if or "true in every run",
        runs=len(runs),
        series=[name for name in names_in(*trees_of(check)) if name in recorded],
    )
    trial = _Trial(check, runs, data, evidence)
    try:
        with np.errstate(all="ignore"):
            return trial.decide()
    except _TooLittle as reason:
        return replace(trial.evidence, summary=str(reason))
    except ExpressionError as error:
        return replace(trial.evidence, summary=f"cannot be computed: {error}")


@dataclass
class _Trial:
    check: Check
    runs: list[RunRecord]
    data: Data
    evidence: Evidence

    def decide(self) -> Evidence:
        kinds = {
            "every_run": self._every_run,
            "share": self._share,
            "outcomes": self._outcomes,
            "mean": self._mean,
            "contrast": self._contrast,
            "regression": self._regression,
            "two_sample": self._two_sample,
            "ratio": self._ratio,
            "mean_curve": self._mean_curve,
        }
        if self.check.kind not in kinds or self.check.test not in TESTS:
            raise ExpressionError("the check's kind or test is unknown")
        absent = set(self.evidence.scenarios) - {run.scenario for run in self.runs}
        if absent or not self.runs:
            raise _TooLittle(f"there are no runs of {', '.join(sorted(absent)) or 'any scenario'}")
        return kinds[self.check.kind]()

    def _every_run(self) -> Evidence:
        values = self._note([truth(value) for value in self._each_run(self.check.value)])
        share = Share(values.count(True), values.count(None), len(values))
        broken = [run.seed for run, value in zip(self.runs, values, strict=True) if value is False]
        text = f"true in {share.hits} of {_runs(share.runs)}{self._undefined()}; needs all"
        status: Status = "fail" if broken else "inconclusive" if share.undefined else "pass"
        if broken:
            text += f"; false with seed {', '.join(map(str, broken[:5]))}"
            text += " and others" * (len(broken) > 5)
        return self._conclude(status, text, "share of runs", share)

    def _share(self) -> Evidence:
        return self._weigh_share(self._note([truth(v) for v in self._each_run(self.check.value)]))

    def _outcomes(self) -> Evidence:
        classes = self._each_run(self.check.value)
        if not all(name is None or isinstance(name, str) for name in classes):
            raise ExpressionError("an outcome must be a string")
        expected = self._each_run(self.check.against)
        hits = [
            None if None in (name, due) else name in (due if isinstance(due, list) else [due])
            for name, due in zip(self._note(classes), expected, strict=True)
        ]
        tally = Counter(name for name in classes if name is not None).most_common()
        found = self._weigh_share(hits)
        listed = ", ".join(f"{name:.40} {count}" for name, count in tally)
        return replace(found, summary=f"{listed}; as expected: {found.summary}")

    def _weigh_share(self, hits: list[bool | None]) -> Evidence:
        share = Share(hits.count(True), hits.count(None), len(hits))
        found = self._weigh("share of runs", share, f"{share.hits} of {_runs(share.runs)}")
        if share.runs < FEWEST_RUNS:
            text = f"{share.hits} of {_runs(share.runs)}; at least {FEWEST_RUNS} are needed"
            return replace(found, status="inconclusive", summary=text)
        return found

    def _mean(self) -> Evidence:
        (sample,) = self._by_scenario(self._numbers(self.check.value))
        return self._weigh("mean", estimates.mean(list(sample.values())), _runs(len(sample)))

    def _contrast(self) -> Evidence:
        first, second = self._two_scenarios(self._numbers(self.check.value))
        name = " minus ".join(self.evidence.scenarios)
        # One seed gives both scenarios the same random numbers, so its two runs form a pair.
        if first.keys() == second.keys():
            paired = estimates.mean([first[seed] - second[seed] for seed in first])
            return self._weigh(name, paired, f"{len(first)} pairs of runs")
        apart = estimates.difference(list(first.values()), list(second.values()))
        return self._weigh(name, apart, f"{len(first)} and {len(second)} runs")

    def _ratio(self) -> Evidence:
        values = self._numbers(self.check.value)
        if self.check.against:
            others = self._numbers(self.check.against)
            pairs = [
                (None, None) if None in pair else pair for pair in zip(values, others, strict=True)
            ]
            (top,), (bottom,) = (self._by_scenario(list(side)) for side in zip(*pairs, strict=True))
            name, basis = f"ratio of its mean to that of {self.check.against}", _runs(len(top))
        else:
            top, bottom = self._two_scenarios(values)
            name = f"ratio of means, {' over '.join(self.evidence.scenarios)}"
            basis = f"{len(top)} and {len(bottom)} runs"
        # A run's own value is not on the scale of the ratio.
        self.evidence = replace(self.evidence, values=[])
        found = estimates.ratio([*top.values()], [*bottom.values()], [*top] == [*bottom])
        if math.isinf(found.interval(PASS_CONFIDENCE)[0]):
            raise _TooLittle(f"the denominator's mean cannot be told from zero ({basis})")
        return self._weigh(name, found, basis)

    def _mean_curve(self) -> Evidence:
        self._require(len(self.runs), len(self.runs), FEWEST_RUNS)
        found = of_the_mean_curve(parse(self.check.value), self.runs, self.data)
        if found is None:
            raise _TooLittle("it is undefined on the mean curve, or on that of some of the runs")
        return self._weigh("on the mean curve", found, _runs(len(self.runs)))

    def _regression(self) -> Evidence:
        response, predictor = self._numbers(self.check.value), self._numbers(self.check.against)
        pairs = list(zip(response, predictor, strict=True))
        self._note([None if x is None else y for y, x in pairs])
        noted = [
            replace(v, against=x) for v, x in zip(self.evidence.values, predictor, strict=True)
        ]
        self.evidence = replace(self.evidence, values=noted)
        points = [
            (y, x, run.seed)
            for (y, x), run in zip(pairs, self.runs, strict=True)
            if y is not None and x is not None
        ]
        self._require(len(points), len(pairs), FEWEST_RUNS + 1)
        ys, xs, seeds = zip(*points, strict=True)
        if len(set(seeds)) < FEWEST_RUNS:
            raise _TooLittle(f"{len(set(seeds))} seed(s); at least {FEWEST_RUNS} are needed")
        slope = estimates.slope(ys, xs, seeds)
        if slope is None:
            raise _TooLittle(f"`{self.check.against}` varies too little between these runs")
        return self._weigh(f"slope on {self.check.against}", slope, _runs(len(points)))

    def _two_sample(self) -> Evidence:
        test = self.check.test
        if not self.check.against:
            sides = self._two_scenarios(self._numbers(self.check.value), SMALLEST_SAMPLE)
            first, second = (list(side.values()) for side in sides)
            p = estimates.two_sample_p(test, first, second)
            return self._weigh_p([p], f"{len(first)} runs against {len(second)}")
        observed = _sample(self._constant(parse(self.check.against)))
        if len(observed) < SMALLEST_SAMPLE:
            raise _TooLittle(f"the data has {len(observed)} values; {SMALLEST_SAMPLE} are needed")
        values = self._each_run(self.check.value)
        source = f"against {len(observed)} values of {self.check.against}"
        if not any(isinstance(value, list | Series) for value in values):
            (sample,) = self._by_scenario([_optional(value) for value in values], SMALLEST_SAMPLE)
            p = estimates.two_sample_p(test, list(sample.values()), observed)
            return self._weigh_p([p], f"{_runs(len(sample))} {source}")
        # Agents of one run interact, so samples are tested run by run and never pooled.
        each = [
            finite(estimates.two_sample_p(test, agents, observed))
            if len(agents) >= SMALLEST_SAMPLE
            else None
            for agents in map(_sample, values)
        ]
        (ps,) = self._by_scenario(each)
        return self._weigh_p(list(ps.values()), f"median of {_runs(len(ps))}, each {source}")

    def _weigh_p(self, ps: list[float], basis: str) -> Evidence:
        level, p = self._bounds().low, median(ps)
        if not math.isfinite(p):
            raise _TooLittle("the test is undefined for these values")
        strict = level * (1 - FAIL_CONFIDENCE) / (1 - PASS_CONFIDENCE)
        name = f"{TESTS[self.check.test]} p-value"
        if len(ps) > 1:
            basis += f"; from {min(ps):.2g} to {max(ps):.2g}"
        text = f"{name} {p:.2g} ({basis}{self._undefined()}); needs {self.check.passes_if}"
        status: Status = "pass" if p > level else "fail" if p < strict else "inconclusive"
        if status == "inconclusive":
            text += f"; chance could explain it, and a fail takes p < {strict:.2g}"
        return replace(self.evidence, status=status, summary=text, statistic=name, estimate=p)

    def _weigh(self, name: str, estimate: Estimate | Ratio | Share, basis: str) -> Evidence:
        bounds = self._bounds()
        low, high = estimate.interval(PASS_CONFIDENCE)
        if not math.isfinite(high - low):
            raise _TooLittle("the values are too large to summarise")
        text = (
            f"{name} {estimate.value:.4g} (95% interval {low:.4g} to {high:.4g}; "
            f"{basis}{self._undefined()}); needs {self.check.passes_if}"
        )
        if bounds.contain(low, high):
            return self._conclude("pass", text, name, estimate)
        if bounds.exclude(*estimate.interval(FAIL_CONFIDENCE)):
            return self._conclude("fail", text, name, estimate)
        which = "the 99% interval" if bounds.exclude(low, high) else "the interval"
        text += f"; {which} straddles a limit, so more runs are needed"
        return self._conclude("inconclusive", text, name, estimate)

    def _conclude(
        self, status: Status, text: str, name: str, estimate: Estimate | Ratio | Share
    ) -> Evidence:
        interval = list(estimate.interval(PASS_CONFIDENCE))
        found = replace(self.evidence, statistic=name, estimate=estimate.value, interval=interval)
        return replace(found, status=status, summary=text)

    def _bounds(self) -> Bounds:
        bounds = read_bounds(self.check.passes_if, lambda limit: number(self._constant(limit)))
        self.evidence = replace(self.evidence, low=finite(bounds.low), high=finite(bounds.high))
        return bounds

    def _constant(self, tree: ast.expr) -> Any:
        first, *others = (evaluate(tree, run, self.data) for run in self.runs)
        if any(other != first for other in others):
            raise ExpressionError(f"`{ast.unparse(tree)}` differs between runs; move it to `value`")
        return first

    def _each_run(self, text: str) -> list[Any]:
        tree = parse(text)
        return [evaluate(tree, run, self.data) for run in self.runs]

    def _numbers(self, text: str) -> list[float | None]:
        return [_optional(value) for value in self._each_run(text)]

    def _note(self, values: list[Any]) -> list[Any]:
        pairs = zip(self.runs, values, strict=True)
        noted = [RunValue(run.scenario, run.seed, value) for run, value in pairs]
        self.evidence = replace(self.evidence, values=noted, undefined_runs=values.count(None))
        return values

    def _by_scenario(
        self, values: list[float | None], fewest: int = FEWEST_RUNS
    ) -> list[dict[int, float]]:
        """Each scenario's defined values by seed, provided that there are enough."""
        pairs = list(zip(self.runs, self._note(values), strict=True))
        groups = []
        for scenario in self.evidence.scenarios:
            own = {run.seed: value for run, value in pairs if run.scenario == scenario}
            groups.append({seed: value for seed, value in own.items() if value is not None})
            self._require(len(groups[-1]), len(own), fewest)
        return groups

    def _two_scenarios(
        self, values: list[float | None], fewest: int = FEWEST_RUNS
    ) -> list[dict[int, float]]:
        if len(self.evidence.scenarios) != 2:
            raise ExpressionError("the check must name exactly two scenarios")
        return self._by_scenario(values, fewest)

    def _require(self, defined: int, total: int, fewest: int) -> None:
        if defined < total and (defined < fewest or 2 * defined <= total):
            raise _TooLittle(f"the value is undefined in {total - defined} of {_runs(total)}")
        if defined < fewest:
            raise _TooLittle(f"{_runs(defined)}; at least {fewest} are needed")

    def _undefined(self) -> str:
        count = self.evidence.undefined_runs
        return f", undefined in {count}" if count else ""


def _runs(count: int) -> str:
    return f"{count} run{'s' * (count != 1)}"


def _optional(value: Any) -> float | None:
    return None if value is None else number(value)


def _sample(value: Any) -> list[float]:
    if isinstance(value, Series):
        raise ExpressionError(f"{describe(value)} is not a sample: its ticks are not independent")
    return [] if value is None else [number(item) for item in items_of(value) if item is not None]
