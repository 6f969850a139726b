"""Every agent's variables over a batch of runs, as a tidy CSV file."""

import csv
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from visa_agent.base.errors import VisaError
from visa_agent.base.files import atomic_text_file
from visa_agent.base.progress import Progress
from visa_agent.experiments.batch import Experiment, chosen_scenarios, launch_options
from visa_agent.experiments.replication import Order, Result
from visa_agent.experiments.store import read_record
from visa_agent.plan.blueprint import AgentClass, Blueprint
from visa_agent.plan.own_names import OwnNames
from visa_agent.runtime.records import csv_cell
from visa_agent.scoring.records import parse_record
from visa_agent.targets.project import fingerprint
from visa_agent.variants.version import open_version
from visa_agent.world.observing import answers, everyone, is_same_run, observed, series_names

# The plan's names cannot hold a dot, so no variable's column clashes with these.
_KEYS = ("scenario", "seed", "t", "agent.type", "agent.id")
_ID = _KEYS[-1]
_NOBODY = -1


def export_agents(
    experiment: Experiment, stored: Sequence[Path], path: Path, every: int, progress: Progress
) -> None:
    """One row for each agent and sampled tick of the `stored` runs, which are made again."""
    folder, batch = experiment.folder, experiment.batch
    base, labels = open_version(folder), OwnNames.of(folder).labels
    classes = base.blueprint.classes
    columns = {agent: _columns(agent, base.blueprint, progress) for agent in classes}
    questions: dict[tuple[str, ...], str] = {
        (agent.name, name): f"[{value} for a in {everyone(agent)}]"
        for agent, own in columns.items()
        for name, value in own.items()
    }
    taken = {name: f"{name}.value" for name in _KEYS[:3]}
    names = list(dict.fromkeys(name for own in columns.values() for name in own))
    only = (*series_names(questions).values(), *(output.name for output in base.plan.outputs))
    options = launch_options(base.plan, batch)
    runs = [(name, seed) for name in chosen_scenarios(base.plan, batch) for seed in batch.seeds]
    orders = (Order(*run, options, "outputs", at, only) for at, run in enumerate(runs))
    with observed(folder, base, questions, every) as copy, atomic_text_file(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow([*_KEYS[:-1], *(taken.get(name, name) for name in names)])
        again = Experiment(
            copy, fingerprint(copy.project), batch, experiment.place, experiment.limits
        )
        with again.running(orders, len(runs), progress) as results:
            for result in _in_order(results):
                order, series = result.order, result.record["series"]
                if not is_same_run(parse_record(read_record(stored[order.point])), series):
                    raise VisaError(
                        f"The agents were not written: recording them gave other outputs than the "
                        f"stored run of seed {order.seed}. Edits of the project that lie outside "
                        "its functions' bodies cannot always be carried over."
                    )
                run = [csv_cell(labels.scenario(order.scenario)), order.seed]
                rows = _rows(columns, names, answers(questions, series))
                writer.writerows([*run, *row] for row in rows)


def _columns(agent: AgentClass, blueprint: Blueprint, progress: Progress) -> dict[str, str]:
    """An expression for each column. A reference to an agent gives that agent's ID."""
    columns = {_ID: "a.unique_id"} | ({"x": "a.x", "y": "a.y"} if agent.placed else {})
    classes = {one.name for one in blueprint.classes}
    for field in agent.state:
        value, kind = f"a.{field.name}", field.type
        if kind.recordable:
            columns[field.name] = value
        elif kind.name in classes:
            columns[field.name] = f"{value}.unique_id"
        elif kind.present.name in classes:
            columns[field.name] = f"({value}.unique_id if {value} is not None else {_NOBODY})"
        elif kind.name == "list" and kind.parts[0].name in classes:
            columns[field.name] = f"[b.unique_id for b in {value}]"
        else:
            progress.note(f"{agent.name}.{field.name} is left out: a cell cannot hold a {kind}.")
    return columns


def _in_order(results: Iterator[Result]) -> Iterator[Result]:
    early: dict[int, Result] = {}
    due = 0
    for result in results:
        if result.error:
            raise VisaError(
                f"The agents were not written. {result.error}\n"
                "If the record is too large, sample fewer ticks with --agents-every."
            )
        early[result.order.point] = result
        while due in early:
            yield early.pop(due)
            due += 1


def _rows(
    columns: Mapping[AgentClass, Mapping[str, str]],
    names: Sequence[str],
    series: Mapping[tuple[str, ...], Any],
) -> Iterator[list[Any]]:
    for frame, t in enumerate(next(iter(series.values()))["t"]):
        for agent, own in columns.items():
            values = {name: series[agent.name, name]["values"][frame] for name in own}
            for name in [name for name in own if own[name].endswith(f"else {_NOBODY})")]:
                values[name] = [None if one == _NOBODY else one for one in values[name]]
            blank = [None] * len(values[_ID])
            for row in zip(*(values.get(name, blank) for name in names), strict=True):
                yield [t, agent.name, *map(csv_cell, row)]
