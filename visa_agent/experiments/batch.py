"""Runs a run folder's project for several scenarios and seeds, on every core or a cluster."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE
from visa_agent.base.folder import RunFolder
from visa_agent.base.plurals import counted
from visa_agent.base.progress import Progress
from visa_agent.experiments.cautions import outdated, overridden, require_in_range
from visa_agent.experiments.cluster import Cluster, cluster_workers
from visa_agent.experiments.data import bind_data
from visa_agent.experiments.expectation import Expectation
from visa_agent.experiments.replication import Order, Result
from visa_agent.experiments.store import RunStore, conditions_of
from visa_agent.experiments.workers import Provenance, Work, Workers, local_workers, results_of
from visa_agent.plan.model import Plan
from visa_agent.plan.own_names import by_identifier
from visa_agent.plan.resolve.inputs import DEFAULT_SCENARIO, SAFE_LABEL
from visa_agent.plan.stage import read_plan
from visa_agent.sandbox import Limits, Sandbox
from visa_agent.targets import Build
from visa_agent.targets.project import fingerprint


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
    compile: Literal["auto", "always", "never"] = "auto"
    jobs: int | None = None
    """How many runs at once. None means one for each core, or for each thread of a cluster."""


def run_limits(seconds: float, megabytes: int) -> Limits:
    return Limits(wall_seconds=seconds, cpu_seconds=seconds, memory_bytes=megabytes * MEGABYTE)


def scenario_names(plan: Plan) -> list[str]:
    return [scenario.name for scenario in plan.scenarios] or [DEFAULT_SCENARIO]


def chosen_scenarios(plan: Plan, batch: Batch) -> list[str]:
    scenarios = list(dict.fromkeys(batch.scenarios)) or scenario_names(plan)
    for name in scenarios:
        if not SAFE_LABEL.fullmatch(name):
            raise no_such_scenario(plan, name)
    return scenarios


def no_such_scenario(plan: Plan, name: str) -> VisaError:
    return VisaError(f"{name!r} is no scenario. There are: {', '.join(scenario_names(plan))}.")


def launch_options(plan: Plan, batch: Batch) -> tuple[str, ...]:
    options = [f"--set={by_identifier(plan, setting)}" for setting in batch.settings]
    return (*options, *([] if batch.steps is None else [f"--steps={batch.steps}"]))


def warn_before_running(folder: RunFolder, plan: Plan, batch: Batch, progress: Progress) -> None:
    settings = [by_identifier(plan, one).partition("=") for one in batch.settings]
    names = [name.strip() for name, _, _ in settings]
    require_in_range(folder, plan, [(name.strip(), value) for name, _, value in settings])
    scenarios = chosen_scenarios(plan, batch)
    for warning in (*outdated(folder, plan), *overridden(plan, "--set", names, scenarios)):
        progress.warn(warning)


@dataclass(frozen=True)
class Experiment:
    """One version of a folder's project, and where and how it is to be run."""

    folder: RunFolder
    fingerprint: str
    batch: Batch
    place: Sandbox | Cluster
    limits: Limits

    @contextmanager
    def running(
        self, orders: Iterable[Order], count: int, progress: Progress
    ) -> Iterator[Iterator[Result]]:
        """The results as they come. Leaving the block stops the runs that are in progress."""
        with self.workers(count, progress) as workers:
            progress.stage(f"Running {count} replication{'s' * (count > 1)}")
            yield map(Provenance(self.folder).note, results_of(workers, orders, count, progress))

    def workers(self, count: int, progress: Progress) -> AbstractContextManager[Workers]:
        """With the project built as suits so many runs."""
        plan = read_plan(self.folder.plan)
        settings = tuple(by_identifier(plan, setting) for setting in self.batch.settings)
        scenarios = chosen_scenarios(plan, self.batch)
        build = Build(self.batch.compile, count, self.batch.steps, settings, self.limits, scenarios)
        project, target = self.folder.project.resolve(), self.folder.recall("target")
        work = Work(project, self.fingerprint, target, build, self.limits, self.batch.jobs)
        if isinstance(self.place, Cluster):
            return cluster_workers(work, self.place, progress)
        return local_workers(work, self.place, progress)


def run_batch(
    folder: RunFolder, batch: Batch, sandbox: Sandbox | Cluster, limits: Limits, progress: Progress
) -> Sequence[Path]:
    """The records' paths, by scenario and then seed. A run that is already stored is not redone."""
    folder.require_project()
    plan = read_plan(folder.plan)
    bind_data(folder, plan, batch.data, progress)
    scenarios, options = chosen_scenarios(plan, batch), launch_options(plan, batch)
    experiment = Experiment(folder, fingerprint(folder.project), batch, sandbox, limits)
    expected = Expectation(plan, [by_identifier(plan, one) for one in batch.settings], batch.steps)
    store = RunStore(folder, conditions_of(experiment.fingerprint, options), options, expected)
    warn_before_running(folder, plan, batch, progress)

    def pending() -> Iterator[Order]:
        wanted = ((scenario, seed) for scenario in scenarios for seed in batch.seeds)
        return (Order(*run, options) for run in wanted if not store.has(*run))

    if count := sum(1 for _ in pending()):
        if foreign := sum(store.is_foreign(run.scenario, run.seed) for run in pending()):
            progress.warn(
                f"{counted(foreign, 'stored run')} had other settings, and will be redone."
            )
        with experiment.running(pending(), count, progress) as results:
            for result in results:
                if result.error:
                    raise result.error
                store.save(result.record)
    store.bring_forward()
    if store.shelved:
        progress.note(f"Runs of other code or options were moved from runs/ to {store.shelved}.")
    return store.paths(scenarios, batch.seeds)
