"""Writes a project's files without ever overwriting what a user changed."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from visa_agent.base.files import digest, digest_json, write_atomic
from visa_agent.base.folder import RunFolder
from visa_agent.targets import targets_by_suffix

_CACHES = ("__pycache__", "venv")
_MADE_BY_REPAST = ("bin", "output")


def write_files(root: Path, files: Mapping[str, str]) -> None:
    for name, text in files.items():
        write_atomic(root / name, text)


def save_project(folder: RunFolder, files: Mapping[str, str]) -> list[str]:
    """Returns the edited files that are now out of date; each new version is saved as NAME.new."""
    ours: dict[str, list[str]] = folder.recall("generated") or {}
    new = {name: digest(text) for name, text in files.items()}
    kept: list[str] = []
    writes: dict[str, str] = {}
    for name, text in files.items():
        path = folder.project / name
        found = digest(path.read_bytes()) if path.is_file() else None
        if found is None or (found != new[name] and found in ours.get(name, [])):
            writes[name] = text
        elif found != new[name] and new[name] not in ours.get(name, []):
            kept.append(name)
            writes[f"{name}.new"] = text
    # Should this be killed half-way, both versions of each file are known to be ours.
    pending = {name: [*ours.get(name, []), new[name]] for name in writes if name in new}
    folder.record(generated=ours | pending)
    write_files(folder.project, writes)
    hidden = [path for path in folder.project.glob(".*") if _is_plain_file(path)]
    for path in [*project_files(folder.project), *hidden]:
        name = path.relative_to(folder.project).as_posix()
        if name in ours and name not in new and digest(path.read_bytes()) in ours[name]:
            path.unlink()
            with suppress(OSError):
                os.removedirs(path.parent)  # Only those that are now empty.
    folder.record(generated={name: [hashed] for name, hashed in new.items()})
    return kept


def project_files(project: Path) -> list[Path]:
    found: list[Path] = []
    for directory, folders, names in os.walk(project):
        folders[:] = [name for name in folders if name[0] != "." and name not in _CACHES]
        if "MessageCenter.log4j.properties" in names:
            folders[:] = [name for name in folders if name not in _MADE_BY_REPAST]
        paths = [Path(directory, name) for name in names if name[0] != "."]
        found += [path for path in paths if _is_plain_file(path)]
    return sorted(found)


def _is_plain_file(path: Path) -> bool:
    return path.is_file() and not path.is_symlink()


def fingerprint(project: Path) -> str:
    """Changes with anything in the project that could change a run."""
    return digest_json(
        {
            path.relative_to(project).as_posix(): digest(path.read_bytes())
            for path in project_files(project)
            if path.suffix not in (".md", ".new")
        }
    )


def source_text(project: Path) -> str:
    """All of the project's own code, to be searched and never run."""
    suffixes = targets_by_suffix()
    sources = [path for path in project_files(project) if path.suffix in suffixes]
    return "\n".join(path.read_text(encoding="utf-8", errors="replace") for path in sources)
