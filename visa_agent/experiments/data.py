"""Binds files to a plan's data sets. They are read here, and stored in the project as JSON."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from visa_agent.base.decoding import read_text
from visa_agent.base.errors import VisaError
from visa_agent.base.files import write_json
from visa_agent.base.folder import RunFolder
from visa_agent.plan.model import DatasetPlan, Plan
from visa_agent.runtime.datasets import DataFiles, unbound
from visa_agent.runtime.errors import InputError
from visa_agent.runtime.launch import data_files
from visa_agent.runtime.tables import MAX_BYTES, find_table, typed_rows
from visa_agent.targets.views import column_types


def _read(path: Path, dataset: DatasetPlan) -> list[dict[str, Any]]:
    try:
        columns = column_types(dataset)
        return typed_rows(find_table(read_text(path, MAX_BYTES), str(path), columns), columns)
    except InputError as error:
        raise VisaError(str(error)) from None


def _stored(folder: RunFolder, dataset: DatasetPlan) -> Path | None:
    path = DataFiles(folder.project / "data", {}, {}).find(dataset.id)
    if path and not path.resolve().is_relative_to(folder.project.resolve()):
        raise VisaError(f"{path} leads out of the project. Use --data {dataset.id}=FILE instead.")
    return path


def bind_data(folder: RunFolder, plan: Plan, assignments: Sequence[str]) -> None:
    datasets = {dataset.id: dataset for dataset in plan.datasets}
    try:
        files = data_files(list(assignments))
        DataFiles(folder.project, files, {one: {} for one in datasets})
    except InputError as error:
        raise VisaError(str(error)) from None
    tables = {name: _read(path, datasets[name]) for name, path in files.items()}
    for name, rows in tables.items():
        write_json(folder.project / "data" / f"{name}.json", rows)


def unbound_data(folder: RunFolder, plan: Plan) -> dict[str, str]:
    """What to do about each data set that has no file yet."""
    absent = [dataset for dataset in plan.datasets if not _stored(folder, dataset)]
    return {dataset.id: unbound(dataset.id, column_types(dataset)) for dataset in absent}


def bound_columns(folder: RunFolder, plan: Plan) -> dict[str, dict[str, list[Any]]]:
    columns = {}
    for dataset in plan.datasets:
        if path := _stored(folder, dataset):
            rows = _read(path, dataset)
            columns[dataset.id] = {
                c.name: [row[c.heading] for row in rows] for c in dataset.columns
            }
    return columns
