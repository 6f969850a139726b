import math
from collections import Counter

import pytest

from visa_agent.base.errors import VisaError
from visa_agent.experiments.design import read_design

TYPES = {"rate": "float", "count": "int", "on": "bool", "rule": "str", "mix": "list[int]"}


def points(*vary, samples=None, seed=1):
    return list(read_design(vary, TYPES, samples, seed).points())


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("rate=0:0.3:0.1", [0, 0.1, 0.2, 0.3]),
        (" rate = -1 : 1 : .75 ", [-1, -0.25, 0.5]),
        ("rate=1e-3:1:x10", [0.001, 0.01, 0.1, 1]),
        ("rate=2:2:1", [2]),
        ("count=1:8:x2", [1, 2, 4, 8]),
        ("count=3, 1,3.0", [3, 1]),
        ("on", [False, True]),
        ("on=yes,OFF", [True, False]),
        ('rule=a:b, "c,d"', ["a:b", "c,d"]),
        ("mix=[1,2],[]", [[1, 2], []]),
    ],
)
def test_values(text, values):
    assert points(text) == [(value,) for value in values]


def test_a_hypercube_has_one_point_in_each_stratum_of_each_parameter():
    vary = ["rate=0.001:1000:log", "count=1:4", "on", "rule=a,b,c"]
    rates, *others = zip(*points(*vary, samples=12), strict=True)
    assert sorted(math.floor(2 * math.log10(rate)) for rate in rates) == list(range(-6, 6))
    assert [Counter(values) for values in others] == [
        dict.fromkeys([1, 2, 3, 4], 3),
        dict.fromkeys([False, True], 6),
        dict.fromkeys("abc", 4),
    ]
    assert sorted(int(rate) for (rate,) in points("rate=5:10", samples=5)) == [5, 6, 7, 8, 9]
    assert points(*vary, samples=12) == points(*vary, samples=12)
    assert points(*vary, samples=12) != points(*vary, samples=12, seed=2)


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ([], "There are: rate"),
        (["rat=1"], "Did you mean rate?"),
        (["rate"], "NAME=VALUES"),
        (["=1"], "NAME=VALUES"),
        (["rate=1", "rate=2"], "twice"),
        (["rate=0:1"], "no step"),
        (["rate=0,5:1,5:0,5"], "point for decimals"),
        (["rate=0:inf:1"], "not a range"),
        (["rate=nan"], "type float"),
        (["rate=2:1:1"], "backwards"),
        (["rate=0:1:0"], "above 0"),
        (["rate=1:2:x1"], "above 1"),
        (["rate=0:1:log"], "start above 0"),
        (["rate=0:0.1:1"], "LOW:HIGH:STEP"),
        (["rate=0:1e99:1e-99"], "more than 1,000,000"),
        (["count=1:2:0.5"], "type int"),
        (["mix=" + "[" * 100_000], "list[int]"),
    ],
)
def test_a_bad_design_is_explained(vary, words):
    with pytest.raises(VisaError) as refusal:
        points(*vary)
    assert words in str(refusal.value)
