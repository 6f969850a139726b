"""The two ways from a description to runs: through a VISA spec, or straight to a program."""

import shutil
import sys
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

from visa_agent import pipeline
from visa_agent.base import defaults
from visa_agent.base.errors import VisaError
from visa_agent.base.files import digest, write_atomic
from visa_agent.base.folder import RunFolder
from visa_agent.base.machine import cores
from visa_agent.base.progress import Progress
from visa_agent.bench.attempt import Attempt
from visa_agent.bench.task import Task
from visa_agent.codegen.stage import CodeOptions
from visa_agent.codegen.trial import TRIAL_TICKS
from visa_agent.comparison import load_runs
from visa_agent.comparison.references import reference_in_text
from visa_agent.experiments.replication import Crashed
from visa_agent.llm import Conversation, ProviderOptions
from visa_agent.plan.stage import read_plan
from visa_agent.sandbox import Job, Limits, Sandbox, scratch_folder
from visa_agent.scoring.records import RunRecord
from visa_agent.spec.model import Strict
from visa_agent.targets import TRIAL_LIMITS, TRIAL_SEED, open_target


@dataclass(frozen=True)
class Setting:
    """Where one attempt takes place."""

    task: Task
    folder: RunFolder
    conversation: Conversation
    sandbox: Sandbox
    limits: Limits
    progress: Progress

    @property
    def seeds(self) -> range:
        return range(1, self.task.settings.seeds + 1)

    def run_python(self, words: Sequence[str], scratch: Path, run: str) -> str:
        """What a script prints in the sandbox. `run` names it if it crashes."""
        argv = [sys.executable, "-I", "-B", *words]
        outcome = self.sandbox.run(Job(argv, scratch, limits=self.limits))
        if not outcome.ok:
            raise Crashed(run, outcome.problem, outcome.stderr.replace(f"{scratch}/", ""))
        return outcome.stdout


def reproduced(setting: Setting, attempt: Attempt) -> pipeline.Reproduction:
    task, folder = setting.task, setting.folder
    code = CodeOptions(open_target(defaults.TARGET), data=[f"{p.stem}={p}" for p in task.data])
    start = pipeline.Start(folder, ProviderOptions(), task.source())
    options = pipeline.Options(code, seeds=setting.seeds, limits=setting.limits)
    done = pipeline.Reproduction(folder)
    try:
        pipeline.advance(
            done, start, options, setting.conversation, setting.sandbox, setting.progress
        )
    finally:
        _note_stages(done, attempt)
    if done.validation is None:
        faults = done.code.faults if done.code else []
        attempt.failure = str(faults[0]) if faults else "the spec did not reach 19/19"
    return done


def through_a_spec(setting: Setting, attempt: Attempt) -> list[RunRecord]:
    task, folder, done = setting.task, setting.folder, reproduced(setting, attempt)
    if done.validation is None:
        return []
    if not done.validation.seeds:
        attempt.blocked_by = list(done.validation.missing)
        return []
    return _under_the_tasks_names(load_runs(folder.root), task, folder)


def _note_stages(done: pipeline.Reproduction, attempt: Attempt) -> None:
    if done.authored:
        attempt.rules_passed = done.authored.report.passed
        attempt.spec_rounds = len(done.authored.rounds)
    if done.code:
        attempt.conforms, attempt.code_rounds = not done.code.faults, done.code.repairs
    if done.validation:
        attempt.t8 = dict(Counter(verdict.status for verdict in done.validation.criteria))


def _under_the_tasks_names(runs: list[RunRecord], task: Task, folder: RunFolder) -> list[RunRecord]:
    """A plan may add scenarios for its T8, and name the one that changes nothing as it likes."""
    unchanged = [one.name for one in read_plan(folder.plan).scenarios if not one.settings]
    if task.scenarios == ["default"] and unchanged:
        return [replace(run, scenario="default") for run in runs if run.scenario == unchanged[0]]
    return [run for run in runs if run.scenario in task.scenarios]


class Program(Strict):
    program: str = ""
    """The whole of model.py."""
    blocked: list[str] = []
    """Instead of a program: each data set (by ID) or library (by name) that is missing."""


def straight_to_a_program(setting: Setting, attempt: Attempt) -> list[RunRecord]:
    task = setting.task
    description = task.source().text
    setting.folder.claim(digest(description))
    inputs: dict[str, object] = {
        "description": description,
        "scenarios": task.scenarios,
        "data_files": [path.name for path in task.data],
    }
    context: dict[str, object] = {}
    for attempt.code_rounds in range(defaults.CODE_ROUNDS + 1):
        reply = setting.conversation.ask(
            "baseline/program", Program, inputs=inputs, context=context
        )
        if reply.blocked and not reply.program.strip():
            attempt.blocked_by = reply.blocked
            return []
        write_atomic(setting.folder.project / "model.py", reply.program)
        if (error := _trial_error(setting)) is None:
            wanted = [(scenario, seed) for scenario in task.scenarios for seed in setting.seeds]
            with ThreadPoolExecutor(cores()) as pool:
                return list(pool.map(lambda run: _run(setting, *run), wanted))
        inputs |= {"program": reply.program, "round": attempt.code_rounds}
        context["error"] = attempt.failure = error
    return []


def _trial_error(setting: Setting) -> str | None:
    try:
        for scenario in setting.task.scenarios:
            trial = replace(setting, limits=TRIAL_LIMITS)
            _run(trial, scenario, TRIAL_SEED, ["--at-most", str(TRIAL_TICKS)])
    except VisaError as error:
        return str(error)
    return None


def _run(setting: Setting, scenario: str, seed: int, options: Sequence[str] = ()) -> RunRecord:
    setting.progress.advance(0, 1)
    with scratch_folder() as scratch:
        for path in (setting.folder.project / "model.py", *setting.task.data):
            shutil.copy(path, scratch)
        words = ["model.py", "--scenario", scenario, "--seed", str(seed), *options]
        printed = setting.run_python(words, scratch, f"scenario {scenario}, seed {seed}")
    header, _, rows = printed.strip().partition("\n")
    table = [f"seed,{header}", *(f"{seed},{row}" for row in rows.split("\n"))]
    run, *_ = reference_in_text("\n".join(table), "The program's output").runs
    return replace(run, scenario=scenario)
