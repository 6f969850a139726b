"""Finds bodies whose cost grows with the square of the population, and judges faster ones."""

import json
import re
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel, TypeAdapter, ValidationError

from visa_agent.base.errors import VisaError
from visa_agent.base.progress import Progress
from visa_agent.codegen.examining import Examiner
from visa_agent.codegen.trial import TRIAL_TICKS
from visa_agent.experiments.replication import Runner
from visa_agent.plan.names import snake_case
from visa_agent.sandbox import Job, scratch_folder
from visa_agent.targets import TRIAL_LIMITS, TRIAL_SEED, Build
from visa_agent.targets.bodies import Body
from visa_agent.targets.python import TARGET as PLAIN
from visa_agent.targets.python.compiler import SCRIPTS
from visa_agent.targets.python.strict_run import PYTHON

# Far from the seeds that verdicts rest on.
_SEEDS = (TRIAL_SEED, 2**40, 2**40 + 1)
_COMPARING_SECONDS = 20.0


class _Scans(BaseModel):
    by_function: dict[str, tuple[int, int]] = {}


class _Comparison(BaseModel):
    same: bool


@dataclass(frozen=True)
class Quickener:
    """It works on plain Python projects, whatever the target that shares their bodies."""

    examiner: Examiner

    def slow_bodies(self, bodies: dict[str, Body]) -> dict[str, str]:
        """A sentence for each f-ID."""
        if self.examiner.target.language != PLAIN.language or not self._may_scan(bodies):
            return {}
        files = PLAIN.render(self.examiner.blueprint, bodies)
        scans = self.examiner.remembered(["scans", files], _Scans, lambda: self._scans(files))
        return {
            function: f"{function} goes through all of about {size:,} agents at least "
            f"{passes:,} times a tick, so its cost grows with the square of the population."
            for function, (passes, size) in scans.by_function.items()
            if function in bodies
        }

    def _may_scan(self, bodies: dict[str, Body]) -> bool:
        classes = self.examiner.blueprint.classes
        groups = [one.collection for one in classes if not one.single]
        groups += [group.name for one in classes for group in one.groups]
        whole = re.compile(rf"\.(?:{'|'.join(groups)})\b(?!\.(?!all\b))")
        return bool(groups) and any(
            whole.search(bodies[function].code)
            for function in self.examiner.blueprint.methods
            if function in bodies
        )

    def _scans(self, files: dict[str, str]) -> _Scans:
        methods = self.examiner.blueprint.methods.values()
        places = {one.id: (snake_case(one.owner.name), one.owner.name, one.name) for one in methods}
        with self.examiner.written(files) as project, scratch_folder() as scratch:
            argv = [*PYTHON, str(SCRIPTS / "scans.py"), str(project), json.dumps(places)]
            outcome = self.examiner.sandbox.run(
                Job(argv, scratch, [project, SCRIPTS], TRIAL_LIMITS)
            )
        try:
            last_line = outcome.stdout.strip().rpartition("\n")[2]
            return _Scans(
                by_function=TypeAdapter(dict[str, tuple[int, int]]).validate_json(last_line)
            )
        except ValidationError:
            return _Scans()

    def behave_alike(self, old: dict[str, Body], new: dict[str, Body]) -> bool:
        """Whether every trial run has the same record, for as many ticks as there is time for."""
        both = [PLAIN.render(self.examiner.blueprint, bodies) for bodies in (old, new)]
        return self.examiner.remembered(
            ["alike", both], _Comparison, lambda: self._compare(*both)
        ).same

    def _compare(self, old: dict[str, str], new: dict[str, str]) -> _Comparison:
        self.examiner.progress.stage("Comparing the faster bodies' runs with the first ones'")
        runs = [(name, seed) for name in self.examiner.blueprint.scenarios for seed in _SEEDS]
        share = _COMPARING_SECONDS / len(runs)
        try:
            with self._runner(old, len(runs)) as before, self._runner(new, len(runs)) as after:
                for run in runs:
                    first = before.run(
                        *run, [f"--at-most={TRIAL_TICKS}"], wishes={"seconds": share}
                    )
                    second = after.run(*run, [f"--at-most={first['steps']}"])
                    if _results(first) != _results(second):
                        return _Comparison(same=False)
        except VisaError:
            return _Comparison(same=False)
        return _Comparison(same=True)

    @contextmanager
    def _runner(self, files: dict[str, str], runs: int) -> Iterator[Runner]:
        sandbox, scenarios = self.examiner.sandbox, list(self.examiner.blueprint.scenarios)
        with self.examiner.written(files) as project:
            build = Build("auto", runs, TRIAL_TICKS, scenarios=scenarios)
            program = PLAIN.program(project, sandbox, Progress(), build)
            with closing(Runner(program, sandbox, TRIAL_LIMITS)) as runner:
                yield runner


def _results(record: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in record.items() if key not in ("timing", "stopped_by")}
