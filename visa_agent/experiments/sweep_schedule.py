"""From what a sweep is asked for to its runs. All that can be refused without a run is."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from visa_agent.base.defaults import LARGEST_SEED
from visa_agent.base.errors import VisaError
from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.experiments.batch import (
    Batch,
    chosen_scenarios,
    launch_options,
    no_such_scenario,
    scenario_names,
)
from visa_agent.experiments.cautions import require_in_range
from visa_agent.experiments.design import (
    MAX_RUNS,
    Design,
    Grid,
    Listed,
    read_axes,
    read_design,
    read_settings,
)
from visa_agent.experiments.replication import Keep, Order
from visa_agent.experiments.run_measures import RunMeasure, read_measures, series_needed
from visa_agent.experiments.sensitivity_design import Method, SensitivityDesign
from visa_agent.experiments.settings_table import read_settings_table
from visa_agent.plan.blueprint import Blueprint
from visa_agent.plan.model import Plan
from visa_agent.plan.own_names import OwnNames, by_identifier
from visa_agent.plan.resolve import resolve
from visa_agent.scoring.interpreter import Data
from visa_agent.scoring.records import parse_record
from visa_agent.spec.binding import bind
from visa_agent.spec.formats import read_spec


@dataclass(frozen=True)
class Sweep:
    vary: Sequence[str]
    """Each is NAME=VALUES."""
    samples: int | None = None
    """The size of a Latin hypercube, or the blocks of a sensitivity design."""
    design_seed: int = 1
    series: bool = False
    csv: Path | None = None
    measures: Sequence[str] = ()
    settings: Path | None = None
    sensitivity: Method | None = None


@dataclass(frozen=True)
class Schedule:
    """Every run of a sweep, in the table's order. It is walked, never held."""

    design: Design
    headings: list[str]
    """The source's name for each parameter that was asked for by it."""
    scenarios: list[str]
    seeds: range
    options: tuple[str, ...]
    series: bool
    measures: list[RunMeasure]
    only: tuple[str, ...] | None

    @property
    def names(self) -> list[str]:
        return [axis.name for axis in self.design.axes]

    @property
    def size(self) -> int:
        return self.design.size * len(self.scenarios) * len(self.seeds)

    def __iter__(self) -> Iterator[tuple[Order, tuple[Any, ...]]]:
        keep: Keep = "everything" if self.measures else "outputs" if self.series else "final"
        design, names = self.design, self.names
        for index, values in enumerate(design.points()):
            options = (*self.options, *map(_option, names, values))
            group = design.seed_group(index) if isinstance(design, SensitivityDesign) else 0
            for scenario in self.scenarios:
                for seed in self.seeds:
                    own = (seed + group * len(self.seeds)) % (LARGEST_SEED + 1)
                    yield Order(scenario, own, options, keep, index + 1, self.only), values

    def measured(self, record: dict[str, Any] | None, data: Data) -> list[Any]:
        run = parse_record(record) if record and self.measures else None
        return [run and measure.of(run, data) for measure in self.measures]


def _option(name: str, value: Any) -> str:
    return f"--set={name}={value if isinstance(value, str) else json.dumps(value)}"


def make_schedule(
    folder: RunFolder, plan: Plan, sweep: Sweep, batch: Batch, progress: Progress
) -> Schedule:
    blueprint, own = _blueprint(folder, plan), OwnNames.of(folder)
    types = {parameter.name: str(parameter.type) for parameter in blueprint.parameters}
    identified = replace(sweep, vary=[own.assignment(one) for one in sweep.vary])
    listed, design = _design(identified, types, own, progress)
    require_in_range(folder, plan, [(axis.name, end) for axis in design.axes for end in axis.ends])
    typed = [by_identifier(plan, one).partition("=")[0].strip() for one in sweep.vary]
    # One run at a point cannot tell noise from the parameters' effects.
    seeds = range(batch.seeds.start, max(batch.seeds.stop, batch.seeds.start + 2))
    measures = read_measures(sweep.measures, blueprint)
    schedule = Schedule(
        design,
        [*listed, *typed],
        chosen_scenarios(plan, batch),
        seeds if sweep.sensitivity else batch.seeds,
        launch_options(plan, batch),
        sweep.series,
        measures,
        series_needed(measures, blueprint),
    )
    for name in schedule.scenarios:
        if name not in scenario_names(plan):
            raise no_such_scenario(plan, name)
    for name in read_settings([by_identifier(plan, one) for one in batch.settings], types):
        if name in schedule.names:
            raise VisaError(f"{name} is given to both --set and --vary. Leave one out.")
    if schedule.size > MAX_RUNS:
        raise VisaError(
            f"That is {schedule.size:,} runs ({design.size:,} points × {len(schedule.scenarios)} "
            f"scenarios × {len(schedule.seeds):,} seeds), and the limit is {MAX_RUNS:,}. Take "
            "fewer values or seeds, or sample the space with --samples COUNT."
        )
    if sweep.csv and sweep.csv.is_dir():
        raise VisaError(f"{sweep.csv} is a folder; --csv takes a file.")
    return schedule


def _blueprint(folder: RunFolder, plan: Plan) -> Blueprint:
    blueprint, problems = resolve(plan, bind(read_spec(folder.spec)))
    if problems and not blueprint.parameters:
        raise VisaError(
            f"{folder.plan} does not fit {folder.spec}, so the parameters are unknown "
            f"({problems[0]}). Run: visa-agent code {folder.spec}"
        )
    if not blueprint.parameters:
        raise VisaError(f"{folder.spec} has no parameter in T6a, so there is nothing to vary.")
    return blueprint


def _design(
    sweep: Sweep, types: Mapping[str, str], own: OwnNames, progress: Progress
) -> tuple[list[str], Design]:
    """With the headings of the table of settings, if there is one."""
    if sweep.settings is None:
        if sweep.sensitivity:
            axes = read_axes(sweep.vary, types)
            return [], SensitivityDesign.of(
                sweep.sensitivity, axes, sweep.samples, sweep.design_seed
            )
        return [], read_design(sweep.vary, types, sweep.samples, sweep.design_seed)
    if sweep.samples or sweep.sensitivity:
        raise VisaError("--settings lists the points. Leave out --samples and --sensitivity.")
    if sweep.csv and sweep.csv.resolve() == sweep.settings.resolve():
        raise VisaError(f"--csv would replace {sweep.settings}. Name another file.")
    names, rows = read_settings_table(sweep.settings, types, own, progress)
    grid = read_design(sweep.vary, types, None, 0) if sweep.vary else Grid([])
    assert isinstance(grid, Grid)
    for axis in grid.axes:
        if axis.name in names.values():
            raise VisaError(f"{axis.name} is in both {sweep.settings} and --vary. Leave one out.")
    return list(names), Listed(list(names.values()), rows, grid)
