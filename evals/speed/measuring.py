"""Builds a benchmark model and measures it under each engine, and under Mesa."""

import gc
import json
import re
import resource
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from evals.speed import mesa_models, our_models
from visa_agent.base.progress import Progress
from visa_agent.sandbox import Job, Limits, open_sandbox, scratch_folder
from visa_agent.targets import Build, open_target
from visa_agent.targets.python.strict_run import PYTHON

STOPWATCH = Path(__file__).with_name("stopwatch.py").resolve()
# Mesa fills its neighbourhood caches in the first ticks, which a long run would hardly notice.
WARM_UP = 5
VALGRIND = ("valgrind", "--tool=cachegrind", "--cache-sim=no", "--vgdb=no")


@dataclass(frozen=True)
class Case:
    name: str
    sides: tuple[int, ...]
    """The second holds ten times the agents of the first, at the same density."""
    ticks: int

    def settings(self, side):
        return {"width": side, "height": side} if self.name == "rebellion" else {"side": side}


CASES = [
    Case("civil_violence", (25, 79), 20),
    Case("schelling", (40, 126), 30),
    Case("wolf_sheep", (40, 126), 30),
    Case("flocking", (100, 316), 20),
    Case("rebellion", (40,), 20),
]


@dataclass(frozen=True)
class Run:
    stamps: list[float]
    """CPU time at the end of each tick."""
    series: dict[str, list[float]]

    @property
    def seconds_a_tick(self):
        return (self.stamps[-1] - self.stamps[WARM_UP - 1]) / (len(self.stamps) - WARM_UP)


def run_mesa(case, side, seed):
    gc.collect()
    model, tick = getattr(mesa_models, case.name)(side, seed)
    stamps = []
    for _ in range(case.ticks):
        tick()
        stamps.append(time.thread_time())
    return Run(stamps, model.datacollector.model_vars)


def generate(case, root):
    """The project's folder."""
    if case.name != "rebellion":
        root.mkdir(parents=True, exist_ok=True)
        return getattr(our_models, case.name.upper()).build(root).project
    command = "from visa_agent.cli.app import main; main()"
    options = ["--example=rebellion", "--provider=replay", "--seeds=1", "--compile=never"]
    finished = subprocess.run(
        [sys.executable, "-c", command, "reproduce", *options, f"--output={root}"],
        capture_output=True,
        text=True,
        check=False,
    )
    if finished.returncode > 1:
        raise RuntimeError(finished.stderr)
    return root / "project"


class Project:
    def __init__(self, case, folder):
        self._case = case
        self._sandbox = open_sandbox()
        self.programs = {"interpreted": self._program(folder, "never")}
        started = _children_seconds()
        self.programs["compiled"] = self._program(folder, "always")
        self.compile_seconds = _children_seconds() - started

    def run(self, engine, side, seed):
        orders = {"seed": seed, "ticks": self._case.ticks, "settings": self._case.settings(side)}
        return Run(**self._measure(engine, "time", orders))

    def peak_bytes(self, side, seeds=1):
        """All that Python allocates while `main.py --seeds` runs, compiled."""
        options = [*self._options(side, self._case.ticks), f"--seeds={seeds}"]
        return self._measure("compiled", "memory", {"options": options})["bytes"]

    def instructions(self, side):
        """Machine instructions in the timed ticks, compiled. Unlike time, caches do not sway it."""
        program, counts = self.programs["compiled"], []
        for ticks in (WARM_UP, self._case.ticks):
            argv = [*VALGRIND, *program.argv, *self._options(side, ticks)]
            report = self._run(argv, program.readable).stderr
            counts.append(int(re.search(r"I\s+refs:\s+([\d,]+)", report)[1].replace(",", "")))
        return counts[1] - counts[0]

    def _options(self, side, ticks):
        settings = self._case.settings(side).items()
        return [*(f"--set={name}={value}" for name, value in settings), f"--steps={ticks}"]

    def _program(self, folder, mode):
        return open_target("python").program(folder, self._sandbox, Progress(), Build(mode))

    def _measure(self, engine, task, orders):
        program = self.programs[engine]
        argv = [*PYTHON, str(STOPWATCH), task, json.dumps(orders), *program.argv[len(PYTHON) :]]
        return json.loads(self._run(argv, [*program.readable, STOPWATCH]).stdout)

    def _run(self, argv, readable):
        with scratch_folder() as scratch:
            outcome = self._sandbox.run(Job(argv, scratch, readable, Limits()))
        if not outcome.ok:
            raise RuntimeError(outcome.problem or outcome.stderr)
        return outcome


def _children_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
