"""Runs a project at every point of a design, and writes one tidy CSV file."""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from visa_agent.base.errors import VisaError
from visa_agent.base.files import digest_json, write_json
from visa_agent.base.folder import FORMAT_VERSION, RunFolder
from visa_agent.base.progress import Progress
from visa_agent.experiments.batch import (
    Batch,
    Experiment,
    warn_before_running,
)
from visa_agent.experiments.cautions import overridden
from visa_agent.experiments.cluster import Cluster
from visa_agent.experiments.data import bind_data, bound_columns
from visa_agent.experiments.design import Hypercube, Listed
from visa_agent.experiments.journal import Journal, open_journal
from visa_agent.experiments.replication import Blocked
from visa_agent.experiments.sensitivity import Sensitivity, analyse
from visa_agent.experiments.sensitivity_design import SensitivityDesign
from visa_agent.experiments.sweep_schedule import Schedule, Sweep, make_schedule
from visa_agent.experiments.sweep_summary import summarise_points
from visa_agent.experiments.sweep_table import SweepValues, write_table
from visa_agent.plan.own_names import OwnNames
from visa_agent.plan.stage import read_plan
from visa_agent.sandbox import Limits, Sandbox
from visa_agent.targets.project import fingerprint

FAILURES_SHOWN = 5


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
    page: Path | None = None
    values: SweepValues | None = None
    sensitivity: Sensitivity | None = None

    def findings(self) -> dict[str, Any]:
        return self.sensitivity.to_json() if self.sensitivity else {}

    def to_json(self) -> dict[str, Any]:
        counts = {name: getattr(self, name) for name in ("points", "runs", "reused", "failed")}
        files = {"csv": str(self.table), "page": self.page and str(self.page)}
        return (
            {"format_version": FORMAT_VERSION, "sensitivity": []} | counts | files | self.findings()
        )

    def summary(self) -> str:
        counts = f"{self.points} points, {self.runs} runs ({self.reused} from before)"
        lines = [*self.overview, f"Plots: {self.page}", f"{self.table}: {counts}."]
        if self.failed:
            lines.append(
                f"{self.failed} failed. Their rows have stopped_by = failed, and the same command "
                "tries them again."
            )
        return "\n".join(lines)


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
    plan, labels = read_plan(folder.plan), OwnNames.of(folder).labels
    schedule = make_schedule(folder, plan, sweep, batch, progress)
    warn_before_running(folder, plan, batch, progress)
    for warning in overridden(plan, "--vary", schedule.names, schedule.scenarios):
        progress.warn(warning)
    bind_data(folder, plan, batch.data, progress)
    experiment = Experiment(folder, fingerprint(folder.project), batch, place, limits)
    about = _description(experiment, sweep, schedule)
    stem = folder.root / "sweeps" / digest_json(about)[:12]
    with open_journal(stem.with_name("finished.sqlite"), experiment.fingerprint) as journal:
        reused = sum(journal.has(order) for order, _ in schedule)
        table, page = sweep.csv or stem.with_suffix(".csv"), stem.with_suffix(".html")
        outcome = SweepOutcome(table, schedule.design.size, schedule.size, reused, page=page)
        if reused < schedule.size:
            _run_the_rest(experiment, schedule, journal, outcome, progress)
        if not any(journal.has(order) for order, _ in schedule):
            raise VisaError(f"Every run failed, so no table was written. {outcome.failures[0]}")
        progress.stage(f"Writing {table}")
        data = bound_columns(folder, plan) if schedule.measures else {}
        outcome.values = write_table(table, schedule, journal, labels, data)
    outcome.failed = outcome.values.failed
    if isinstance(schedule.design, SensitivityDesign):
        outcome.sensitivity = analyse(schedule.design, outcome.values)
        outcome.overview = outcome.sensitivity.lines()
    else:
        outcome.overview = summarise_points(outcome.values)
    write_json(stem.with_suffix(".json"), about | outcome.findings())
    return outcome


def _description(experiment: Experiment, sweep: Sweep, schedule: Schedule) -> dict[str, Any]:
    """Everything that decides the table."""
    design = schedule.design
    optional = {
        "measures": [[one.name, one.text] for one in schedule.measures],
        "rows": isinstance(design, Listed) and design.rows,
        "method": sweep.sensitivity and [sweep.sensitivity, design.size, sweep.design_seed],
    }
    return {
        "format_version": FORMAT_VERSION,
        "project": experiment.fingerprint,
        "vary": [asdict(axis) for axis in design.axes],
        "hypercube": {"samples": design.size, "seed": design.seed}
        if isinstance(design, Hypercube)
        else None,
        "scenarios": schedule.scenarios,
        "seeds": {"first": schedule.seeds.start, "count": len(schedule.seeds)},
        "options": schedule.options,
        "series": sweep.series,
    } | {key: value for key, value in optional.items() if value}


def _run_the_rest(
    experiment: Experiment,
    schedule: Schedule,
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
