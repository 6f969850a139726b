"""Runs a run folder's project for several scenarios and seeds, on every core."""

import os
import threading
from collections.abc import Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import dataclass
from pathlib import Path

from visa_agent.codegen.project import fingerprint
from visa_agent.codegen.targets import open_target
from visa_agent.errors import VisaError
from visa_agent.experiments.data import bind_data
from visa_agent.experiments.replication import Runner
from visa_agent.experiments.store import RunStore
from visa_agent.files import MEGABYTE, digest_json
from visa_agent.folder import RunFolder
from visa_agent.plan.model import Plan
from visa_agent.plan.resolve.inputs import DEFAULT_SCENARIO, SAFE_LABEL
from visa_agent.plan.stage import read_plan
from visa_agent.progress import Progress
from visa_agent.sandbox import Limits, Sandbox


@dataclass(frozen=True)
class Batch:
    seeds: range
    scenarios: Sequence[str] = ()
    """Empty means all of the plan's."""
    steps: int | None = None
    settings: Sequence[str] = ()
    """Each is NAME=VALUE."""
    data: Sequence[str] = ()
    """Each is ID=FILE, and stays bound for later runs."""


def run_limits(seconds: float, megabytes: int) -> Limits:
    return Limits(wall_seconds=seconds, cpu_seconds=seconds, memory_bytes=megabytes * MEGABYTE)


def scenario_names(plan: Plan) -> list[str]:
    return [scenario.name for scenario in plan.scenarios] or [DEFAULT_SCENARIO]


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def by_identifier(plan: Plan, assignment: str) -> str:
    """`--set` also takes a parameter by its symbol in the spec."""
    name, equals, value = assignment.partition("=")
    variables = [variable for agent in plan.agents for variable in agent.variables]
    if name.strip() not in [variable.name for variable in variables]:
        bare = str.maketrans("", "", "$\\{} ")
        meant = {v.name for v in variables if v.symbol.translate(bare) == name.translate(bare)}
        name = meant.pop() if len(meant) == 1 else name
    return f"{name}{equals}{value}"


def run_batch(
    folder: RunFolder, batch: Batch, sandbox: Sandbox, limits: Limits, progress: Progress
) -> list[Path]:
    """The records' paths, by scenario and then seed. A run that is already stored is not redone."""
    folder.require_project()
    plan = read_plan(folder.plan)
    bind_data(folder, plan, batch.data)
    scenarios = list(dict.fromkeys(batch.scenarios)) or scenario_names(plan)
    for name in scenarios:
        if not SAFE_LABEL.fullmatch(name):
            raise VisaError(
                f"{name!r} is no scenario. There are: {', '.join(scenario_names(plan))}."
            )
    options = [f"--set={by_identifier(plan, setting)}" for setting in batch.settings]
    options += [] if batch.steps is None else [f"--steps={batch.steps}"]
    store = RunStore(folder, digest_json([fingerprint(folder.project), options]))
    wanted = [(scenario, seed) for scenario in scenarios for seed in batch.seeds]
    if pending := [run for run in wanted if not store.has(*run)]:
        target = open_target(folder.recall("target"))
        program = target.program(folder.project.resolve(), sandbox, progress)
        progress.stage(f"Running {len(pending)} replication{'s' * (len(pending) > 1)}")
        _run_all(Runner(program, sandbox, limits), pending, options, store, progress)
        folder.record(isolation=sandbox.name)
    store.bring_forward()
    return [store.path(*run) for run in wanted]


def _run_all(
    runner: Runner,
    runs: list[tuple[str, int]],
    options: list[str],
    store: RunStore,
    progress: Progress,
) -> None:
    done = dict.fromkeys(runs, 0.0)
    cancel = threading.Event()

    def replicate(run: tuple[str, int]) -> None:
        store.save(runner.run(*run, options, lambda share: done.update({run: share}), cancel))
        done[run] = 1.0

    with ThreadPoolExecutor(cores()) as pool:
        try:
            waiting = {pool.submit(replicate, run) for run in runs}
            while waiting:
                finished, waiting = wait(waiting, timeout=0.2, return_when=FIRST_EXCEPTION)
                for future in finished:
                    future.result()
                progress.advance(sum(done.values()), len(runs))
        finally:
            cancel.set()
            pool.shutdown(cancel_futures=True)
