"""CPU time for one replication, on each side."""

import json
import shutil
import sys
import time
from dataclasses import dataclass
from itertools import chain, cycle
from pathlib import Path
from statistics import fmean

import psutil

from visa_agent.base.progress import Progress
from visa_agent.experiments.batch import Batch, Experiment
from visa_agent.experiments.replication import Order
from visa_agent.sandbox import Job, Limits, scratch_folder
from visa_agent.targets import Build, open_target
from visa_agent.targets.project import fingerprint

DIRECT_LOOP = Path(__file__).with_name("direct_loop.py").resolve()
LEAST_SEEDS = 3


@dataclass(frozen=True)
class Timing:
    seconds: float
    ticks: float
    seeds: int
    engine: str = ""


def _timing(runs):
    seconds, ticks = zip(*runs, strict=True)
    return Timing(fmean(seconds), fmean(ticks), len(runs))


def _cpu_seconds():
    """Of this process and all below it, alive or ended: so the sandbox's wardens count too."""
    us = psutil.Process()
    return sum(sum(one.cpu_times()[:4]) for one in [us, *us.children(recursive=True)])


def time_build(case, sandbox):
    """With the check of the build against the interpreter."""
    started = _cpu_seconds()
    build = Build("always", scenarios=[case.scenario])
    open_target("python").program(case.folder.project.resolve(), sandbox, Progress(), build)
    return _cpu_seconds() - started


def time_ours(case, sandbox, seeds, seconds, options=(), keep="outputs", mode="always"):
    """Whole rounds of the seeds, from the order to the checked record, after one run to warm up."""
    batch = Batch(range(1, seeds + 1), [case.scenario], compile=mode, jobs=1)
    folder = case.folder
    experiment = Experiment(folder, fingerprint(folder.project), batch, sandbox, Limits())
    options = (*case.options, *options)
    warm_up = Order(case.scenario, 0, (*options, "--at-most=0"), keep)
    orders = (Order(case.scenario, seed, options, keep) for seed in cycle(batch.seeds))
    ticks, looked = [], 0.0
    with experiment.running(chain([warm_up], orders), seeds, Progress()) as results:
        next(results)
        started = _cpu_seconds()
        for result in results:
            if result.error:
                raise result.error
            ticks.append(result.record["steps"])
            # Looking costs milliseconds, so it is done at most once a second.
            if len(ticks) % seeds == 0 and time.monotonic() > looked + 1:
                looked = time.monotonic()
                if (spent := _cpu_seconds() - started) >= seconds:
                    return Timing(spent / len(ticks), fmean(ticks), seeds, result.engine)
    raise AssertionError("the orders never end")


def time_direct(case, sandbox, seconds):
    argv = [sys.executable, "-I", "-B", DIRECT_LOOP, seconds, LEAST_SEEDS, *case.direct_options]
    with scratch_folder() as scratch:
        (scratch / "model.py").write_text(case.direct, encoding="utf-8")
        for path in case.data:
            shutil.copy(path, scratch)
        outcome = sandbox.run(Job(argv, scratch, [DIRECT_LOOP], Limits(wall_seconds=3600)))
    if not outcome.ok:
        raise RuntimeError(outcome.problem or outcome.stderr)
    return _timing(json.loads(outcome.stdout.splitlines()[-1]))


def time_mesa(new_model, ticks, seconds):
    runs = []
    while len(runs) < LEAST_SEEDS or sum(spent for spent, _ in runs) < seconds:
        started = time.thread_time()
        model = new_model(len(runs) + 1)
        for _ in range(ticks):
            model.step()
        runs.append((time.thread_time() - started, ticks))
    return _timing(runs)
