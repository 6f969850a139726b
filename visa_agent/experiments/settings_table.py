"""A table with a column for each parameter and a row for each setting of a sweep."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from visa_agent.base.errors import VisaError
from visa_agent.base.progress import Progress
from visa_agent.datafiles.layout import Layout
from visa_agent.datafiles.opening import read_sheets, read_unpacked, reported, split_part
from visa_agent.datafiles.records import read_records
from visa_agent.experiments.design import read_settings
from visa_agent.plan.own_names import OwnNames
from visa_agent.runtime.delimited import MAX_TITLE_ROWS
from visa_agent.runtime.settings import identifier

_SCALARS = ("int", "float", "bool", "str")


def read_settings_table(
    path: Path, types: Mapping[str, str], own: OwnNames, progress: Progress
) -> tuple[dict[str, str], list[tuple[Any, ...]]]:
    """The parameter under each heading, and the rows."""
    names = _headings(path, types, own)
    kinds = {one: types[name] if types[name] in _SCALARS else "str" for one, name in names.items()}
    layout = Layout(kinds)
    with reported():
        records = read_records(path, layout)
    for note in layout.notes:
        progress.note(note)
    if not records:
        raise VisaError(f"{path} has headings and no setting below them.")

    def value(cell: Any, name: str) -> Any:
        return read_settings([f"{name}={cell}"], types)[name]

    return names, [tuple(value(row[one], name) for one, name in names.items()) for row in records]


def _headings(path: Path, types: Mapping[str, str], own: OwnNames) -> dict[str, str]:
    """The row that names most parameters, since a title may stand above it."""
    file, part = split_part(path)
    sheets = read_sheets(read_unpacked(file), str(file), part, [])
    rows = [
        [(cell, identifier(own.assignment(cell), types)) for cell in cells if cell]
        for sheet in sheets
        for _, cells in sheet.rows[: MAX_TITLE_ROWS + 1]
    ]
    header = max(rows, key=lambda row: sum(name in types for _, name in row), default=[])
    names = [name for _, name in header]
    for heading, name in header:
        if name not in types:
            raise VisaError(
                f"{path} has a column {heading[:60]!r}, which is no parameter. Each column needs a "
                f"parameter's name above it. There are: {', '.join(types)}."
            )
        if names.count(name) > 1:
            raise VisaError(f"{path} has two columns for {name}.")
    if not header:
        raise VisaError(f"{path} holds no table.")
    return dict(header)
