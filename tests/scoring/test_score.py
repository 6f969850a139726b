import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from tests.scoring.runs import run, runs_ending, verdict
from visa_agent import scoring
from visa_agent.comparison import load_runs
from visa_agent.scoring import render_verdicts, score

SAMPLE = [4.1, 5.3, 4.8, 5.9, 4.4, 5.0, 5.6, 4.7]
OTHER = [3.0, 4.9, 3.1, 5.2, 4.0, 3.3, 5.5, 3.8]
MEAN = {"kind": "mean", "value": "last(y)"}


@pytest.mark.parametrize(
    ("bounds", "status"),
    [
        ("4 <= x <= 6", "pass"),
        ("4 < x and 6 > x", "pass"),
        ("abs(x - 5) < 1", "pass"),
        ("abs(x + 5) > 9", "pass"),
        ("x > cap / 2", "pass"),
        ("x > 5", "inconclusive"),
        ("x > 5.55", "inconclusive"),
        ("abs(x) > 5", "inconclusive"),
        ("x > 6", "fail"),
        ("abs(x - 5) > 1", "fail"),
    ],
)
def test_a_mean_against_its_bounds(bounds, status):
    found = verdict(runs_ending(SAMPLE, cap=8), **MEAN, passes_if=bounds)
    assert found.status == status
    (evidence,) = found.evidence
    assert evidence.interval == pytest.approx(stats.ttest_1samp(SAMPLE, 0).confidence_interval())
    assert (evidence.runs, evidence.series) == (8, ["y"])
    assert [each.value for each in evidence.values] == SAMPLE


def test_noise_seldom_fails_a_model_that_sits_on_the_limit():
    samples = np.random.default_rng(0).normal(size=(600, 8)).tolist()
    found = [verdict(runs_ending(sample), **MEAN, passes_if="x >= 0").status for sample in samples]
    assert found.count("fail") / len(found) <= 0.01


def test_long_runs_and_repeated_seeds_are_no_substitute_for_runs():
    runs = [run(seed, y=[5 + seed] * 5000) for seed in (1, 2)] * 5
    found = verdict(runs, kind="mean", value="mean(y)", passes_if="x > 0")
    assert found.status == "inconclusive"
    assert "2 runs; at least 3" in found.summary


def test_undefined_runs_are_counted_and_may_not_be_half():
    few = verdict(runs_ending([*SAMPLE, None]), **MEAN, passes_if="x > 0")
    assert (few.status, few.evidence[0].undefined_runs) == ("pass", 1)
    many = verdict(runs_ending(SAMPLE + [None] * 8), **MEAN, passes_if="x > 0")
    assert many.status == "inconclusive"


@pytest.mark.parametrize(
    ("ends", "status"), [([1], "pass"), ([1, 0, None], "fail"), ([1, None], "inconclusive")]
)
def test_an_invariant(ends, status):
    assert verdict(runs_ending(ends), kind="every_run", value="all(y > 0)").status == status


@pytest.mark.parametrize(("hits", "status"), [(8, "pass"), (5, "inconclusive"), (0, "fail")])
def test_a_share_has_the_exact_binomial_interval(hits, status):
    runs = runs_ending([1] * hits + [0] * (8 - hits))
    found = verdict(runs, kind="share", value="last(y) > 0", passes_if="x > 0.5")
    assert found.status == status
    assert found.evidence[0].interval == pytest.approx(stats.binomtest(hits, 8).proportion_ci())


def test_undefined_runs_cannot_fail_a_share():
    found = verdict(
        runs_ending([None] * 20), kind="share", value="last(y) > 0", passes_if="x > 0.5"
    )
    assert (found.status, found.evidence[0].interval) == ("inconclusive", [0, 1])


def test_outcome_classes_are_tallied():
    check = {
        "kind": "outcomes",
        "value": "'alive' if last(y) > 0 else 'extinct'",
        "passes_if": "x > .5",
    }
    runs = runs_ending([3] * 15 + [0])
    assert "alive 15, extinct 1" in verdict(runs, **check, against="'alive'").summary
    assert verdict(runs, **check, against="'alive'").status == "pass"
    assert verdict(runs, **check, against="['extinct']").status == "fail"


@pytest.mark.parametrize("first_seed", [1, 100])
def test_a_contrast_is_paired_when_the_seeds_are_shared(first_seed):
    runs = runs_ending(SAMPLE, "on") + runs_ending(OTHER, "off", first_seed)
    check = {"kind": "contrast", "value": "last(y)", "scenarios": ["on", "off"]}
    paired, welch = stats.ttest_rel(SAMPLE, OTHER), stats.ttest_ind(SAMPLE, OTHER, equal_var=False)
    expected = (paired if first_seed == 1 else welch).confidence_interval()
    found = verdict(runs, **check, passes_if="x > 0")
    assert found.evidence[0].interval == pytest.approx(expected)
    assert "no runs of off" in verdict(runs[:8], **check, passes_if="x > 0").summary


def test_a_regression_has_the_jackknife_error_of_statsmodels():
    from statsmodels.regression.linear_model import OLS

    sizes = [1, 2, 2, 3, 5, 8, 8, 9]
    runs = [run(i, f"n{n}", {"n": n}, y=[SAMPLE[i] - n]) for i, n in enumerate(sizes)]
    found = verdict(runs, kind="regression", value="last(y)", against="n", passes_if="x < 0")
    fit = OLS(np.subtract(SAMPLE, sizes), np.vander(sizes, 2)).fit(cov_type="HC3")
    margin = stats.t.ppf(0.975, 6) * fit.bse[0] * (7 / 8) ** 0.5
    assert found.status == "pass"
    assert found.evidence[0].interval == pytest.approx(fit.params[0] + margin * np.array([-1, 1]))


def test_a_regression_treats_runs_that_share_a_seed_as_one_replicate():
    runs = runs_ending(OTHER, "few", n=0) + runs_ending(SAMPLE, "many", n=1)
    check = {"kind": "regression", "value": "last(y)", "against": "n", "passes_if": "x > 0"}
    expected = stats.ttest_rel(SAMPLE, OTHER).confidence_interval()
    assert verdict(runs, **check).evidence[0].interval == pytest.approx(expected)
    assert "varies too little" in verdict(runs[:8], **check).summary


def two_sample(runs, observed, test="ks"):
    check = {"kind": "two_sample", "value": "last(y)", "against": "d1.y", "passes_if": "x > 0.05"}
    return verdict(runs, {"d1": {"y": observed}}, **check, test=test)


@pytest.mark.parametrize(
    ("test", "expected"),
    [
        # Two samples of 8 that do not overlap are 2 of the 12870 equally likely orders.
        ("ks", 2 / 12870),
        ("mann_whitney", 2 / 12870),
        ("cramer_von_mises", 2 / 12870),
        ("welch", 2 * stats.t.sf(8 / 1.5**0.5, 14)),
    ],
)
def test_two_sample_p_values(test, expected):
    found = two_sample(runs_ending(range(8)), range(8, 16), test)
    assert (found.status, found.evidence[0].estimate) == ("fail", pytest.approx(expected))


@pytest.mark.parametrize("test", ["ks", "mann_whitney", "cramer_von_mises", "welch"])
def test_agents_are_tested_against_data_run_by_run(test):
    observed, *samples = np.random.default_rng(1).poisson(1, (9, 300)).tolist()
    assert two_sample(runs_ending(samples), observed, test).status == "pass"
    assert two_sample(runs_ending(samples), [v + 1 for v in observed], test).status == "fail"


def test_a_test_with_too_little_data_does_not_pass():
    assert two_sample(runs_ending(SAMPLE[:3]), SAMPLE).status == "inconclusive"
    assert two_sample(runs_ending(SAMPLE), SAMPLE[:3]).status == "inconclusive"
    assert two_sample(runs_ending([SAMPLE[:2]] * 8), SAMPLE).status == "inconclusive"


def test_two_scenarios_can_be_tested_for_one_distribution():
    runs = runs_ending(SAMPLE, "a") + runs_ending(OTHER, "b") + runs_ending([0] * 8, "c")
    check = {"kind": "two_sample", "value": "last(y)", "passes_if": "x > 0.05"}
    assert verdict(runs, **check, scenarios=["a", "b"]).status == "pass"
    assert verdict(runs, **check, scenarios=["a", "c"]).status == "fail"


def test_a_check_without_scenarios_must_hold_in_each():
    runs = runs_ending(SAMPLE, "a") + runs_ending([0] * 3, "b")
    found = verdict(runs, **MEAN, passes_if="x > 1")
    assert [found.status, *(each.status for each in found.evidence)] == ["fail", "pass", "fail"]


def test_blocked_and_manual_rows():
    holds = {"kind": "every_run", "value": "close(fee, 2)"}
    criteria = [
        {"id": "v1", "needs": ["policy"], "checks": [holds]},
        {"id": "v2", "checks": [{**MEAN, "passes_if": "x > mean(d2.y)"}]},
        {"id": "v3", "manual": "Looks like the map."},
        {"id": "v4", "manual": "Looks like the map.", "checks": [holds]},
        {"id": "v5", "checks": [holds]},
    ]
    missing = {"policy": "not published", "d9": "private"}
    found = score(criteria, [run(probes={"fee": 2})], missing=missing)
    assert [each.status for each in found] == ["blocked", "blocked", "manual", "manual", "pass"]
    assert [each.blocked_by for each in found[:2]] == [["policy"], ["d2"]]
    assert "policy (not published)" in render_verdicts(found)
    assert render_verdicts(found).endswith("1 pass, 2 blocked, 2 manual")
    assert all(each.blocked_by == [*missing] for each in score(criteria, [], missing=missing))
    assert score(criteria[4:], [])[0].status == "inconclusive"


@pytest.mark.parametrize("kind", ["mean", "every_run", "share", "outcomes", "regression"])
@pytest.mark.parametrize("ends", [["a", 2, 3], [[1], [2], [3]], [1e308, -1e308, 1e308, 5]])
def test_unexpected_records_are_inconclusive_and_give_valid_json(kind, ends):
    found = verdict(runs_ending(ends), kind=kind, value="last(y)", against="1", passes_if="x > 0")
    assert found.status == "inconclusive"
    assert json.loads(json.dumps(found.to_json(), allow_nan=False))["id"] == "v1"


def test_the_papers_criteria_on_ten_netlogo_runs(shared):
    def status(model, **check):
        return verdict([run for run in runs[model] if run.seed <= 10], **check).status

    folder = shared / "reference" / "netlogo"
    runs = {
        name: load_runs(folder / f"{name}.csv.gz") for name in ("rebellion", "wolf_sheep_stride")
    }
    bursts = "episodes(active > 50) >= 5 and mean(active < 10) > 0.3"
    assert status("rebellion", kind="share", value=bursts, passes_if="x > 0.5") == "pass"
    stride = {"model": "wolf_sheep_stride", "kind": "mean", "value": "last(sheep_stride)"}
    assert status(**stride, scenarios=["penalty_on"], passes_if="0.5 <= x <= 1.5") == "pass"
    assert status(**stride, scenarios=["penalty_off"], passes_if="x > 1.5") == "fail"


def test_a_copy_works_without_the_rest_of_the_package(tmp_path):
    shutil.copytree(Path(scoring.__file__).parent, tmp_path / "copied")
    program = """
import sys
sys.modules["visa_agent"] = sys.modules["pydantic"] = None
import copied
assert "numpy" not in sys.modules
from copied.records import RunRecord
criterion = {"id": "v1", "checks": [{"kind": "every_run", "value": "steps > 5"}]}
print(copied.score([criterion], [RunRecord("base", 1)])[0].status)
"""
    assert subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path).split() == [
        b"fail"
    ]
