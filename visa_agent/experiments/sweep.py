"""Runs a project at every point of a design, and writes one tidy CSV file."""

import csv
import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from visa_agent.base.errors import VisaError
from visa_agent.base.files import atomic_text_file, digest_json, write_json
from visa_agent.base.folder import FORMAT_VERSION, RunFolder
from visa_agent.base.progress import Progress
from visa_agent.experiments.batch import (
    Batch,
    Experiment,
    chosen_scenarios,
    launch_options,
    no_such_scenario,
    scenario_names,
    warn_before_running,
)
from visa_agent.experiments.cautions import overridden, require_in_range
from visa_agent.experiments.cluster import Cluster
from visa_agent.experiments.data import bind_data
from visa_agent.experiments.design import MAX_RUNS, Grid, Hypercube, read_design, read_settings
from visa_agent.experiments.journal import Journal, open_journal
from visa_agent.experiments.replication import Blocked, Keep, Order
from visa_agent.experiments.sweep_summary import summarise_points
from visa_agent.plan.model import Plan
from visa_agent.plan.own_names import Labels, OwnNames, by_identifier
from visa_agent.plan.resolve import resolve
from visa_agent.plan.stage import read_plan
from visa_agent.runtime.records import csv_cell
from visa_agent.sandbox import Limits, Sandbox
from visa_agent.spec.binding import bind
from visa_agent.spec.formats import read_spec
from visa_agent.targets.project import fingerprint

FAILURES_SHOWN = 5


@dataclass(frozen=True)
class Sweep:
    vary: Sequence[str]
    """Each is NAME=VALUES."""
    samples: int | None = None
    """The size of a Latin hypercube. None means a grid."""
    design_seed: int = 1
    series: bool = False
    csv: Path | None = None


@dataclass
class SweepOutcome:
    table: Path
    points: int
    runs: int
    reused: int
    failed: int = 0
    failures: list[str] = field(default_factory=list)
    """What went wrong in the first few."""
    overview: list[str] = field(default_factory=list)

    def summary(self) -> str:
        counts = f"{self.points} points, {self.runs} runs ({self.reused} from before)"
        lines = [*self.overview, f"{self.table}: {counts}."]
        if self.failed:
            lines.append(
                f"{self.failed} failed. Their rows have stopped_by = failed, and the same command "
                "tries them again."
            )
        return "\n".join(lines)


@dataclass(frozen=True)
class _Schedule:
    """Every run of a sweep, in the table's order. It is walked, never held."""

    design: Grid | Hypercube
    scenarios: list[str]
    seeds: range
    options: tuple[str, ...]
    series: bool

    @property
    def names(self) -> list[str]:
        return [axis.name for axis in self.design.axes]

    @property
    def size(self) -> int:
        return self.design.size * len(self.scenarios) * len(self.seeds)

    def __iter__(self) -> Iterator[tuple[Order, tuple[Any, ...]]]:
        keep: Keep = "outputs" if self.series else "final"
        for number, values in enumerate(self.design.points(), 1):
            options = (*self.options, *map(_option, self.names, values))
            for scenario in self.scenarios:
                for seed in self.seeds:
                    yield Order(scenario, seed, options, keep, number), values


def _option(name: str, value: Any) -> str:
    return f"--set={name}={value if isinstance(value, str) else json.dumps(value)}"


def run_sweep(
    folder: RunFolder,
    sweep: Sweep,
    batch: Batch,
    place: Sandbox | Cluster,
    limits: Limits,
    progress: Progress,
) -> SweepOutcome:
    """A run that any earlier sweep of this version of the project finished is not redone."""
    folder.require_project()
    plan = read_plan(folder.plan)
    own = OwnNames.of(folder)
    # A column is headed by the source's name if the parameter was asked for by it.
    headings = [by_identifier(plan, one).partition("=")[0].strip() for one in sweep.vary]
    sweep = replace(sweep, vary=[own.assignment(one) for one in sweep.vary])
    schedule = _schedule(folder, plan, sweep, batch)
    warn_before_running(folder, plan, batch, progress)
    for warning in overridden(plan, "--vary", schedule.names, schedule.scenarios):
        progress.warn(warning)
    bind_data(folder, plan, batch.data, progress)
    experiment = Experiment(folder, fingerprint(folder.project), batch, place, limits)
    about = _description(experiment, sweep, schedule)
    home = folder.root / "sweeps"
    name = digest_json(about)[:12]
    with open_journal(home / "finished.sqlite", experiment.fingerprint) as journal:
        reused = sum(journal.has(order) for order, _ in schedule)
        table = sweep.csv or home / f"{name}.csv"
        outcome = SweepOutcome(table, schedule.design.size, schedule.size, reused)
        if reused < schedule.size:
            _run_the_rest(experiment, schedule, journal, outcome, progress)
        progress.stage(f"Writing {table}")
        _write_table(schedule, journal, outcome, headings, own.labels)
        ended = (
            ((*values, own.labels.scenario(order.scenario)), journal.get(order))
            for order, values in schedule
        )
        outcome.overview = summarise_points(headings, ended, own.labels)
    write_json(home / f"{name}.json", about)
    return outcome


def _parameter_types(folder: RunFolder, plan: Plan) -> dict[str, str]:
    blueprint, problems = resolve(plan, bind(read_spec(folder.spec)))
    if problems and not blueprint.parameters:
        raise VisaError(
            f"{folder.plan} does not fit {folder.spec}, so the parameters are unknown "
            f"({problems[0]}). Run: visa-agent code {folder.spec}"
        )
    if not blueprint.parameters:
        raise VisaError(f"{folder.spec} has no parameter in T6a, so there is nothing to vary.")
    return {parameter.name: str(parameter.type) for parameter in blueprint.parameters}


def _schedule(folder: RunFolder, plan: Plan, sweep: Sweep, batch: Batch) -> _Schedule:
    """Refuses all that can be refused without a run."""
    types = _parameter_types(folder, plan)
    design = read_design(sweep.vary, types, sweep.samples, sweep.design_seed)
    require_in_range(folder, plan, [(axis.name, end) for axis in design.axes for end in axis.ends])
    scenarios = chosen_scenarios(plan, batch)
    schedule = _Schedule(design, scenarios, batch.seeds, launch_options(plan, batch), sweep.series)
    for name in scenarios:
        if name not in scenario_names(plan):
            raise no_such_scenario(plan, name)
    for name in read_settings([by_identifier(plan, one) for one in batch.settings], types):
        if name in schedule.names:
            raise VisaError(f"{name} is given to both --set and --vary. Leave one out.")
    if schedule.size > MAX_RUNS:
        raise VisaError(
            f"That is {schedule.size:,} runs ({design.size:,} points × {len(scenarios)} scenarios "
            f"× {len(batch.seeds):,} seeds), and the limit is {MAX_RUNS:,}. Take fewer values or "
            "seeds, or sample the space with --samples COUNT."
        )
    if sweep.csv and sweep.csv.is_dir():
        raise VisaError(f"{sweep.csv} is a folder; --csv takes a file.")
    return schedule


def _description(experiment: Experiment, sweep: Sweep, schedule: _Schedule) -> dict[str, Any]:
    """Everything that decides the table."""
    return {
        "format_version": FORMAT_VERSION,
        "project": experiment.fingerprint,
        "vary": [asdict(axis) for axis in schedule.design.axes],
        "hypercube": sweep.samples and {"samples": sweep.samples, "seed": sweep.design_seed},
        "scenarios": schedule.scenarios,
        "seeds": {"first": schedule.seeds.start, "count": len(schedule.seeds)},
        "options": schedule.options,
        "series": sweep.series,
    }


def _run_the_rest(
    experiment: Experiment,
    schedule: _Schedule,
    journal: Journal,
    outcome: SweepOutcome,
    progress: Progress,
) -> None:
    if outcome.reused:
        progress.note(f"{outcome.reused} of {outcome.runs} runs are already finished.")
    pending = (order for order, _ in schedule if not journal.has(order))
    count = outcome.runs - outcome.reused
    with experiment.running(pending, count, progress) as results:
        for result in results:
            if isinstance(result.error, Blocked):
                raise result.error
            if not result.error:
                journal.add(result.order, result.record)
            elif len(outcome.failures) < FAILURES_SHOWN:
                varied = result.order.options[len(schedule.options) :]
                values = ", ".join(option.removeprefix("--set=") for option in varied)
                outcome.failures.append(f"Point {result.order.point} ({values}): {result.error}")
                progress.warn(outcome.failures[-1])


def _write_table(
    schedule: _Schedule,
    journal: Journal,
    outcome: SweepOutcome,
    headings: list[str],
    labels: Labels,
) -> None:
    first = next(filter(None, (journal.get(order) for order, _ in schedule)), None)
    if first is None:
        raise VisaError(f"Every run failed, so no table was written. {outcome.failures[0]}")
    outputs = list(first["series"])
    with atomic_text_file(outcome.table) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(_header(headings, [*map(labels.output, outputs)]))
        for order, values in schedule:
            record = journal.get(order)
            outcome.failed += record is None
            start = [order.point, *values, labels.scenario(order.scenario), order.seed]
            for row in _rows(record, outputs, schedule.series):
                writer.writerow(map(_cell, start + row))


def _cell(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, dict) else csv_cell(value)


def _header(parameters: list[str], outputs: list[str]) -> list[str]:
    fixed = ["scenario", "seed", "stopped_by", "t"]
    taken = {"point", *fixed}

    def distinct(name: str) -> str:
        while name in taken:
            name += "_"
        taken.add(name)
        return str(csv_cell(name))

    return ["point", *map(distinct, parameters), *fixed, *map(distinct, outputs)]


def _rows(record: dict[str, Any] | None, outputs: list[str], series: bool) -> Iterator[list[Any]]:
    if record is None:
        yield ["failed", None, *[None] * len(outputs)]
        return
    recorded = [record["series"].get(name, {"t": [], "values": []}) for name in outputs]
    columns = [dict(zip(one["t"], one["values"], strict=True)) for one in recorded]
    ticks = sorted({t for column in columns for t in column}) if series else []
    for t in ticks or [record["steps"]]:
        yield [record["stopped_by"], t, *(column.get(t) for column in columns)]
