from collections import Counter

import numpy as np
import pytest
from scipy import stats

from visa_agent.runtime.draws import Draws

SIZE = 4000


def sample(name, *arguments):
    draw = getattr(Draws(1), name)
    return [draw(*arguments) for _ in range(SIZE)]


@pytest.mark.parametrize(
    ("name", "arguments", "reference"),
    [
        ("uniform", (2, 5), stats.uniform(2, 3)),
        ("normal", (1, 2), stats.norm(1, 2)),
        ("lognormal", (0, 0.5), stats.lognorm(0.5)),
        ("exponential", (3,), stats.expon(scale=3)),
        ("triangular", (1, 2, 5), stats.triang(0.25, 1, 4)),
        ("gamma", (0.4, 2), stats.gamma(0.4, scale=2)),
        ("gamma", (7, 2), stats.gamma(7, scale=2)),
        ("beta", (2, 5), stats.beta(2, 5)),
    ],
)
def test_continuous_draws_follow_their_distribution(name, arguments, reference):
    assert stats.kstest(sample(name, *arguments), reference.cdf).pvalue > 0.001


@pytest.mark.parametrize(
    ("name", "arguments", "reference"),
    [
        ("integer", (-2, 3), stats.randint(-2, 4)),
        ("below", (7,), stats.randint(0, 7)),
        ("chance", (0.3,), stats.bernoulli(0.3)),
        ("binomial", (10, 0.3), stats.binom(10, 0.3)),
        ("binomial", (5000, 0.02), stats.binom(5000, 0.02)),
        ("poisson", (2.5,), stats.poisson(2.5)),
        ("poisson", (900,), stats.poisson(900)),
        ("weighted_choice", ([0, 1, 2, 3], [1, 2, 1, 0]), stats.binom(2, 0.5)),
    ],
)
def test_discrete_draws_follow_their_distribution(name, arguments, reference):
    values = np.array(sample(name, *arguments), dtype=int)
    assert reference.pmf(values).min() > 0
    gaps = [abs((values <= value).mean() - reference.cdf(value)) for value in np.unique(values)]
    assert max(gaps) < stats.kstwo.ppf(0.999, SIZE)


def test_every_order_is_equally_likely():
    orders = Counter(map(tuple, sample("shuffled", "abcd")))
    assert len(orders) == 24 and stats.chisquare(list(orders.values())).pvalue > 0.001


@pytest.mark.parametrize(
    "misuse",
    [
        lambda: Draws(-1),
        lambda: Draws(1).choice([]),
        lambda: Draws(1).integer(2, 1),
        lambda: Draws(1).weighted_choice("ab", [0, 0]),
    ],
)
def test_an_impossible_draw_is_an_error(misuse):
    with pytest.raises(ValueError):
        misuse()
