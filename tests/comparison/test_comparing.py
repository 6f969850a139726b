import json
import random
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from tests.comparison.simulated import cycles, record
from visa_agent.base.errors import VisaError
from visa_agent.comparison import compare, compare_runs, load_runs, render_comparison
from visa_agent.comparison.features import Family
from visa_agent.comparison.permutation import PermutationTest
from visa_agent.scoring.records import Series


def only_output(a, b, **options):
    (output,) = compare_runs(a, b, **options).scenarios[0].outputs
    return output


def changed(runs, change):
    return [
        record(run.seed, run.scenario, load=change(np.array(run.series["load"].values)))
        for run in runs
    ]


def test_runs_of_one_model_are_alike_and_the_result_repeats():
    found = compare_runs(cycles(0), cycles(100))
    assert found.status == "alike"
    assert found == compare_runs(cycles(0)[::-1], cycles(100))


@pytest.mark.parametrize(
    ("fault", "feature"),
    [({"level": 0.2}, "time-mean"), ({"period": 20}, "change"), ({"height": 10.4}, "")],
)
def test_a_fault_is_found_although_phases_differ(fault, feature):
    output = only_output(cycles(0), cycles(100, **fault))
    assert output.status == "different"
    assert feature in output.clearest.feature


def test_a_brief_early_difference_is_found():
    a = changed(cycles(0, height=0), lambda values: values + 6 * (np.arange(201) == 1))
    assert only_output(a, cycles(100, height=0)).clearest.feature == "value at tick 1"


def test_replications_that_ignore_their_seed_are_found():
    copies = [replace(cycles(0, 1)[0], seed=seed) for seed in range(10)]
    assert compare_runs(copies, cycles(100)).different


def test_the_p_value_is_that_of_scipys_exact_permutation_test():
    values = np.random.default_rng(0).normal(size=12) + np.repeat([0, 1], [5, 7])
    expected = stats.permutation_test(
        (values[:5], values[5:]), lambda a, b: abs(a.mean() - b.mean()), alternative="greater"
    )
    test = PermutationTest([[Family(["value"], values[:, None])]], 5, 7)
    assert test.findings[0].p == pytest.approx(expected.pvalue)


def test_every_split_of_one_set_of_runs_keeps_the_error_rate():
    runs = cycles(0, 8, ticks=20)
    alarms = [
        compare_runs(side, [run for run in runs if run not in side], alpha=0.1).different
        for side in combinations(runs, 3)
    ]
    assert sum(alarms) == int(0.1 * len(alarms))


def test_the_detectable_difference_is_found_four_times_in_five():
    draws = np.random.default_rng(0)

    def run_test(shift):
        level = draws.normal(size=(13, 1)) + np.repeat([[0], [shift]], [6, 7], axis=0)
        noise = Family(list("abcdefghij"), draws.normal(size=(13, 10)))
        return PermutationTest([[Family(["level"], level), noise]], 6, 7)

    effect = np.mean([run_test(0).detectable_effect(0.05) for _ in range(20)])
    assert 0.72 < np.mean([run_test(effect).findings[0].p <= 0.05 for _ in range(200)]) < 0.88


def test_effect_sizes():
    a, b = [1, 2, 3, 4, 5], [3, 4, 5, 6, 7]
    sides = [[record(seed, y=[value]) for seed, value in enumerate(side)] for side in (a, b)]
    level = only_output(*sides).level
    assert (level.a, level.b, level.difference) == (3, 5, 2)
    assert level.hedges_g == pytest.approx(2 / 2.5**0.5 * 28 / 31)
    assert level.interval == pytest.approx(stats.ttest_ind(b, a).confidence_interval())


@pytest.mark.parametrize("counts", [(1, 1), (3, 3), (2, 4), (1, 12)])
def test_too_few_runs_never_look_like_agreement(counts):
    found = compare_runs(cycles(0, counts[0]), cycles(100, counts[1], level=1000))
    assert found.status == "inconclusive"
    text = render_comparison(found)
    assert "cannot show any difference" in text
    assert "alike" not in text
    json.dumps(found.to_json(), allow_nan=False)


def test_one_run_against_many_can_differ_but_cannot_agree():
    assert compare_runs(cycles(0, 1, level=50), cycles(100, 30)).different
    assert compare_runs(cycles(0, 1), cycles(100, 30)).status == "inconclusive"


def test_rounding_in_a_file_is_not_a_difference():
    exact = [record(seed, load=np.arange(50) / 700) for seed in range(8)]
    assert compare_runs(exact, changed(exact, lambda values: values.round(6))).status == "alike"
    assert compare_runs(exact, changed(exact, np.float32)).status == "alike"
    assert compare_runs(exact, changed(exact, lambda values: values * 1.001)).different


def test_two_time_limits_are_compared_up_to_the_shorter():
    found = compare_runs(cycles(0, ticks=100), cycles(100, ticks=300))
    assert found.status == "alike"
    assert "No difference found up to tick 100" in render_comparison(found)


def test_runs_that_end_by_themselves_are_compared_in_length():
    def ending(first_seed, shortest):
        return [cycles(first_seed + i, 1, height=0, ticks=shortest + 3 * i)[0] for i in range(10)]

    assert compare_runs(ending(0, 50), ending(100, 52)).status == "alike"
    outputs = compare_runs(ending(0, 50), ending(100, 90)).scenarios[0].outputs
    assert {output.name: output.status for output in outputs}["(run length)"] == "different"
    assert compare_runs(ending(0, 50), ending(100, 90), until=50).status == "alike"


@pytest.mark.parametrize("ticks", [[*range(0, 200, 7), 200], [200], range(1, 201)])
@pytest.mark.parametrize("level", [0, 30])
def test_sides_sampled_at_different_ticks(ticks, level):
    sparse = [
        record(run.seed, t=ticks, load=[run.series["load"].values[t] for t in ticks])
        for run in cycles(0, level=level)
    ]
    assert compare_runs(sparse, cycles(100)).different == bool(level)


@pytest.mark.parametrize("level", [0, 2])
def test_empty_cells_are_skipped(level):
    draws = random.Random(0)
    holed = changed(
        cycles(0, level=level), lambda vs: [v if draws.random() > 0.1 else None for v in vs]
    )
    assert compare_runs(holed, cycles(100)).different == bool(level)


def test_an_output_that_is_empty_on_one_side_is_not_agreement():
    def side(first_seed, other):
        return [
            replace(run, outputs=["load", "b"], series={**run.series, "b": Series([200], [other])})
            for run in cycles(first_seed)
        ]

    found = compare_runs(side(0, None), side(100, 1))
    assert found.status == "inconclusive"
    assert found.scenarios[0].doubts == ["b has numbers only in B."]


def test_lists_are_compared_by_mean_and_spread():
    def side(sd):
        draws = np.random.default_rng(sd)
        return [record(seed, wealth=[draws.normal(5, sd, 100)]) for seed in range(8)]

    outputs = compare_runs(side(1), side(2)).scenarios[0].outputs
    assert [(output.name, output.status) for output in outputs] == [
        ("wealth (mean)", "alike"),
        ("wealth (SD)", "different"),
    ]


def test_huge_values_give_valid_json():
    huge = changed(cycles(0), lambda values: values * 2e306)
    found = compare_runs(huge, cycles(100))
    assert found.different
    json.dumps(found.to_json(), allow_nan=False)


def test_scenarios_are_matched_by_name_and_share_the_error_rate():
    a = cycles(0, scenario="low") + cycles(0, scenario="high", level=5) + cycles(0, scenario="odd")
    b = cycles(100, scenario="high", level=5) + cycles(100, scenario="low", level=1)
    found = compare_runs(a, b)
    statuses = {each.a: each.outputs[0].status for each in found.scenarios}
    assert statuses == {"high": "alike", "low": "different"}
    assert found.notes == ["Not compared: scenarios only in A: odd."]
    assert found.scenarios[1].outputs[0].p == 2 * only_output(a, b, scenario="low").p
    assert compare_runs(a, cycles(100, level=5), scenario="high").status == "alike"
    assert compare_runs(a, cycles(100, level=5), rename={"base": "high"}).status == "alike"
    with pytest.raises(VisaError, match="Choose one with --scenario"):
        compare_runs(a, cycles(100))
    with pytest.raises(VisaError, match="no scenario `middle`"):
        compare_runs(a, b, scenario="middle")


def test_outputs_are_matched_by_name():
    def called(name):
        return [record(run.seed, **{name: run.series["load"].values}) for run in cycles(100)]

    assert compare_runs(called("mean_load"), called("Mean-Load")).status == "alike"
    assert compare_runs(cycles(0), called("count x"), rename={"count x": "load"}).status == "alike"
    with pytest.raises(VisaError, match="no output in common"):
        compare_runs(cycles(0), called("count x"))
    with pytest.raises(VisaError, match="--rename names `count y`"):
        compare_runs(cycles(0), called("count x"), rename={"count y": "load"})
    with pytest.raises(VisaError, match="both `a` and `b`"):
        compare_runs([record(1, a=[1], b=[2])], cycles(0), rename={"a": "b"})


@pytest.mark.parametrize(
    ("port", "status"),
    [("aligned", "alike"), ("no_shuffle", "different"), ("wrong_regrowth", "different")],
)
def test_ports_of_pphpc(shared, port, status):
    folder = shared / "reference" / "pphpc"
    assert compare(folder / "netlogo.csv.gz", folder / f"java_{port}.csv.gz").status == status


def test_halves_of_netlogo_runs_of_unequal_length(shared):
    runs = load_runs(shared / "reference" / "netlogo" / "fire.csv.gz")
    assert compare_runs(runs[:15], runs[15:]).status == "alike"
