"""The machine test of a T8 row, as a plan states it. `visa_agent.scoring` gives it its meaning."""

from typing import Literal

from pydantic import Field

from visa_agent.spec.model import Strict


class Check(Strict):
    """One claim: a value computed from each run, and what must be true of it across runs."""

    kind: Literal[
        "every_run",
        "share",
        "outcomes",
        "mean",
        "contrast",
        "regression",
        "two_sample",
        "ratio",
        "mean_curve",
    ]
    """How the runs' values are combined into the statistic `x`."""
    value: str
    """An expression over one run's series, parameters and probes."""
    scenarios: list[str] = Field(default=[])
    """Whose runs are used; empty means all. `contrast` names two: first minus second."""
    against: str = ""
    """By kind: the predictor, the data, the expected class, or a ratio's denominator."""
    test: Literal["ks", "mann_whitney", "welch", "cramer_von_mises"] = "ks"
    """The test that `two_sample` uses."""
    passes_if: str = ""
    """Bounds on `x`, such as `x > 0` or `0.2 <= x <= 0.4`. Empty for `every_run`."""


class Criterion(Strict):
    """One T8 row."""

    id: str
    """The row's ID, such as `v1`."""
    needs: list[str] = Field(default=[])
    """The data sets and hooks without which the row is blocked."""
    checks: list[Check] = Field(default=[])
    """The row passes when all of these hold."""
    manual: str = ""
    """What a person must judge because no check can say it. Empty when the checks cover the row."""
