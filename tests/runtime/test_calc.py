import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from visa_agent.runtime import calc


@given(st.lists(st.floats(0.1, 1e3), min_size=2), st.floats(0, 1))
def test_summaries_agree_with_numpy(values, share):
    differences = np.abs(np.subtract.outer(values, values))
    assert calc.mean(values) == pytest.approx(np.mean(values))
    assert calc.sd(values) == pytest.approx(np.std(values, ddof=1), abs=1e-9)
    assert calc.quantile(values, share) == pytest.approx(np.quantile(values, share))
    assert calc.gini(values) == pytest.approx(differences.mean() / 2 / np.mean(values), abs=1e-9)


@pytest.mark.parametrize("name", ["mean", "sd", "median", "least", "greatest", "gini"])
def test_a_summary_of_nobody_is_undefined(name):
    assert math.isnan(getattr(calc, name)([]))


def test_halves_round_up():
    halves = [0.5, 1.5, 2.5, -0.5, -1.5, -0.51, 0.49999999999999994]
    assert [calc.round_half_up(value) for value in halves] == [1, 2, 3, 0, -1, -1, 0]
