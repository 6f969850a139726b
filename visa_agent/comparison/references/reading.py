"""Finds the files that a reference stands for, and reads them."""

import glob
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

from visa_agent.base.errors import VisaError
from visa_agent.base.plurals import listed
from visa_agent.comparison.references import run_folders
from visa_agent.comparison.references.arrays import array_table, is_array
from visa_agent.comparison.references.forms import Prose, run_table
from visa_agent.comparison.references.grouping import in_order
from visa_agent.comparison.references.headings import is_key
from visa_agent.comparison.references.joining import joined
from visa_agent.comparison.references.netlogo import is_model_file
from visa_agent.comparison.references.parts import Role
from visa_agent.comparison.references.reference import Reference
from visa_agent.comparison.references.reshaping import with_parameter_map
from visa_agent.comparison.references.run_table import ROW, RunTable
from visa_agent.datafiles.opening import (
    plain_name,
    read_sheets,
    read_unpacked,
    reported,
    split_part,
    unnamed,
)
from visa_agent.runtime.delimited import MAX_CELLS, TYPED, Sheet, read_sheet

MAX_FILES = 5000
MAX_DEPTH = 3
ROLE_WORDS: dict[str, Role] = {
    "seed": "run",
    "t": "tick",
    "scenario": "scenario",
    "setting": "setting",
    "output": "output",
    "unused": "unused",
}
"""What `--rename OLD=NEW` may have for NEW, to give a column its role."""

TABLE_SUFFIXES = ".csv .tsv .txt .dat .out .tab .xlsx .xlsm .xls .npy .npz .json".split()
_WILD = r"[*?\[]"
_PARAMETER_MAP = ".batch_param_map"


def read_reference(
    paths: Path | Sequence[Path],
    rename: Mapping[str, str] | None = None,
    roles: Mapping[str, Role] | None = None,
) -> Reference:
    """From files, folders and patterns. `rename` gives roles to those columns that it can."""
    paths = [paths] if isinstance(paths, Path) else list(paths)
    name = listed(paths, 3)
    for model in filter(is_model_file, paths):
        raise VisaError(
            f"{model} is a model, and this command runs nothing. `visa-agent validate DIR "
            "--against MODEL` runs it, and leaves its runs in DIR/original-runs/table.csv."
        )
    if len(paths) == 1 and paths[0].is_dir() and run_folders.is_run_folder(paths[0]):
        settings = run_folders.stored_settings(paths[0])
        stored = Reference.of_settings(name, run_folders.FORM, settings)
        return stored.with_roles({**_roles_in(rename or {}, stored.outputs), **(roles or {})})
    with reported():
        table = _read_all(paths, name, [*(rename or {}), *(roles or {})])
    return Reference(table, {**_roles_in(rename or {}, table.cells), **(roles or {})})


def reference_in_text(text: str, name: str) -> Reference:
    with reported():
        return Reference(_numbered(run_table(read_sheet(text, name), ())))


def _roles_in(rename: Mapping[str, str], columns: Collection[str]) -> dict[str, Role]:
    pairs = rename.items()
    return {old: ROLE_WORDS[new] for old, new in pairs if old in columns and new in ROLE_WORDS}


def _read_all(paths: list[Path], name: str, named: Collection[str]) -> RunTable:
    files = {file: file == path for path in paths for file in _files(path)}
    if len(files) > MAX_FILES:
        raise VisaError(f"{name} stands for more than the limit of {MAX_FILES:,} files.")
    tables: list[RunTable] = []
    unread: list[VisaError] = []
    size = 0
    for file, is_named in files.items():
        try:
            found = _tables(file, named, len(files) > 1, unread)
        except VisaError as error:
            if is_named or len(files) == 1:
                raise
            unread.append(error)
            continue
        tables += found
        size += sum(len(table) * len(table.cells) for table in found)
        if size > MAX_CELLS:
            raise VisaError(f"{name} has more than the limit of {MAX_CELLS:,} cells.")
    if not tables:
        raise unread[0]
    whole = joined(tables, name)
    # Prose beside the tables is usual. Any other file that fails may be a run that crashed.
    if broken := [str(error) for error in unread if not isinstance(error, Prose)]:
        more = f" So were {len(broken) - 1} more." * (len(broken) > 1)
        whole.doubts.append(f"Left out: {broken[0]}{more}")
    return whole


def _files(path: Path) -> list[Path]:
    if path.is_dir():
        found = list(_walk(path, MAX_DEPTH))
        if not found:
            raise run_folders.no_runs(path)
    elif not split_part(path)[0].exists() and re.search(_WILD, str(path)):
        found = [Path(one) for one in glob.glob(str(path)) if Path(one).is_file()]  # noqa: PTH207
        base = next(folder for folder in path.parents if not re.search(_WILD, str(folder)))
        found = [unnamed(file, base) for file in found]
        if not found:
            raise VisaError(f"No file matches {path}.")
    else:
        return [path]
    tables = [file for file in found if _PARAMETER_MAP not in file.name] or found
    return sorted(tables, key=lambda file: in_order(str(file)))


def _walk(folder: Path, depth: int) -> Iterator[Path]:
    try:
        entries = list(folder.iterdir())
    except OSError as error:
        raise VisaError(f"{folder} cannot be read: {error.strerror}.") from None
    for entry in entries:
        if entry.name.startswith((".", "~$", "__")):
            continue
        if entry.is_dir() and not entry.is_symlink() and depth > 1:
            yield from _walk(entry, depth - 1)
        elif entry.is_file() and plain_name(entry).suffix.lower() in TABLE_SUFFIXES:
            yield entry


def _tables(
    path: Path, named: Collection[str], one_of_many: bool, unread: list[VisaError]
) -> list[RunTable]:
    file, part = split_part(path)
    content = read_unpacked(file)
    if is_array(content, str(file)):
        return [_numbered(array_table(content, str(file), one_of_many))]
    notes: list[str] = []
    sheets = read_sheets(content, str(file), part, notes)
    tables = []
    for sheet in sheets:
        try:
            with reported():
                tables.append(_numbered(run_table(sheet, named)))
        except VisaError as error:
            if len(sheets) == 1:
                raise
            unread.append(error)
    for table in tables:
        table.notes += notes
    if tables and _ends_in_mid_row(content, sheets[0]):
        last = sheets[0].rows[-1][0]
        places = enumerate(tables[0].places)
        tables[0].broken_rows = {row for row, (_, line) in places if line == last}
    parameters = file.with_name(f"{file.stem}{_PARAMETER_MAP}{file.suffix}")
    if len(tables) == 1 and parameters.is_file():
        parameters = unnamed(parameters, file.parent)
        return [with_parameter_map(tables[0], _tables(parameters, (), False, unread)[0])]
    return tables


def _ends_in_mid_row(content: bytes, sheet: Sheet) -> bool:
    """As the file of a program that was killed does."""
    if sheet.delimiter == TYPED or len(sheet.rows) < 3 or content.rstrip(b"\0 ")[-1:] in b"\r\n":
        return False
    widths = [len(cells) for _, cells in sheet.rows[-20:]]
    open_quote = content.rpartition(b"\n")[2].count(b'"') % 2 == 1
    return open_quote or widths[-1] < widths[-2] == widths[-3]


def _numbered(table: RunTable) -> RunTable:
    """Where nothing names the tick, the row's number is there to be given that role."""
    is_timed = any(column.role == "tick" for column in table.stated.values())
    keyed = [name for name in table.cells if is_key(name)]
    if ROW not in table.cells and not (is_timed or table.spreads or len(keyed) > 1):
        table.cells[ROW] = list(map(str, range(len(table))))
        table.added.add(ROW)
    return table
