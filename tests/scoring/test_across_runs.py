"""Ratios of means, the mean curve, cumulative sums and named parts."""

import numpy as np
import pytest

from tests.scoring.runs import run, verdict
from visa_agent.scoring import Names, criterion_problems, estimates
from visa_agent.scoring.interpreter import evaluate
from visa_agent.scoring.syntax import ExpressionError, parse


def judged(runs, **check):
    return verdict(runs, **check).evidence[0]


def test_a_ratio_of_means_survives_zero_denominators_in_single_runs():
    runs = [run(n, won=[2 * (n % 5)], lost=[n % 5]) for n in range(20)]
    check = {"kind": "ratio", "value": "last(won)", "against": "last(lost)"}
    found = judged(runs, **check, passes_if="1.9 < x < 2.1")
    assert (found.status, found.estimate) == ("pass", 2)
    assert judged(runs, **check, passes_if="x > 3").status == "fail"


def test_a_ratio_between_scenarios_needs_a_denominator_that_is_not_zero():
    runs = [run(n, "a", y=[6 + n % 2]) for n in range(8)]
    check = {"kind": "ratio", "value": "last(y)", "scenarios": ["a", "b"], "passes_if": "x > 2"}
    clear = judged(runs + [run(n, "b", y=[2]) for n in range(8)], **check)
    assert (clear.status, clear.estimate) == ("pass", 3.25)
    vague = judged(runs + [run(n, "b", y=[n - 3]) for n in range(8)], **check)
    assert (vague.status, "cannot be told from zero" in vague.summary) == ("inconclusive", True)


def test_fiellers_interval_holds_the_true_ratio_as_often_as_it_says():
    random, covered = np.random.default_rng(1), 0
    for _ in range(1000):
        bottom = random.normal(10, 3, 8)
        low, high = estimates.ratio([*bottom + random.normal(5, 3, 8)], [*bottom], True).interval(
            0.95
        )
        covered += low <= 1.5 <= high
    assert 930 <= covered <= 970


def test_the_mean_curve_is_not_the_mean_of_the_runs_own_values():
    # Each run spikes to 10 at a tick of its own, so their mean never comes near that.
    runs = [run(n, y=[10 * (t == n % 5) for t in range(5)]) for n in range(40)]
    found = judged(runs, kind="mean_curve", value="max(y)", passes_if="x < 5")
    assert (found.status, found.estimate) == ("pass", 2)
    assert judged(runs, kind="mean", value="max(y)", passes_if="x < 5").status == "fail"


def test_on_the_mean_curve_an_ended_run_keeps_its_value_and_the_error_is_the_usual_one():
    runs = [run(n, y=[5, 0] if n % 2 else [5, 4, 8]) for n in range(10)]
    curve, plain = (
        judged(runs, kind=kind, value="last(y)", passes_if="x > 0")
        for kind in ("mean_curve", "mean")
    )
    assert curve.estimate == plain.estimate == 4
    assert curve.interval == pytest.approx(plain.interval, abs=0.4)


def test_a_mean_curve_of_lists_is_refused():
    check = {"kind": "mean_curve", "value": "max(last(sizes))", "passes_if": "x > 0"}
    (problem,) = criterion_problems({"checks": [check]}, Names(series={"sizes": "list[int]"}))
    assert "has no mean curve" in problem


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("first_time(cumsum(y) >= sum(y) / 2)", 2),
        ("cumsum([1, 2, 3])", [1, 3, 6]),
        ("let(a, max(y), b, a + 1, a * b)", 20),
        ("let(max, 3, max(y) + max)", 7),
        ("sum([let(d, v - 1, d * d) for v in [2, 3]])", 5),
    ],
)
def test_cumulative_sums_and_named_parts(text, value):
    assert evaluate(parse(text), run(1, y=[1, None, 4, 3]), {}) == value


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("let(a, 1)", "write `let"),
        ("let(a, n, [a for n in y])", "`n` has two meanings"),
        ("let(u, uniform(0, 1), u - u)", "cannot be random"),
        ("let(a, 1, " + "a, a + a, " * 30 + "a)", "more than 5000 terms"),
    ],
)
def test_named_parts_that_would_change_their_meaning_or_explode_are_refused(text, reason):
    with pytest.raises(ExpressionError, match=reason):
        parse(text, random=["uniform"])
