"""Checks a draft of a project and runs its trial, once: the run folder remembers the outcome."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from visa_agent import __version__
from visa_agent.base.files import digest, digest_json, write_atomic
from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.codegen.trial import TRIAL_TICKS, run_trial
from visa_agent.experiments.replication import Blocked, Crashed, Runner
from visa_agent.plan.blueprint import Blueprint
from visa_agent.plan.fidelity import Departure
from visa_agent.plan.fidelity.counts import count_departures, promised_count
from visa_agent.plan.fidelity.reading import Reading
from visa_agent.sandbox import Sandbox, scratch_folder
from visa_agent.scoring.records import parse_record
from visa_agent.targets import TRIAL_LIMITS, TRIAL_SEED, Build, Target
from visa_agent.targets.bodies import Fault
from visa_agent.targets.project import write_files

_FINDINGS_REMEMBERED = 24

Found = TypeVar("Found", bound=BaseModel)


class _Outcome(BaseModel):
    faults: list[Fault] = []
    miscounts: list[Departure] = []
    ticks: int = TRIAL_TICKS


@dataclass(frozen=True)
class Examiner:
    folder: RunFolder
    blueprint: Blueprint
    target: Target
    sandbox: Sandbox
    progress: Progress

    def findings(self, files: dict[str, str]) -> tuple[list[Fault], list[Departure]]:
        """Its faults, and the numbers of agents that its set-up gets wrong."""
        outcome = self.remembered(files, _Outcome, lambda: self._examine(files))
        if outcome.ticks < TRIAL_TICKS:
            self.progress.warn(f"The model is slow, so its trial was cut to {outcome.ticks} ticks.")
        return outcome.faults, outcome.miscounts

    def remembered(self, subject: object, kind: type[Found], find: Callable[[], Found]) -> Found:
        """What was found of this subject before, with the same spec and data, or else now."""
        hashes = {name: digest(content) for name, content in self._data().items()}
        key = digest_json([__version__, self.blueprint.bound.spec.content(), subject, hashes])[:32]
        known = self.folder.recall("examined")
        known = known if isinstance(known, dict) else {}
        try:
            return kind.model_validate(known.get(key))
        except ValidationError:
            found = find()
        latest = list((known | {key: found.model_dump()}).items())[-_FINDINGS_REMEMBERED:]
        self.folder.record(examined=dict(latest))
        return found

    @contextmanager
    def written(self, files: dict[str, str]) -> Iterator[Path]:
        """A project of these files and the folder's data, for as long as the block lasts."""
        with scratch_folder() as project:
            write_files(project, files)
            for name, content in self._data().items():
                write_atomic(project / name, content)
            yield project

    def _data(self) -> dict[str, bytes]:
        datasets = self.blueprint.plan.datasets
        names = [f"data/{one.id}{suffix}" for one in datasets for suffix in (".json", ".csv")]
        project = self.folder.project
        return {name: (project / name).read_bytes() for name in names if (project / name).is_file()}

    def _examine(self, files: dict[str, str]) -> _Outcome:
        self.progress.stage("Checking the code against T3 and T4")
        with self.written(files) as project:
            faults = self.target.inspect(project, self.blueprint, self.sandbox)
            return _Outcome(faults=faults) if faults else self._trial(project)

    def _trial(self, project: Path) -> _Outcome:
        def runner_for(build: Build | None) -> Runner:
            program = self.target.for_trials().program(project, self.sandbox, self.progress, build)
            return Runner(program, self.sandbox, TRIAL_LIMITS)

        self.progress.stage(f"Trial run of up to {TRIAL_TICKS} ticks")
        scenarios = list(self.blueprint.scenarios)
        try:
            ticks = run_trial(runner_for, scenarios, self.progress)
            return _Outcome(ticks=ticks, miscounts=self._miscounts(runner_for))
        except Blocked:
            return _Outcome()
        except Crashed as crash:
            if crash.limit:
                fault = Fault("", f"A trial of {TRIAL_TICKS} ticks did not end. {crash.limit}")
            else:
                fault = self.target.blame(project, self.blueprint, crash.error_output)
            return _Outcome(faults=[fault])

    def _miscounts(self, runner_for: Callable[[Build | None], Runner]) -> list[Departure]:
        reading = Reading(self.blueprint)
        made = [agent for agent in self.blueprint.classes if not agent.single]
        if not any(promised_count(reading, agent) for agent in made):
            return []
        with closing(runner_for(None)) as runner:
            set_up = [
                parse_record(runner.run(scenario, TRIAL_SEED, ["--at-most=0"]))
                for scenario in self.blueprint.scenarios
            ]
        return list(count_departures(reading, set_up))
