"""The user's files that an original is given. It works on copies, so it can change none."""

import hashlib
import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE, digest_json
from visa_agent.datafiles.opening import unnamed

MAX_FILES = 5000
MAX_BYTES = 500 * MEGABYTE
_UNWANTED = ("__pycache__", "node_modules", "visa-runs")


@dataclass(frozen=True)
class Files:
    places: Mapping[str, Path]
    """Each file, by its path in the working folder."""

    @staticmethod
    def of(found: Iterable[tuple[str, Path]]) -> "Files":
        places: dict[str, Path] = {}
        size = 0
        for name, path in found:
            if name not in places:
                size += path.stat().st_size
            if places.setdefault(name, path).resolve() != path.resolve():
                raise VisaError(f"{places[name]} and {path} would both be the original's {name}.")
            if len(places) > MAX_FILES or size > MAX_BYTES:
                raise VisaError(
                    f"The original has more than the limit of {MAX_FILES:,} files or "
                    f"{MAX_BYTES // MEGABYTE} MB. Name only what it needs."
                )
        return Files(places)

    def digest(self) -> str:
        digests = {}
        for name, path in self.places.items():
            try:
                with path.open("rb") as file:
                    digests[name] = hashlib.file_digest(file, "sha256").hexdigest()
            except OSError as error:
                raise VisaError(f"{path} cannot be read: {error.strerror}.") from None
        return digest_json(digests)

    def copy_to(self, folder: Path) -> None:
        folder.mkdir()
        for name, path in self.places.items():
            try:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path, folder / name)
                (folder / name).chmod(0o700 if os.access(path, os.X_OK) else 0o600)
            except OSError as error:
                raise VisaError(f"{path} cannot be copied: {error.strerror}.") from None


def files_at(path: Path, base: Path) -> Iterator[tuple[str, Path]]:
    """The file, or those in the folder, named from `base`. Hidden ones may hold secrets."""
    if not path.exists():
        raise VisaError(f"{path} does not exist.")
    if path.is_file():
        yield path.relative_to(base).as_posix(), path
    for folder, inner, names in os.walk(path):
        inner[:] = sorted(name for name in inner if _is_wanted(Path(folder, name)))
        for file in (Path(folder, name) for name in sorted(names) if not name.startswith(".")):
            if file.is_file():
                yield file.relative_to(base).as_posix(), unnamed(file, base)


def _is_wanted(folder: Path) -> bool:
    """Not so a virtual environment, or a run folder, which changes as we work."""
    is_run_folder = all(os.path.lexists(folder / name) for name in ("manifest.json", "spec.md"))
    is_hidden = folder.name.startswith(".") or folder.name in _UNWANTED
    return not (is_hidden or is_run_folder or os.path.lexists(folder / "pyvenv.cfg"))
