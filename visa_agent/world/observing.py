"""A copy of a folder's project that records more. Observations draw nothing, so runs stay alike."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from visa_agent.base.errors import VisaError
from visa_agent.base.files import digest, write_atomic, write_json
from visa_agent.base.folder import RunFolder
from visa_agent.plan.blueprint import AgentClass
from visa_agent.plan.model import ObservationPlan
from visa_agent.plan.resolve import resolve
from visa_agent.sandbox import scratch_folder
from visa_agent.scoring.records import RunRecord
from visa_agent.variants.runner import write_project
from visa_agent.variants.version import Version, edited_files, stored_bodies

Questions = Mapping[tuple[str, ...], str]
"""Model expressions, each under a key of the asker's choice."""


def everyone(agent: AgentClass) -> str:
    return f"[{agent.name}]" if agent.single else agent.name


def series_names(questions: Questions) -> dict[tuple[str, ...], str]:
    return {key: f"snapshot_series_{number}" for number, key in enumerate(questions)}


def answers(questions: Questions, series: Mapping[str, Any]) -> dict[tuple[str, ...], Any]:
    """Each question's series, from those of a record."""
    return {key: series[name] for key, name in series_names(questions).items()}


@contextmanager
def observed(
    folder: RunFolder, base: Version, questions: Questions, every: int
) -> Iterator[RunFolder]:
    """A scratch run folder whose project answers the questions every so many ticks."""
    added = [
        ObservationPlan(name=name, expression=questions[key], frequency=every)
        for key, name in series_names(questions).items()
    ]
    plan = base.plan.model_copy(update={"observations": [*base.plan.observations, *added]})
    blueprint, problems = resolve(plan, base.blueprint.bound)
    if problems := [problem for problem in problems if problem not in base.departures]:
        raise VisaError(f"The agents cannot be recorded: {problems[0]}.")
    version = replace(base, blueprint=blueprint)
    with scratch_folder() as scratch:
        copy = RunFolder(scratch / "observed")
        write_project(version, folder, copy.project)
        _carry_edits(folder, version, copy)
        write_json(copy.plan, plan.model_dump(mode="json"))
        copy.record(target=base.target.name)
        yield copy


def _carry_edits(folder: RunFolder, version: Version, copy: RunFolder) -> None:
    """An edited file is taken whole if the copy's would otherwise be what the user started from."""
    if not (edited := edited_files(folder)):
        return
    unedited = version.target.render(version.blueprint, stored_bodies(folder, version.target))
    generated = folder.recall("generated")
    for name in edited:
        if name in unedited and digest(unedited[name]) in generated[name]:
            write_atomic(copy.project / name, (folder.project / name).read_bytes())


def is_same_run(stored: RunRecord, seen: Mapping[str, Mapping[str, Any]]) -> bool:
    """Whether the outputs agree at every tick at which both have them."""
    for name in stored.outputs:
        if name not in seen:
            return False
        kept = dict(zip(stored.series[name].t, stored.series[name].values, strict=True))
        pairs = zip(seen[name]["t"], seen[name]["values"], strict=True)
        if any(kept.get(t, value) != value for t, value in pairs):
            return False
    return True
