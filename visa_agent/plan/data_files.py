"""The files that are at hand for T5, and whether a plan's data sets can be read from them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from visa_agent.base.errors import VisaError
from visa_agent.base.folder import RunFolder
from visa_agent.datafiles.layout import Layout
from visa_agent.datafiles.opening import reported, split_part
from visa_agent.datafiles.stored import files_named, kept_files
from visa_agent.plan.model import DatasetPlan, Plan
from visa_agent.runtime.errors import InputError
from visa_agent.runtime.tables import Misfit
from visa_agent.spec.model import Spec

# After these the fault is likelier in the file than in the plan, and binding reports it.
_MOST_OBJECTIONS = 2


def column_types(dataset: DatasetPlan) -> dict[str, str]:
    return {
        column.heading: " | ".join(column.type.replace("|", " ").split())
        for column in dataset.columns
    }


def read_dataset(path: Path, dataset: DatasetPlan) -> tuple[list[dict[str, Any]], list[str]]:
    """The rows, and what the readers decided on the way."""
    from visa_agent.datafiles.records import read_records

    size = dataset.values_per_row, dataset.width, dataset.height
    layout = Layout(column_types(dataset), dataset.rows, *size, dataset.extent)
    name, _, part = dataset.file.partition("#")
    if part and path.name == Path(name).name and not split_part(path)[1]:
        path = path.with_name(f"{path.name}#{part}")
    return read_records(path, layout), layout.notes


@dataclass
class FilesAtHand:
    files: dict[str, dict[str, Path]] = field(default_factory=dict)
    """For each T5 ID, its files by name."""
    given: frozenset[str] = frozenset()
    """The IDs whose file came with --data. No value from those may reach a language model."""
    objections: int = 0

    @staticmethod
    def of(spec: Spec, folder: RunFolder, given: Mapping[str, Path]) -> "FilesAtHand":
        kept = kept_files(folder)
        files = {
            row.id: {given[row.id].name: given[row.id]}
            if row.id in given
            else {name: kept[name] for name in files_named(dict(row).values(), kept)}
            for row in spec.data or ()
        }
        return FilesAtHand(files, frozenset(given))

    def file_for(self, dataset: DatasetPlan) -> tuple[str, Path] | None:
        files = self.files.get(dataset.id, {})
        for name in (dataset.file, dataset.file.partition("#")[0]):
            if name in files:
                return name, files[name]
        return next(iter(files.items())) if len(files) == 1 else None

    def descriptions(self) -> list[tuple[str, str, str]]:
        """Each file's T5 ID, its name, and what it holds."""
        from visa_agent.datafiles.contents import open_data
        from visa_agent.datafiles.descriptions import describe

        found = []
        for key, files in self.files.items():
            for name, path in files.items():
                try:
                    with reported():
                        found.append((key, name, describe(open_data(path, []))))
                except VisaError:
                    # Better to stop now than after the plan has been paid for.
                    if key in self.given:
                        raise
        return found

    def problems(self, plan: Plan) -> list[str]:
        if self.objections == _MOST_OBJECTIONS:
            return []
        found = []
        for dataset in plan.datasets:
            if dataset.file and (file := self.file_for(dataset)):
                try:
                    read_dataset(file[1], dataset)
                except (InputError, VisaError) as error:
                    if isinstance(error, Misfit) or dataset.id not in self.given:
                        cause = str(error).replace(str(file[1]), file[0])
                        found.append(f"data set {dataset.id}: {cause}")
        self.objections += bool(found)
        return found
