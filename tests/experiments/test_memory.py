"""Memory against the number of runs. The model is replaced by long ready-made records."""

import tracemalloc

import pytest

from visa_agent.experiments.replication import Runner

TICKS = 2000


def long_record(_runner, scenario, seed, *_):
    series = {"noise": {"t": list(range(TICKS)), "values": [t / seed for t in range(TICKS)]}}
    run = {"scenario": scenario, "seed": seed, "steps": TICKS}
    return {"format_version": 1, **run, "outputs": ["noise"], "series": series}


@pytest.mark.parametrize(
    "command", [["run"], ["validate"], ["sweep", "--vary=pipes=1", "--series"]]
)
def test_memory_does_not_grow_with_the_runs(command, cli, pond, monkeypatch):
    monkeypatch.setattr(Runner, "run", long_record)

    def run(first, seeds):
        finished = cli(*command, pond, "--seed", first, "--seeds", seeds, "--jobs", 1)
        assert finished.code == 0, finished.err

    def peak(first, seeds):
        tracemalloc.start()
        try:
            run(first, seeds)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    run(1000, 3)  # Imports happen here.
    few, many = peak(2000, 3), peak(3000, 15)
    # Holding the values alone of the 24 further runs would add 32 bytes a tick for each.
    assert many - few < 24 * TICKS * 32 / 3
