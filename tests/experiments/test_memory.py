"""Memory against the number of runs. The model is replaced by long ready-made records."""

import tracemalloc

import pytest
import scipy.special  # noqa: F401 - scoring imports it late, which would count as growth.

from visa_agent.experiments.journal import Journal
from visa_agent.experiments.replication import Runner
from visa_agent.scoring import judging

TICKS = 600


def long_record(_runner, scenario, seed, *_):
    series = {
        "noise": {"t": list(range(TICKS)), "values": [t / TICKS / seed for t in range(TICKS)]}
    }
    run = {"scenario": scenario, "seed": seed, "steps": 2}
    return {"format_version": 1, **run, "outputs": ["noise"], "series": series}


@pytest.mark.parametrize("command", ["run", "validate", "sweep --vary=pipes=1 --series"])
def test_memory_does_not_grow_with_the_runs(command, cli, pond, monkeypatch):
    held = []

    def watched(function):
        def call(*arguments):
            # The peak would only show the buffer of some bounded read, so it is sampled instead.
            if not tracemalloc.is_tracing():
                tracemalloc.start()
            held.append(tracemalloc.get_traced_memory()[0])
            return function(*arguments)

        return call

    monkeypatch.setattr(Runner, "run", watched(long_record))
    monkeypatch.setattr(Journal, "get", watched(Journal.get))
    monkeypatch.setattr(judging, "evaluate", watched(judging.evaluate))
    options = ["--seeds", 20, "--jobs", 1, "--compile", "never"]
    try:
        assert cli(*command.split(), pond, *options).code == 0
    finally:
        tracemalloc.stop()
    # Holding all 40 runs would take over 50 bytes a tick for each.
    assert len(held) >= 40 and max(held[-10:]) < 40 * TICKS * 50 / 3
