"""Chooses between the interpreter and a compiled build of the same source."""

import json
import math
from collections.abc import Sequence
from pathlib import Path

from pydantic import BaseModel, Field, TypeAdapter, ValidationError

from visa_agent.base.errors import VisaError
from visa_agent.base.files import write_atomic
from visa_agent.base.machine import cores
from visa_agent.base.progress import Progress
from visa_agent.sandbox import Job, Sandbox, scratch_folder
from visa_agent.targets import TRIAL_LIMITS, Build, Program, build_cache
from visa_agent.targets.python import compiler
from visa_agent.targets.python.compilable import NotCompilable, read_sources
from visa_agent.targets.python.strict_run import PYTHON

COMPILED = "compiled (mypyc)"
# A little more than a build takes, since compiled runs take some time too.
WORTH_COMPILING_SECONDS = 15.0

_START = [*PYTHON, str(compiler.SCRIPTS / "start.py")]
_REFUSAL = "refusal.txt"


class _Trial(BaseModel):
    """The first ticks of one scenario."""

    ticks: int = Field(ge=0, lt=2**60)
    horizon: int = Field(lt=2**60)
    seconds: float
    digest: str


def choose(project: Path, sandbox: Sandbox, progress: Progress, build: Build) -> Program:
    interpreted = Program([*PYTHON, str(project / "main.py")], [project])
    if build.mode == "never":
        return interpreted
    try:
        built = _Builder(project.resolve(), sandbox, progress, build).built()
    except NotCompilable as reason:
        if build.mode == "always":
            raise VisaError(
                f"The model cannot be compiled, because {reason}. "
                "Mend that, or run it with --compile never."
            ) from None
        progress.warn(f"The model runs interpreted, which is slower, because {reason}.")
        return interpreted
    if built is None:
        return interpreted
    argv = [*_START, "run", str(project), str(built)]
    return Program(argv, [project, built, compiler.SCRIPTS], engine=COMPILED)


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
        lengths = [one.horizon if build.steps is None else build.steps for one in trials]
        paces = [one.seconds / max(one.ticks, 1) for one in trials]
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
            repeated = self._try(built, [one.ticks for one in trials])
        if [one.digest for one in repeated] != [one.digest for one in trials]:
            raise NotCompilable("a compiled trial run did not give the interpreter's results")

    def _try(self, built: Path | None = None, ticks: Sequence[int] = ()) -> list[_Trial]:
        """Nothing if the model cannot run: the real run will say why."""
        argv = [*_START, "trial", str(self._project), str(built or "-"), json.dumps(ticks)]
        argv += [f"--set={setting}" for setting in self._build.settings]
        readable = [self._project, compiler.SCRIPTS, *([built] if built else [])]
        limits = min(TRIAL_LIMITS, self._build.limits, key=lambda one: one.cpu_seconds)
        with scratch_folder() as scratch:
            outcome = self._sandbox.run(Job(argv, scratch, readable, limits))
        try:
            last_line = outcome.stdout.strip().rpartition("\n")[2]
            return TypeAdapter(list[_Trial]).validate_json(last_line)
        except ValidationError:
            return []
