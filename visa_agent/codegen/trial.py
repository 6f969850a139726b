"""A run of each scenario at full speed, for the branches that the first ticks do not reach."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial
from time import monotonic

from visa_agent.base.progress import Progress
from visa_agent.experiments.replication import Crashed, Runner
from visa_agent.targets import TRIAL_SEED, Build

TRIAL_TICKS = 200
# CPU time for all scenarios together: first interpreted, then on the fastest engine that pays.
_GLANCE_SECONDS = 2.0
_TRIAL_SECONDS = 15.0
_FIRST_TRY_SECONDS = 60.0
_SHORT_TICKS = 5
_RUNS_AHEAD = 10


def run_trial(
    runner_for: Callable[[Build | None], Runner], scenarios: list[str], progress: Progress
) -> int:
    """The ticks that every scenario got through. A model that is merely slow gets fewer."""
    with closing(runner_for(None)) as runner:
        if not runner.program.in_turns:
            return try_scenarios(runner, scenarios)
        unfinished = list(_cut_short(runner, scenarios, _GLANCE_SECONDS, Progress()))
    if not unfinished:
        return TRIAL_TICKS
    # The runs that follow will use the same build, so they count towards its worth.
    build = Build("auto", _RUNS_AHEAD * len(unfinished), TRIAL_TICKS, scenarios=unfinished)
    with closing(runner_for(build)) as runner:
        progress.stage(f"Trial run of up to {TRIAL_TICKS} ticks, or {_TRIAL_SECONDS:g} s")
        reached = _cut_short(runner, unfinished, _TRIAL_SECONDS, progress)
    return min(reached.values(), default=TRIAL_TICKS)


def _cut_short(
    runner: Runner, scenarios: list[str], seconds: float, progress: Progress
) -> dict[str, int]:
    """The ticks reached by each scenario that used up its share of the time."""
    reached = {}
    for done, scenario in enumerate(scenarios):
        record = runner.run(
            scenario,
            TRIAL_SEED,
            [f"--at-most={TRIAL_TICKS}"],
            partial(_advance, progress, done, len(scenarios)),
            wishes={"seconds": seconds / len(scenarios)},
        )
        if record.get("stopped_by") == "trial" and record["steps"] < TRIAL_TICKS:
            reached[scenario] = record["steps"]
    return reached


def _advance(progress: Progress, done: int, total: int, share: float) -> None:
    progress.advance(done + share, total)


def try_scenarios(runner: Runner, scenarios: list[str]) -> int:
    """For a program that cannot be told to watch the clock."""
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
