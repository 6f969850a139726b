"""Chooses between the interpreter and a compiled build of the same source."""

import json
import math
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field, ValidationError

from visa_agent.base.errors import VisaError
from visa_agent.base.files import write_atomic
from visa_agent.base.machine import cores
from visa_agent.base.progress import Progress
from visa_agent.sandbox import Sandbox, scratch_folder
from visa_agent.targets import TRIAL_LIMITS, TRIAL_SEED, Build, Program, build_cache
from visa_agent.targets.launcher import Launcher, Wishes
from visa_agent.targets.python import compiler
from visa_agent.targets.python.compilable import NotCompilable, read_sources
from visa_agent.targets.python.strict_run import PYTHON

COMPILED = "compiled (mypyc)"
# A little more than a build takes, since compiled runs take some time too.
WORTH_COMPILING_SECONDS = 15.0

_START = [*PYTHON, str(compiler.SCRIPTS / "start.py")]
_TIMED_SECONDS = 0.5
_TIMED_SCENARIOS = 4
_REFUSAL = "refusal.txt"


class _Timing(BaseModel):
    seconds: float
    horizon: int = Field(lt=2**60)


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


def _compiled(project: Path, built: Path) -> Program:
    argv = [*_START, str(project), str(built)]
    return Program(argv, [project, built, compiler.SCRIPTS], engine=COMPILED, in_turns=True)


def choose(project: Path, sandbox: Sandbox, progress: Progress, build: Build) -> Program:
    if build.mode == "never":
        return interpreted(project)
    try:
        built = _Builder(project.resolve(), sandbox, progress, build).built()
    except NotCompilable as reason:
        if build.mode == "always":
            raise VisaError(
                f"The model cannot be compiled, because {reason}. "
                "Mend that, or run it with --compile never."
            ) from None
        progress.warn(f"The model runs interpreted, which is slower, because {reason}.")
        return interpreted(project)
    return _compiled(project, built) if built else interpreted(project)


class _Builder:
    def __init__(self, project: Path, sandbox: Sandbox, progress: Progress, build: Build) -> None:
        self._project = project
        self._sandbox = sandbox
        self._progress = progress
        self._build = build

    def built(self) -> Path | None:
        """The folder of compiled modules, or None where compiling would not pay."""
        try:
            sources = read_sources(self._project)
        except NotCompilable:
            if self._pays(self._try()):
                raise
            return None
        key = compiler.build_key(sources)
        entry = build_cache.find(key)
        if entry and not (entry / _REFUSAL).exists():
            return entry
        trials = self._try()
        if not self._pays(trials):
            return None
        entry = entry or build_cache.store(key, self._compile(sources, trials))
        if (entry / _REFUSAL).exists():
            raise NotCompilable((entry / _REFUSAL).read_text(encoding="utf-8"))
        return entry

    def _pays(self, trials: list[_Trial]) -> bool:
        build = self._build
        if build.mode == "always" or not trials:
            return build.mode == "always"
        lengths = [one.length if build.steps is None else build.steps for one in trials]
        paces = [one.timing.seconds / max(one.steps, 1) for one in trials]
        a_run = sum(pace * ticks for pace, ticks in zip(paces, lengths, strict=True)) / len(trials)
        # Replications share the cores, whereas a build uses little more than one.
        rounds = math.ceil(build.runs / cores())
        return a_run * rounds > WORTH_COMPILING_SECONDS

    def _compile(self, sources: dict[str, bytes], trials: list[_Trial]) -> dict[str, bytes]:
        compiler.c_compiler()
        self._progress.stage("Compiling the model (once for each version of its code)")
        try:
            modules = compiler.compile_sources(sources, self._sandbox)
        except compiler.Rejected as reason:
            return {_REFUSAL: str(reason).encode()}
        if trials:
            self._require_same_results(modules, trials)
        return modules

    def _require_same_results(self, modules: dict[str, bytes], trials: list[_Trial]) -> None:
        with scratch_folder() as built:
            for name, content in modules.items():
                write_atomic(built / name, content)
            repeated = self._try(built, [one.steps for one in trials])
        if [one.results for one in repeated] != [one.results for one in trials]:
            raise NotCompilable("a compiled trial run did not give the interpreter's results")

    def _try(self, built: Path | None = None, ticks: Sequence[int] = ()) -> list[_Trial]:
        """Nothing if the model cannot run: the real run will say why."""
        program = _compiled(self._project, built) if built else interpreted(self._project)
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
                    trials.append(
                        _Trial.model_validate_json(launcher.launch(common + options, wishes)[1])
                    )
                except (VisaError, ValidationError):
                    return []
        return trials
