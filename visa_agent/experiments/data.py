"""Binds files to a plan's data sets. They are read here, and stored in the project as JSON.

So every target reads one form, and no project needs a library for rasters, shapes or workbooks.
"""

import ast
import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE, digest, write_atomic
from visa_agent.base.folder import RunFolder
from visa_agent.base.plurals import counted, listed
from visa_agent.base.progress import Progress
from visa_agent.datafiles.opening import reported
from visa_agent.plan.data_files import FilesAtHand, column_types, read_dataset
from visa_agent.plan.model import DatasetPlan, Plan
from visa_agent.runtime.datasets import DataFiles, unbound
from visa_agent.runtime.launch import data_files
from visa_agent.runtime.tables import MAX_BYTES, read_table
from visa_agent.scoring.checks import checks_of, trees_of
from visa_agent.scoring.inference import column_of
from visa_agent.spec.formats import read_spec
from visa_agent.spec.model import Spec
from visa_agent.spec.words import cited_ids
from visa_agent.targets.project import project_files


def _given_files(assignments: Sequence[str], ids: Sequence[str]) -> dict[str, Path]:
    with reported():
        files = data_files(list(assignments))
        DataFiles(Path(), files, {one: {} for one in ids})
    return files


def files_at_hand(spec: Spec, folder: RunFolder, assignments: Sequence[str]) -> FilesAtHand:
    given = _given_files(assignments, [row.id for row in spec.data or ()])
    return FilesAtHand.of(spec, folder, given)


def bind_data(
    folder: RunFolder, plan: Plan, assignments: Sequence[str], progress: Progress
) -> None:
    """If one file cannot be read, none is bound."""
    datasets = {dataset.id: dataset for dataset in plan.datasets}
    files = _given_files(assignments, list(datasets))
    tables = {key: _converted(path, datasets[key]) for key, path in files.items()}
    for key, (text, account) in tables.items():
        write_atomic(_place(folder, key), text)
        progress.note(f"{key} is bound to {files[key]}: {account}")


def bind_kept_data(folder: RunFolder, plan: Plan, at_hand: FilesAtHand, progress: Progress) -> None:
    """Binds the files that came with the source. What the user bound with --data stays."""
    before = folder.recall("bound_data") or {}
    bound = {}
    for dataset in plan.datasets:
        key, stored = dataset.id, _stored(folder, dataset)
        if key in at_hand.given or (stored and digest(stored.read_bytes()) != before.get(key)):
            continue
        if file := at_hand.file_for(dataset):
            try:
                text, account = _converted(file[1], dataset)
            except VisaError as error:
                _place(folder, key).unlink(missing_ok=True)
                progress.warn(f"{key} is not bound, although T5 names {file[0]}. {error}")
            else:
                write_atomic(_place(folder, key), text)
                bound[key] = digest(text)
                progress.note(f"{key} is bound to {file[0]}, which T5 names: {account}")
        elif names := at_hand.files.get(key):
            progress.warn(f"T5 names {listed(names)} for {key}. Choose with --data {key}=FILE.")
    if bound or before:
        folder.record(bound_data=bound)


def _converted(path: Path, dataset: DatasetPlan) -> tuple[str, str]:
    """The JSON to store, and what to tell the user."""
    with reported():
        rows, notes = read_dataset(path, dataset)
    text = json.dumps(rows, separators=(",", ":"), ensure_ascii=False, allow_nan=False) + "\n"
    if len(text.encode()) > MAX_BYTES:
        raise VisaError(
            f"{path} makes {len(rows):,} rows, which take more than the limit of "
            f"{MAX_BYTES // MEGABYTE} MB. Crop or coarsen it, or ask for fewer columns."
        )
    return text, " ".join([f"{counted(len(rows), 'row')}.", *notes])


def _place(folder: RunFolder, key: str) -> Path:
    return folder.project / "data" / f"{key}.json"


def _stored(folder: RunFolder, dataset: DatasetPlan) -> Path | None:
    path = DataFiles(folder.project / "data", {}, {}).find(dataset.id)
    if path and not path.resolve().is_relative_to(folder.project.resolve()):
        raise VisaError(f"{path} leads out of the project. Use --data {dataset.id}=FILE instead.")
    return path


def unbound_data(folder: RunFolder, plan: Plan) -> dict[str, str]:
    """What to do about each data set that is needed and has no file yet."""
    absent = [dataset for dataset in plan.datasets if not _stored(folder, dataset)]
    needed = _read_by_code(folder, plan) | _judged_against(folder, plan) if absent else set()
    return {one.id: unbound(one.id, column_types(one)) for one in absent if one.id in needed}


def _read_by_code(folder: RunFolder, plan: Plan) -> set[str]:
    """A use that this search misses still stops the run, which then names the data set."""
    files = [path for path in project_files(folder.project) if path.suffix in (".py", ".java")]
    code = "\n".join(path.read_text(encoding="utf-8", errors="replace") for path in files)
    used = {name.replace("_", "").lower() for name in re.findall(r"\bdata\s*\.\s*(\w+)", code)}
    names = {one.id: one.name.replace("_", "").lower() for one in plan.datasets}
    return {key for key, name in names.items() if {name, f"{name}at"} & used}


def _judged_against(folder: RunFolder, plan: Plan) -> set[str]:
    """Those that a check reads, or that T8 gives as a row's benchmark."""
    ids = [dataset.id for dataset in plan.datasets]
    rows = read_spec(folder.spec).validation or ()
    found = {key for row in rows for key in cited_ids(row.benchmark, ids, "d")}
    for criterion in plan.criteria:
        trees = [tree for check in checks_of(criterion.model_dump()) for tree in trees_of(check)]
        found |= {one[0] for tree in trees for node in ast.walk(tree) if (one := column_of(node))}
        found |= set(() if criterion.checks else criterion.needs)
    return found


def bound_columns(folder: RunFolder, plan: Plan) -> dict[str, dict[str, list[Any]]]:
    columns = {}
    for dataset in plan.datasets:
        if path := _stored(folder, dataset):
            with reported():
                rows = read_table(path, column_types(dataset))
            columns[dataset.id] = {
                c.name: [row[c.heading] for row in rows] for c in dataset.columns
            }
    return columns
