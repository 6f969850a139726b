"""Sets an arm's runs beside a table of the original's figures, in the same way for both arms."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from visa_agent.base.defaults import SEEDS
from visa_agent.base.errors import VisaError
from visa_agent.bench.task import Inquiry, Task
from visa_agent.comparison.agreement import Agreement
from visa_agent.comparison.agreement.cells import Sample
from visa_agent.comparison.agreement.look import Look, Terms
from visa_agent.comparison.agreement.schedule import planned_looks, sequential_verdict
from visa_agent.comparison.margins import read_margins
from visa_agent.comparison.references import Reference, Setting, read_reference
from visa_agent.scoring.records import RunRecord

Runner = Callable[[Reference, range], Sequence[Sequence[RunRecord]]]
"""For each setting of the reference, a run for each seed, with outputs under its headings."""

REFEREES_SEED = 50_001
"""Above every seed that an arm uses."""


def read_figures(path: Path) -> Reference:
    reference = read_reference(path)
    if reference.kind != "figures":
        raise VisaError(f"{path} must be a table of means, such as: size,count_mean,count_sd,n.")
    return reference


def check_figures(task: Task) -> None:
    """So that a fault of the task is not scored against an arm."""
    tables = read_figures(task.shown), read_figures(task.held_back)
    shown, held_back = ({(one.name, one.role) for one in table.columns} for table in tables)
    if shown != held_back:
        raise VisaError(f"{task.shown} and {task.held_back.name} must have the same columns.")
    read_margins(task.inquiry.margin).require_outputs(tables[0].outputs)


def parameters_at(setting: Setting) -> dict[str, object]:
    return {
        name: int(value) if isinstance(value, float) and value.is_integer() else value
        for name, value in setting.values.items()
    }


def verdict_on(runner: Runner, table: Path, terms: Inquiry, first_seed: int) -> Agreement:
    reference = read_figures(table)

    def measure(count: int) -> Look:
        look = Look(Terms(read_margins(terms.margin), plots=False, has_chance=True))
        made = runner(reference, range(first_seed, first_seed + count))
        for setting, runs in zip(reference.settings, made, strict=True):
            look.add(Sample(setting.name, runs, [], setting.values, setting.figures))
        return look

    runs = max(figure.n or 1 for one in reference.settings for figure in one.figures)
    looks = planned_looks(SEEDS, runs)
    found = sequential_verdict(looks, measure, reference.doubts, lambda: terms.most_seeds)
    return replace(found, reference=table.name)
