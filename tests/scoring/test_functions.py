"""The language's functions, against other libraries and against values worked out on paper."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tests.scoring.runs import run, value
from visa_agent.runtime.calc import round_half_up
from visa_agent.scoring import Names, values
from visa_agent.scoring.inference import infer
from visa_agent.scoring.interpreter import evaluate
from visa_agent.scoring.records import Series
from visa_agent.scoring.signatures import SIGNATURES
from visa_agent.scoring.syntax import ExpressionError, parse

RECORDED = {
    "y": [0, 4, 4, 0, 0, 9, 0, 1],
    "gaps": [1, None, 3, None],
    "nothing": [None, None],
    "sparse": Series([0, 5, 7], [0, 9, 1]),
    "wealth": [[1, 1], [0, 0, 0, 4]],
    "grid": [[[1, 0], [0, 1]]],
    "state": ["calm", "riot"],
}
NAMES = Names(
    series=dict.fromkeys(RECORDED, "float")
    | {"wealth": "list[int]", "grid": "list[list[int]]", "state": "str"}
)
EXAMPLES = {
    "mean(y)": 2.25,
    "median(y) + sum(y) + min(y) + max(y)": 27.5,
    "quantile(y, 0.75)": 4,
    "mean(gaps)": 2,
    "sd(gaps) ** 2": 2,
    "mean(nothing)": None,
    "all(nothing > 0)": None,
    "last(gaps) > 0 or true": True,
    "last(gaps) > 0 and true": None,
    "last(gaps) > 0 and false": False,
    "count(defined(gaps)) + count(gaps is None)": 4,
    "1 / first(y)": None,
    "log(first(y))": None,
    "(-1) ** 0.5": None,
    "9 ** 9 ** 9 ** 9": None,
    "floor(2.7) + ceil(2.1) + round(0.26, 1) + abs(-1) + sqrt(4) + exp(0)": 9.3,
    "close(0.1 + 0.2, 0.3) and not close(1, 1.2, 0.1)": True,
    "sum(min(y, 2))": 7,
    "all(0 <= y < 9)": False,
    "any(y == 9)": True,
    "all(y == sparse)": True,
    "at(sparse, 5)": 9,
    "at(sparse, 4)": None,
    "sum(window(y, 2, 5))": 13,
    "sum(window(y, 5))": 10,
    "first(times(tail(sparse, 0.5)))": 5,
    "mean(where(times(y), y > 3))": 8 / 3,
    "max(diff(y)) + len(diff(y))": 16,
    "at(smooth(y, 2), 1)": 8 / 3,
    "y[-1] + sum(y[:2])": 5,
    "y[99]": None,
    "episodes(y > 0)": 3,
    "episodes(y > 99)": 0,
    "episode_lengths(y > 0)": [2, 1, 1],
    "episode_gaps(y > 0)": [2, 1],
    "first_time(y > 4) + peak_time(y)": 10,
    "first_time(y > 99)": None,
    "len(peaks(y, 3)) + len(peaks(y, 5))": 3,
    "slope(y * 0 + 0.1)": 0,
    "trend(times(y))": 1,
    "gini(last(wealth))": 0.75,
    "sum(max(w) for w in wealth)": 5,
    "len([w for w in last(wealth) if w > 0])": 1,
    "all(wealth <= 4)": True,
    "last(grid)[1][1] + sum(last(grid))": 3,
    "edges(last(grid))[1]": [1, 1],
    "morans_i(flatten(last(grid)), grid_edges(last(grid)))": -1,
    "morans_i([1, 2, 3, 4], [[0, 1], [1, 2], [2, 3]])": 1 / 3,
    "morans_i([1, 2, None, 3, 4], [[0, 1], [1, 3], [3, 4], [2, 0], [4, 4]])": 1 / 3,
    "morans_i([2, 2], [[0, 1]])": None,
    "count(state in ['riot', 'war'])": 1,
    "'a' if last(state) == 'riot' else 'b'": "a",
    "sum(1 if y > 3 else -1)": -2,
}


@pytest.mark.parametrize(("expression", "expected"), EXAMPLES.items())
def test_worked_examples(expression, expected):
    infer(parse(expression), NAMES)
    assert value(expression, **RECORDED) == pytest.approx(expected)


def test_agreement_with_scipy_and_statsmodels():
    from statsmodels.tsa.stattools import acf

    draws = np.random.default_rng(0)
    a, b = draws.normal(size=(2, 80)).cumsum(axis=1).round(1)
    expected = {
        "slope(a)": stats.linregress(range(80), a).slope,
        "regression(a, b)": stats.linregress(b, a).slope,
        "correlation(a, b)": stats.pearsonr(a, b).statistic,
        "skewness(a)": stats.skew(a),
        "ks_distance(a, b)": stats.ks_2samp(a, b).statistic,
        "autocorrelation(a, 7)": acf(a, nlags=7, fft=False)[7],
        "gini(abs(a))": np.abs(abs(a)[:, None] - abs(a)).mean() / (2 * abs(a).mean()),
    }
    found = {text: value(text, a=a.tolist(), b=b.tolist()) for text in expected}
    assert found == pytest.approx(expected)


def test_trend_is_concordant_minus_discordant_pairs():
    assert value("trend(y)", y=[1, 3, 2, 4, 5]) == pytest.approx((9 - 1) / 10)


def test_morans_i_and_p_match_the_matrix_formula_and_the_exact_test():
    weights = np.eye(7, k=1) + np.eye(7, k=-1)
    prices = np.array([1.0, 3, 2, 6, 4, 7, 5])

    def moran(sample):
        z = sample - sample.mean()
        return len(z) / weights.sum() * (z @ weights @ z) / (z @ z)

    exact = stats.permutation_test(
        (prices,), moran, permutation_type="pairings", alternative="greater"
    )
    recorded = {"p": [prices.tolist()], "w": [weights.tolist()]}
    assert value("morans_i(last(p), edges(last(w)))", **recorded) == pytest.approx(moran(prices))
    found = value("morans_p(last(p), edges(last(w)))", **recorded)
    assert found == pytest.approx(exact.pvalue, abs=0.04)


@pytest.mark.parametrize("every", [1, 5])
def test_period_and_lag_are_in_ticks_despite_noise_and_drift(every):
    t = np.array([*range(0, 803, every), 803])
    noise = np.random.default_rng(0).normal(0, 0.2, (2, len(t)))
    a, b = np.sin(2 * np.pi * (t - np.array([[0], [15]])) / 60) + t / 200 + noise
    recorded = {"a": Series(t.tolist(), a.tolist()), "b": Series(t.tolist(), b.tolist())}
    assert value("period(a)", **recorded) == pytest.approx(60, abs=1)
    assert value("oscillation(a)", **recorded) > 0.8
    assert value("lag(a, b)", **recorded) == pytest.approx(15, abs=1)
    assert value("lag(b, a, 20)", **recorded) == pytest.approx(-15, abs=1)


def test_drift_and_straight_lines_do_not_oscillate():
    walks = np.random.default_rng(0).normal(size=(100, 500)).cumsum(axis=1)
    assert np.mean([value("oscillation(y)", y=walk.tolist()) for walk in walks]) < 0.2
    assert value("oscillation(y)", y=[0.1 * t for t in range(100)]) == 0
    assert value("period(y)", y=[3] * 100) is None


def test_two_equal_summits_of_one_hill_are_one_peak():
    assert value("len(peaks(y, 5))", y=[0, 9, 8, 9, 0, 9, 0]) == 2


def test_work_is_bounded(monkeypatch):
    monkeypatch.setattr(values, "MAX_OPERATIONS", 10_000)
    with pytest.raises(ExpressionError, match="operations"):
        value("sum(sum(sum(y) for b in y) for a in y)", y=range(100))


@pytest.mark.parametrize("text", ["open('f')", "y.__class__", "'a' * 9", "__import__('os')"])
def test_nothing_of_python_is_reachable(text):
    with pytest.raises(ExpressionError):
        value(text, y=[1])


SINGLE = st.none() | st.booleans() | st.sampled_from([0, 1, 2, -1.5, 1e308, 1e-320, "a"])
NESTED = st.recursive(SINGLE, lambda inner: st.lists(inner, max_size=4), max_leaves=8)
CURVES = st.lists(st.sampled_from([0, 1, 2, 1e308, -1e308, None]), max_size=12)
ARGUMENT = st.one_of(
    NESTED, (CURVES | st.lists(NESTED, max_size=3)).map(lambda y: Series([*range(len(y))], y))
)


@given(ARGUMENT, ARGUMENT, ARGUMENT)
def test_any_recorded_values_give_a_value_or_a_named_error(a, b, c):
    calls = [f"{name}({given})" for name in SIGNATURES for given in ("a", "a, b", "a, b, c")]
    others = ["a + b", "a < b", "a in b", "a[b]", "a[b:c]", "a if b else c", "[x for x in a if b]"]
    record = run(parameters={"a": a, "b": b, "c": c})
    for text in calls + others:
        try:
            found = evaluate(parse(text), record, {})
        except ExpressionError as error:
            assert str(error)
        else:
            assert "nan" not in repr(found) and "inf" not in repr(found)


def test_halves_go_up_as_they_do_in_a_model():
    for number in (0.5, 1.5, 2.5, -0.5, -2.5, 2.4999, 0.49999999999999994, 7):
        assert value(f"round({number})") == round_half_up(number)
    assert (value("round(2.675, 2)"), value("round(250, -2)")) == (2.68, 300)
