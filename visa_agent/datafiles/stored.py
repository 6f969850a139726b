"""The data files that came with a model's source, as its run folder keeps them."""

import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path, PurePosixPath

from visa_agent.base.folder import RunFolder

COMPANIONS = (".dbf", ".cpg", ".shx", ".prj")
"""They go with a shapefile, and are no data set by themselves."""


def kept_files(folder: RunFolder) -> dict[str, Path]:
    root = folder.source_data
    inside = folder.root.resolve() / root.name
    return {
        path.relative_to(root).as_posix(): path
        for path in sorted(root.rglob("*"))
        if path.is_file() and path.resolve().is_relative_to(inside)
    }


def files_named(cells: Iterable[object], names: Iterable[str]) -> list[str]:
    """Those that a row names: by path, else by name, else by a quoted name without suffix."""
    text = " ; ".join(cell for cell in cells if isinstance(cell, str))
    text = _folded(re.sub(r"\\(?=[_*])", "", text).replace("\\", "/"))
    paths = {name: PurePosixPath(_folded(name)) for name in names}
    paths = {name: path for name, path in paths.items() if path.suffix not in COMPANIONS}
    paths = {name: path for name, path in paths.items() if path.stem in text}
    found = [name for name, path in paths.items() if _holds(text, path.name) and path.suffix]
    by_path = [name for name in found if paths[name].parent.name and _holds(text, paths[name])]
    settled = {paths[name].name for name in by_path}
    found = [name for name in found if name in by_path or paths[name].name not in settled]
    return found or [
        name
        for name, path in paths.items()
        if re.search(rf"""([`"']|resource ){re.escape(path.stem)}(?![\w-]|\.\w)""", text)
    ]


def _folded(text: str) -> str:
    return unicodedata.normalize("NFC", text).casefold()


def _holds(text: str, name: object) -> bool:
    return bool(re.search(rf"(?<![\w.-]){re.escape(str(name))}(?![\w-]|\.\w)", text))
