"""Keeps a worker's paths inside the workspace, which is its working directory."""

import os
import re
from collections.abc import Mapping
from pathlib import Path

from visa_agent.base.errors import VisaError
from visa_agent.base.folder import RunFolder

# A user's own tools put these in a folder or its project. They are full of links, and never read.
_NEVER_READ = {".venv", "venv", ".git", "node_modules"}


def inside(name: str | Path) -> Path:
    """The real path, from the workspace's root. It need not exist."""
    root = Path.cwd()
    if not str(name).strip() or "\0" in str(name):
        raise VisaError(f"{name!r} is not a path. Name a file or folder in the workspace, {root}.")
    if re.match("https?://", str(name)):
        raise VisaError(f"{name} is a web address. Download it into the workspace, {root}.")
    real = Path(os.path.realpath(os.path.expanduser(name)))  # noqa: PTH111 - Path's may raise.
    # A loop of links stops the resolution part-way, and what is left may still hold links.
    if any(part.is_symlink() for part in (real, *real.parents)):
        raise VisaError(f"{name} leads through a loop of links. Name the file itself.")
    if not real.is_relative_to(root):
        raise VisaError(
            f"{name} leads outside the workspace, {root}. Use a path inside it, with no link "
            "that leads out; the user can copy a file in."
        )
    if real.exists() and not (real.is_file() or real.is_dir()):
        raise VisaError(f"{name} is a pipe, socket or device. Name an ordinary file.")
    return real.relative_to(root)


def with_contents(name: str | Path) -> Path:
    """As `inside`, for a file or a run folder, where every link must stay in the workspace too."""
    root = inside(name)
    pending, seen = [root], {root}
    while pending:
        folder = pending.pop()
        for path in folder.iterdir() if folder.is_dir() else ():
            if path.name in _NEVER_READ and folder in (root, root / "project"):
                continue
            real = inside(path) if path.is_symlink() else path
            if real not in seen and real.is_dir():
                seen.add(real)
                pending.append(real)
    return root


def new_file(name: str, suffix: str, overwrite: bool) -> Path:
    path = inside(name)
    if path.suffix.lower() != suffix:
        raise VisaError(f"{name} must end in {suffix}.")
    if path.exists() and not overwrite:
        raise VisaError(f"{name} exists. Set overwrite to replace it, or name another file.")
    return path


def data_inside(data: Mapping[str, str] | None) -> dict[str, Path]:
    # A data set's ID becomes the name of a file in the project.
    for name in data or {}:
        if not re.fullmatch(r"\w[\w.-]*", name):
            raise VisaError(f"{name!r} is not the ID of a T5 data set, such as d1.")
    return {name: inside(file) for name, file in (data or {}).items()}


def check_remembered_reference(folder: RunFolder) -> None:
    """With no reference named, a command reads the one that the manifest names."""
    try:
        remembered = folder.recall("against")
    except VisaError:
        return  # The stage that needs the manifest says what is wrong with it.
    try:
        if remembered:
            with_contents(str(remembered))
    except VisaError as error:
        raise VisaError(
            f"{folder.manifest} names a reference that cannot be used. {error} "
            "Then name it in the argument against."
        ) from None
