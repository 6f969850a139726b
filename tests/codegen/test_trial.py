"""The trial tells a slow model from one that hangs. Its clock is scripted here."""

from dataclasses import dataclass, replace

import pytest

from tests.experiments.ponds import POND
from visa_agent.codegen import trial
from visa_agent.experiments.replication import Crashed
from visa_agent.sandbox import Limits


@pytest.fixture
def runner(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(trial, "monotonic", lambda: clock[0])

    @dataclass
    class Runner:
        seconds_for: object
        limits: Limits

        def run(self, scenario, seed, options):
            seconds = self.seconds_for(int(options[1]))
            clock[0] += seconds
            if seconds > self.limits.cpu_seconds:
                raise Crashed(scenario, "Out of time.", "")

    return lambda seconds_for: Runner(seconds_for, Limits(cpu_seconds=240))


@pytest.mark.parametrize(
    ("seconds_for", "ticks"),
    [(lambda n: n / 100, 200), (lambda n: 3 * n, 5), (lambda n: n**3 / 80_000, 200)],
    ids=["quick", "slow", "growing"],
)
def test_a_model_that_ends_is_no_fault(seconds_for, ticks, runner):
    assert trial.try_scenarios(runner(seconds_for), ["a", "b"]) == ticks


@pytest.mark.parametrize("from_tick", [1, 90])
def test_a_hang_is_a_fault(from_tick, runner):
    with pytest.raises(Crashed):
        trial.try_scenarios(runner(lambda n: 1e9 if n >= from_tick else 0.1), ["a"])


@pytest.mark.parametrize("target", ["python", "mesa"])
def test_a_trial_ends_when_its_time_is_spent(target, tmp_path, monkeypatch):
    pytest.importorskip("mesa")
    monkeypatch.setattr(trial, "_GLANCE_SECONDS", 0.0)
    monkeypatch.setattr(trial, "_TRIAL_SECONDS", 0.0)
    (outcome,) = replace(POND, ticks=500).build(tmp_path, target).recall("examined").values()
    assert outcome["ticks"] <= 2
