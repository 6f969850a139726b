"""Finds the files that T5 names among those of the source, and keeps them in the run folder."""

import os
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from visa_agent.base.decoding import read_text
from visa_agent.base.errors import VisaError
from visa_agent.base.files import read_bytes, write_atomic
from visa_agent.base.folder import RunFolder
from visa_agent.base.safe_xml import parse_xml
from visa_agent.datafiles.opening import MAX_BYTES
from visa_agent.datafiles.resources import resources
from visa_agent.datafiles.stored import COMPANIONS, files_named
from visa_agent.sources.data_samples import is_document
from visa_agent.sources.limits import MAX_FILE_BYTES, MAX_FOLDER_ENTRIES
from visa_agent.sources.privacy import has_secret_name
from visa_agent.spec.model import Spec

_DATA_FOLDERS = re.compile(r"(input[_-]?)?data|inputs?|includes|layers|gis|maps?", re.IGNORECASE)


def keep_named_data(spec: Spec, places: Sequence[Path], folder: RunFolder) -> None:
    """`places` are the files and folders that the user named. A kept file is brought up to date."""
    rows = [list(dict(row).values()) for row in spec.data or ()]
    if not rows:
        return
    found: dict[str, Path | bytes] = {}
    for place in places:
        for name, file in islice(_files_at(place, str(rows)), MAX_FOLDER_ENTRIES):
            if not (has_secret_name(file.name) or is_document(file.name)):
                found.setdefault(name, file)
            elif file.suffix == ".nlogox" and (place.is_dir() or file == place):
                found |= {key: one for key, one in _resources(file).items() if key not in found}
    for name in {name for row in rows for name in files_named(row, found)}:
        stem, _, suffix = name.rpartition(".")
        parts = [stem + one for part in COMPANIONS for one in (part, part.upper())]
        for kept in [name, *(part for part in parts if part in found and suffix.lower() == "shp")]:
            _keep(found[kept], folder.source_data / kept)


def _files_at(place: Path, text: str) -> Iterator[tuple[str, Path]]:
    """All in a folder. Beside a file, only folders that are for data or that the text names."""
    root = place if place.is_dir() else place.parent
    for visited, (folder, folders, files) in enumerate(os.walk(root)):
        here = Path(folder)
        is_wanted = place.is_dir() or here != root
        folders[:] = sorted(
            name
            for name in folders
            if (is_wanted or _DATA_FOLDERS.fullmatch(name) or f"{name}/" in text)
            and not name.startswith(".")
            and not RunFolder(here / name).manifest.exists()
            and name != RunFolder(here).source_data.name
            and visited < MAX_FOLDER_ENTRIES
        )
        for path in (here / name for name in sorted(files) if not name.startswith(".")):
            if path.is_file() and (path == place or not path.is_symlink()):
                yield path.relative_to(root).as_posix(), path


def _resources(model: Path) -> dict[str, bytes]:
    try:
        text = read_text(model, MAX_FILE_BYTES)
        found = resources(parse_xml(text, str(model))) if "<resources" in text else {}
    except VisaError:
        return {}
    return {name: one for name, one in found.items() if re.fullmatch(r"\w[^/\\:\0]{0,200}", name)}


def _keep(origin: Path | bytes, copy: Path) -> None:
    try:
        content = origin if isinstance(origin, bytes) else read_bytes(origin, MAX_BYTES)
    except VisaError:
        # The data set stays unbound, and --data then names the cause.
        return
    if not copy.is_file() or copy.read_bytes() != content:
        write_atomic(copy, content)
