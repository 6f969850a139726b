"""A run of each scenario at full speed, for the branches that the first ticks do not reach."""

from dataclasses import replace
from time import monotonic

from visa_agent.experiments.replication import Crashed, Runner
from visa_agent.targets import TRIAL_SEED

TRIAL_TICKS = 200
_FIRST_TRY_SECONDS = 60.0
_SHORT_TICKS = 5


def try_scenarios(runner: Runner, scenarios: list[str]) -> int:
    """The ticks that every scenario got through. A model that is merely slow gets fewer."""
    hurried = replace(runner, limits=replace(runner.limits, cpu_seconds=_FIRST_TRY_SECONDS))
    ticks = TRIAL_TICKS
    for scenario in scenarios:
        try:
            _run(hurried if ticks == TRIAL_TICKS else runner, scenario, ticks)
        except Crashed as crash:
            if not crash.limit or ticks < TRIAL_TICKS:
                raise
            if _is_slow(runner, scenario):
                ticks = _SHORT_TICKS
            else:
                # Its first ticks are quick, so it grows or it hangs. The full limit tells which.
                _run(runner, scenario, ticks)
    return ticks


def _is_slow(runner: Runner, scenario: str) -> bool:
    set_up = _run(runner, scenario, 0)
    a_tick = (_run(runner, scenario, _SHORT_TICKS) - set_up) / _SHORT_TICKS
    return set_up + a_tick * TRIAL_TICKS > _FIRST_TRY_SECONDS / 2


def _run(runner: Runner, scenario: str, ticks: int) -> float:
    started = monotonic()
    runner.run(scenario, TRIAL_SEED, ["--at-most", str(ticks)])
    return monotonic() - started
