"""The verdict, on runs whose truth is known."""

import numpy as np
import pytest

from evals import agreement_error_rates as simulation
from tests.comparison.simulated import as_csv, cycles, record
from visa_agent.base.errors import VisaError
from visa_agent.comparison import compare, compare_runs, load_runs, render_comparison
from visa_agent.comparison.agreement import contrast
from visa_agent.comparison.agreement.cells import Sample
from visa_agent.comparison.agreement.judging import Rates, judge
from visa_agent.comparison.agreement.look import Look, Terms
from visa_agent.comparison.agreement.schedule import planned_looks, sequential_verdict
from visa_agent.comparison.margins import read_margins
from visa_agent.comparison.references import Figure


def finals(seed, count, mean=0.0, sd=1.0):
    values = np.random.default_rng(seed).normal(mean, sd, count)
    return [record(seed * 1000 + at, y=[value]) for at, value in enumerate(values)]


def verdict(*samples, margin=(), doubts=(), **terms):
    look = Look(Terms(read_margins(margin), **terms))
    for sample in samples:
        look.add(sample)
    return judge(look, Rates(), doubts)


def between(ours, theirs, **options):
    return verdict(Sample("default", ours, theirs), **options)


def test_the_same_model_is_equivalent_on_thirty_runs():
    found = between(cycles(100, 100), cycles(1, 30))
    assert found.status == "equivalent" and "1 SD" in found.reason
    assert found.distance < 0.15 and 0.3 < found.misfit < 2


@pytest.mark.parametrize("change", [{"level": 1.5}, {"period": 12}, {"height": 13}])
def test_another_level_speed_or_amplitude_is_different(change):
    assert between(cycles(100, 30, **change), cycles(1, 30)).status == "different"


def test_another_spread_between_runs_is_different():
    found = between(finals(1, 100, sd=3), finals(2, 50))
    assert found.outputs[0].clearest.feature == "spread of final values"
    assert 'set rows to "means"' in found.notes[0]


def test_a_shift_of_level_does_not_pose_as_another_spread():
    found = between(finals(1, 10, 48, 5), finals(2, 100, 94, 5))
    assert found.outputs[0].clearest.feature == "final value" and not found.notes


def test_a_shown_difference_counts_inside_the_default_margin_but_not_inside_the_users():
    ours, theirs = finals(1, 400, 0.5), finals(2, 400)
    found = between(ours, theirs)
    assert found.status == "different"
    assert found.outputs[0].level.interval[0] < 0.5 < found.outputs[0].level.interval[1]
    assert between(ours, theirs, margin=["y=0.8"]).status == "equivalent"
    assert between(ours, theirs, margin=["0.45sd"]).status == "inconclusive"
    assert between(ours, theirs, margin=["0.2sd"]).status == "different"


def test_a_negligible_difference_is_no_difference():
    assert between(finals(1, 50, 1000.5, 0.1), finals(2, 50, 1000, 0.1)).status == "equivalent"


@pytest.mark.parametrize("runs", [1, 3, 10])
def test_a_small_reference_is_said_to_be_too_small(runs):
    found = between(finals(1, 100), finals(2, runs))
    assert (found.status, found.reference_too_small) == ("inconclusive", True)
    assert "too small" in found.reason


def test_an_event_that_was_never_seen_is_not_shown_to_be_rare():
    never = [record(seed, died=[False]) for seed in range(200)]
    ours = [*never[:99], record(99, died=[True])]
    assert between(ours, never[100:108]).status == "inconclusive"
    assert between(ours, never[100:]).status == "equivalent"


def test_one_run_is_enough_where_neither_side_has_any_chance():
    ours = [record(seed, y=[1, 2, 4, 8]) for seed in range(100)]
    assert between(ours, ours[:1]).status == "equivalent"
    assert between(ours, [record(1, y=[1, 2, 4, 9])]).status == "different"


def test_a_doubt_withholds_equivalent_and_not_different():
    doubts = ["Runs crashed."]
    assert between(finals(1, 100), finals(2, 100), doubts=doubts).reason == "Runs crashed."
    assert between(finals(1, 100, 2), finals(2, 100), doubts=doubts).status == "different"


def design(shift, seeds=10, settings=20):
    return [
        Sample(f"rate={at}", finals(at, seeds, shift(at)), finals(100 + at, 50), {"rate": at})
        for at in range(settings)
    ]


def test_a_gap_too_small_for_any_one_setting_is_found_in_all_together():
    (output,) = verdict(*design(lambda _: 0.45)).outputs
    assert output.status == "different" and len(output.differs_at) < 3


def test_the_setting_that_differs_is_named_and_the_trend_shows_it():
    found = verdict(*design(lambda at: 2.0 * (at == 3), seeds=100, settings=6))
    (output,) = found.outputs
    assert output.differs_at == ["rate=3"]
    assert [round(level.gap) for level in output.trends[0].levels] == [0, 0, 0, 2, 0, 0]
    assert [one.status for one in found.by_setting].count("different") == 1
    assert "y by rate:" in found.summary()


@pytest.mark.parametrize(("tick", "onset"), [(0, "set-up"), (3, "first ticks"), (60, "later")])
def test_where_a_difference_begins(tick, onset):
    def runs(seed, jump):
        noise = np.random.default_rng(seed).normal(size=(30, 100))
        return [record(at, y=row + jump * (np.arange(100) >= tick)) for at, row in enumerate(noise)]

    (output,) = between(runs(1, 3), runs(2, 0)).outputs
    assert (output.onset, output.onset_tick) == (onset, tick)


def test_a_series_that_is_one_tick_out_gets_a_hint():
    def runs(seed, start):
        noise = np.random.default_rng(seed).normal(0, 0.1, (20, 30))
        return [record(at, y=row + np.arange(30) + start) for at, row in enumerate(noise)]

    assert "add 1 to tick_offset" in between(runs(1, 0), runs(2, 1)).notes[0]


def histograms(seed, shares):
    random = np.random.default_rng(seed)
    return [record(at, ages=[random.multinomial(200, shares)]) for at in range(30)]


def test_a_histogram_is_compared_in_its_order():
    rising = [0.1, 0.2, 0.3, 0.4]
    ours, theirs = histograms(1, rising), histograms(2, rising[::-1])
    assert [o.name for o in between(ours, theirs).outputs if o.clearest] == ["ages (order)"]
    assert compare_runs(ours, theirs).status == "different"
    assert between(ours, histograms(2, rising)).status == "equivalent"


def test_the_order_of_one_value_for_each_agent_is_no_difference():
    wealths = np.random.default_rng(0).exponential(size=(2, 40, 1, 50))
    ours = [record(at, wealth=np.sort(row)) for at, row in enumerate(wealths[0])]
    theirs = [record(at, wealth=row) for at, row in enumerate(wealths[1])]
    assert between(ours, theirs).status == "equivalent"


def test_labels_are_compared_by_their_shares():
    def ends(won):
        return [record(at, end=["won" if at < won else "lost"]) for at in range(60)]

    assert between(ends(50), ends(15)).status == "different"
    foreign = [record(at, end=["gagné"], y=[at]) for at in range(60)]
    ours = [record(at, end=["won"], y=[at]) for at in range(60)]
    assert "text that the two sides do not share" in between(ours, foreign).reason


@pytest.mark.parametrize(
    ("figure", "status"),
    [
        (Figure("y", 20.1, 2.0, 40), "equivalent"),
        (Figure("y", 23.0, 2.0, 40), "different"),
        (Figure("y", 20.1), "inconclusive"),
        (Figure("y", 40.0), "different"),
    ],
)
def test_published_figures(figure, status):
    assert verdict(Sample("default", finals(1, 100, 20, 2), [], figures=[figure])).status == status


def test_rows_that_are_means_are_not_faulted_for_varying_less():
    ours = finals(1, 100)
    assert between(ours, finals(2, 20, sd=0.1), of_means=True).status == "equivalent"
    assert between(ours, finals(2, 20, 0.8, 0.1), of_means=True).status == "different"


def test_one_curve_gets_its_fit_and_its_place_among_our_runs():
    ours = cycles(100, 100, height=0)
    typical = between(ours, cycles(1, 1, height=0))
    assert typical.status == "inconclusive"
    assert typical.fits[0].rmse == pytest.approx(1, abs=0.15) and typical.fits[0].inside > 0.8
    far = between(ours, cycles(1, 1, height=0, level=5))
    assert (far.status, far.fits[0].beyond) == ("different", 1)
    assert "farther from our mean than 100%" in far.summary()


def looks_taken(ours, theirs, **options):
    taken = []

    def measure(seeds):
        taken.append(seeds)
        look = Look(Terms(plots=False))
        look.add(Sample("default", ours[:seeds], theirs))
        return look

    return sequential_verdict(planned_looks(10, len(theirs)), measure, **options), taken


def test_seeds_are_added_only_until_it_is_decided():
    found, taken = looks_taken(finals(1, 100, 3), finals(2, 30))
    assert (found.status, taken) == ("different", [10])
    found, taken = looks_taken(finals(1, 100), finals(2, 30))
    assert (found.status, taken) == ("equivalent", [10, 30, 100])


def test_a_budget_too_small_to_find_a_difference_never_gives_equivalent():
    found, taken = looks_taken(finals(1, 100, 50), finals(2, 100, 50), most_seeds=lambda: 11)
    assert (found.status, taken) == ("inconclusive", [10]) and "--budget" in found.reason


def test_the_error_rates_hold_in_a_short_simulation():
    same, default, stated = simulation.tallies(simulation.DESIGNS[0], 25)
    assert same["different"] <= 2 and same["equivalent"] >= 21
    assert default["equivalent"] + stated["equivalent"] <= 3


def test_seeds_shared_between_settings_do_not_pass_for_a_difference():
    """The reference's runs all lie a little high, and are the same ones at every setting."""
    theirs = finals(2, 20)
    theirs = [record(run.seed, y=[run.series["y"].values[0] + 0.35]) for run in theirs]
    assert contrast({str(at): (finals(10 + at, 30), theirs) for at in range(25)}).p > 0.05


@pytest.mark.parametrize("text", ["5", "-3%", "0%", "ten", "y=", "nan%"])
def test_a_margin_that_could_be_misread_is_refused(text):
    with pytest.raises(VisaError, match="--margin takes"):
        read_margins([text])


def test_compare_says_whether_equivalence_is_shown():
    shown = compare_runs(finals(1, 60), finals(2, 60))
    assert shown.to_json()["equivalent"] and "Equivalent:" in render_comparison(shown)
    few = compare_runs(finals(1, 8), finals(2, 8))
    assert (few.status, few.equivalent) == ("alike", False)
    wider = [record(run.seed, y=run.series["y"].values, z=[1]) for run in finals(2, 60)]
    assert "not compared: z" in render_comparison(compare_runs(finals(1, 60), wider))


@pytest.mark.parametrize(("mean", "status"), [(50.1, "alike"), (55, "different")])
def test_compare_takes_published_figures_on_either_side(tmp_path, mean, status):
    runs, figures = tmp_path / "runs.csv", tmp_path / "figures.csv"
    runs.write_text(as_csv(cycles(1, 40, height=0, ticks=3)))
    figures.write_text(f"output,mean,sd,n\nqueue,{mean},1,40\n")
    for sides, sign in (((runs, figures), 1), ((figures, runs), -1)):
        found = compare(*sides, rename={"queue": "load"})
        assert (found.status, found.equivalent) == (status, status == "alike")
        level = found.scenarios[0].outputs[0].level
        assert level.difference == pytest.approx(sign * (mean - 50), abs=0.5)


def test_series_that_share_no_ticks_are_not_equivalent_by_their_ends():
    ours = [
        record(run.seed, t=np.arange(201) + 0.5, load=run.series["load"].values)
        for run in cycles(100, 60)
    ]
    assert "share no ticks" in between(ours, cycles(1, 60)).reason


@pytest.mark.parametrize("port", ["no_shuffle", "wrong_regrowth"])
def test_the_faulty_ports_of_pphpc_are_not_equivalent(shared, port):
    ours, theirs = (
        shared / f"reference/pphpc/{name}.csv.gz" for name in (f"java_{port}", "netlogo")
    )
    assert between(load_runs(ours), load_runs(theirs), plots=False).status == "different"
    assert not compare(ours, theirs).equivalent
