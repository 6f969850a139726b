"""Chooses between the interpreter and the compiled builds of the same source."""

import json
import math
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from statistics import fmean
from typing import Any

from pydantic import BaseModel, Field

from visa_agent.base.errors import VisaError
from visa_agent.base.files import write_atomic
from visa_agent.base.machine import cores
from visa_agent.base.progress import Progress
from visa_agent.sandbox import Sandbox, scratch_folder
from visa_agent.targets import TRIAL_LIMITS, TRIAL_SEED, Build, Program, build_cache
from visa_agent.targets.launcher import Launcher, Wishes, decoded
from visa_agent.targets.python import compiler
from visa_agent.targets.python.compilable import NotCompilable, read_sources
from visa_agent.targets.python.native import building
from visa_agent.targets.python.strict_run import PYTHON


@dataclass(frozen=True)
class Engine:
    name: str
    worth_seconds: float
    """Of interpreted runs: a little more than a build takes."""
    key: Callable[[dict[str, bytes]], str]
    compile: Callable[[dict[str, bytes], Sandbox], dict[str, bytes]]


NATIVE = Engine("compiled (C)", 2.5, building.build_key, building.compile_sources)
MYPYC = Engine("compiled (mypyc)", 15.0, compiler.build_key, compiler.compile_sources)
ENGINES = (NATIVE, MYPYC)
"""Each is tried if those before it cannot take the project."""

_START = [*PYTHON, str(compiler.SCRIPTS / "start.py")]
# What an interpreted run costs beyond a native one before its first tick.
_COPYING_SECONDS = 0.004
_TIMED_SECONDS = 0.5
_TIMED_SCENARIOS = 4
_REFUSAL = "refusal.txt"


class _Timing(BaseModel):
    seconds: float
    horizon: int = Field(lt=2**60)
    native: bool


class _Trial(BaseModel):
    """The first ticks of one scenario."""

    steps: int = Field(ge=0, lt=2**60)
    stopped_by: str | None
    timing: _Timing
    series: dict[str, Any]
    probes: dict[str, Any]
    parameters: dict[str, Any]

    @property
    def length(self) -> int:
        return self.timing.horizon if self.stopped_by == "trial" else self.steps

    @property
    def results(self) -> str:
        return json.dumps([self.steps, self.series, self.probes, self.parameters])


def interpreted(project: Path) -> Program:
    return Program([*_START, str(project), "-"], [project, compiler.SCRIPTS], in_turns=True)


def _compiled(project: Path, built: Path, engine: Engine) -> Program:
    argv = [*_START, str(project), str(built)]
    return Program(argv, [project, built, compiler.SCRIPTS], engine=engine.name, in_turns=True)


def choose(project: Path, sandbox: Sandbox, progress: Progress, build: Build) -> Program:
    if build.mode == "never":
        return interpreted(project)
    builder, reasons = _Builder(project.resolve(), sandbox, progress, build), []
    for engine in ENGINES:
        try:
            built = builder.built(engine)
        except NotCompilable as reason:
            reasons.append(str(reason))
            continue
        if not built:
            return interpreted(project)
        if reasons:
            progress.note(f"The model is {engine.name}, which is slower, because {reasons[0]}.")
        return _compiled(project, built, engine)
    because = "because " + ", and ".join(dict.fromkeys(reasons))
    if build.mode == "always":
        raise VisaError(
            f"The model cannot be compiled, {because}. Mend that, or run it with --compile never."
        )
    progress.warn(f"The model runs interpreted, which is slower, {because}.")
    return interpreted(project)


class _Builder:
    def __init__(self, project: Path, sandbox: Sandbox, progress: Progress, build: Build) -> None:
        self._project = project
        self._sandbox = sandbox
        self._progress = progress
        self._build = build

    def built(self, engine: Engine) -> Path | None:
        """The folder of what was compiled, or None where compiling would not pay."""
        try:
            sources = read_sources(self._project)
            key = engine.key(sources)
        except NotCompilable:
            if self._pays(engine):
                raise
            return None
        entry = build_cache.find(key)
        if not entry and not self._pays(engine):
            return None
        entry = entry or build_cache.store(key, self._compile(engine, sources))
        if not (entry / _REFUSAL).exists():
            return entry
        if engine is ENGINES[-1] and not self._pays(engine):
            return None
        raise NotCompilable((entry / _REFUSAL).read_text(encoding="utf-8"))

    @cached_property
    def _trials(self) -> list[_Trial]:
        return self._try(interpreted(self._project))

    def _pays(self, engine: Engine) -> bool:
        build = self._build
        if build.mode == "always" or not self._trials:
            return build.mode == "always"
        a_run = fmean(
            one.timing.seconds
            / max(one.steps, 1)
            * (one.length if build.steps is None else build.steps)
            for one in self._trials
        )
        # Replications share the cores, whereas a build uses little more than one.
        return (a_run + _COPYING_SECONDS) * math.ceil(build.runs / cores()) > engine.worth_seconds

    def _compile(self, engine: Engine, sources: dict[str, bytes]) -> dict[str, bytes]:
        compiler.c_compiler()
        self._progress.stage("Compiling the model (once for each version of its code)")
        try:
            files = engine.compile(sources, self._sandbox)
            if self._trials:
                self._require_same_results(engine, files)
        except compiler.Rejected as reason:
            return {_REFUSAL: str(reason).encode()}
        return files

    def _require_same_results(self, engine: Engine, files: dict[str, bytes]) -> None:
        with scratch_folder() as built:
            for name, content in files.items():
                write_atomic(built / name, content)
            ticks = [one.steps for one in self._trials]
            repeated = self._try(_compiled(self._project, built, engine), ticks)
        if [one.results for one in repeated] != [one.results for one in self._trials]:
            raise NotCompilable("a compiled trial run did not give the interpreter's results")
        if engine is NATIVE and not any(one.timing.native for one in repeated):
            raise compiler.Rejected(
                "C left every trial run to the interpreter, as it does where an exception is "
                "caught or a whole number passes 64 bits"
            )

    def _try(self, program: Program, ticks: Sequence[int] = ()) -> list[_Trial]:
        """Nothing if the model cannot run: the real run will say why."""
        limits = min(TRIAL_LIMITS, self._build.limits, key=lambda one: one.cpu_seconds)
        scenarios = list(self._build.scenarios[:_TIMED_SCENARIOS]) or [""]
        common = [f"--seed={TRIAL_SEED}", *(f"--set={one}" for one in self._build.settings)]
        wishes = Wishes(seconds=limits.cpu_seconds if ticks else _TIMED_SECONDS / len(scenarios))
        trials = []
        with closing(Launcher(program, self._sandbox, limits)) as launcher:
            for index, scenario in enumerate(scenarios):
                options = [f"--scenario={scenario}"] if scenario else []
                options += [f"--at-most={ticks[index]}"] if ticks else []
                try:
                    _, content = launcher.launch(common + options, wishes)
                    trials.append(_Trial.model_validate(decoded(content)))
                except (VisaError, ValueError, RecursionError):
                    return []
        return trials
