"""The search, on made-up effects with the noise of a real comparison."""

import math
import random
from dataclasses import dataclass, field

import pytest

from visa_agent.explanation.search import Fit, Search

OUTPUTS = 4
SEEDS = (4, 12, 36)
IDLE = {f"idle-{number}": (0, 0, 0, 0) for number in range(15)}
OTHERS = {"up": (3, 1, 0, 0), "down": (-2, 0, 2, 0), "aside": (0, 0, 1, 4)}


@dataclass
class MadeUp:
    """Effects add up, unless `together` gives a set an effect of its own."""

    effects: dict
    truth: tuple
    seed: int = 0
    together: dict = field(default_factory=dict)
    most_runs: float = math.inf
    levels = len(SEEDS)
    asked: dict = field(default_factory=dict)

    def gaps(self, choice):
        parts = [self.effects[name] for name in choice]
        parts += [effect for names, effect in self.together.items() if set(names) <= choice]
        return [sum(part[at] for part in parts) - self.truth[at] for at in range(OUTPUTS)]

    def can_make(self, choice):
        return True

    def measure(self, choices, level):
        fits = {}
        for choice in choices:
            if (
                self.asked.get(choice, 0) < SEEDS[level]
                and sum(self.asked.values()) >= self.most_runs
            ):
                continue
            self.asked[choice] = max(self.asked.get(choice, 0), SEEDS[level])
            draw, noise = random.Random(f"{sorted(choice)}{level}{self.seed}"), SEEDS[level] ** -0.5
            gaps = [gap + draw.gauss(0, noise) for gap in self.gaps(choice)]
            distance = math.sqrt(max(0, sum(gap**2 for gap in gaps) / OUTPUTS - noise**2))
            scaled = {str(at): (gap, 1) for at, gap in enumerate(gaps)}
            fits[choice] = Fit(distance, SEEDS[level], 1, scaled)
        return fits

    def p_value(self, choice):
        return 0.5 * (bool(self.measure([choice], 2)) and max(map(abs, self.gaps(choice))) < 0.6)

    def are_told_apart(self, one, other):
        return self.gaps(one) != self.gaps(other)

    def announce(self, text):
        pass


def search(effects, truth, cited=(), **options):
    trials = MadeUp(IDLE | OTHERS | effects, truth, **options)
    outcome = Search(trials, list(trials.effects), frozenset(cited)).run()
    return [sorted(one) for one in outcome.finalists], outcome.agrees


@pytest.mark.parametrize("seed", range(10))
def test_causes_that_each_make_it_worse_alone_are_found_together(seed):
    effects = {"a": (6, 5, 0, 0), "b": (-5, -3, 0, 1)}
    assert search(effects, (1, 2, 0, 1), seed=seed) == ([["a", "b"]], True)


@pytest.mark.parametrize("seed", range(10))
def test_three_causes_are_found_and_nothing_idle_is_kept(seed):
    effects = {"a": (0, 3, 0, 0), "b": (0, 0, -3, 0), "c": (0, 0, 0, -2)}
    assert search(effects, (0, 3, -3, -2), seed=seed) == ([["a", "b", "c"]], True)


def test_what_the_code_shows_is_tried_together_even_with_no_effect_alone():
    effects = dict.fromkeys("abcd", (0, 0, 0, 0)) | {"misread": (0, 0, 5, 0)}
    found = search(effects, (0, 3, 0, 0), effects, together={"abc": (0, 3, 0, 0)})
    assert found == ([["a", "b", "c"]], True)


def test_readings_that_the_data_cannot_tell_apart_are_all_named_and_the_cited_one_leads():
    effects = dict.fromkeys("ab", (0, 3, 0, 0))
    assert search(effects, (0, 3, 0, 0), cited="b") == ([["b"], ["a"]], True)


@pytest.mark.parametrize("seed", range(10))
def test_a_cause_that_is_not_among_the_readings_is_not_replaced_by_luck(seed):
    assert search({}, (0, -2, 0, 0), seed=seed) == ([], False)
    assert search({"a": (0, 0, -6, 0)}, (0, -2, -6, 0), seed=seed) == ([["a"]], False)


def test_an_idle_reading_whose_runs_happen_to_fit_is_not_named():
    class Lucky(MadeUp):
        def p_value(self, choice):
            return super().p_value(choice) * (0.1 if choice - {"a"} else 0.01)

    trials = Lucky(IDLE | {"a": (0, 3, 0, 0)}, (0, 3, 0, 0))
    outcome = Search(trials, list(trials.effects), frozenset("a")).run()
    assert outcome.finalists == [{"a"}]
    assert len(outcome.unpruned) == 2


def test_a_set_that_failed_on_the_rest_of_the_reference_makes_way_for_its_rivals():
    trials = MadeUp(IDLE | dict.fromkeys(["wrong", "further"], (0, 3, 0, 0)), (0, 3, 0, 0))
    outcome = Search(trials, list(trials.effects), refuted=frozenset([frozenset(["wrong"])])).run()
    assert outcome.finalists == [{"further"}]


@pytest.mark.parametrize("runs", [0, 10, 60, 130, 250])
def test_a_search_that_is_cut_short_claims_nothing_false(runs):
    finalists, agrees = search(
        {"a": (6, 5, 0, 0), "b": (-5, -3, 0, 1)}, (1, 2, 0, 1), most_runs=runs
    )
    assert not agrees or {"a", "b"} <= set(finalists[0])


def test_a_gap_too_slight_for_the_searched_runs_still_puts_forward_what_the_code_shows():
    slight = (0, 0.2, 0, 0)
    assert search({"a": slight}, slight, cited=["a"]) == ([["a"]], True)
    assert search({"a": slight}, slight) == ([], True)
