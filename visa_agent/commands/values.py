"""The types that an option may have besides numbers, text, flags and `Literal` choices.

Each takes what is natural in Python and what a command line gives, and has a function that
brings both to one form.
"""

import re
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path

from visa_agent.base.errors import VisaError

StrPath = str | PathLike[str]
Paths = StrPath | Sequence[StrPath]
Names = str | Sequence[str]
Values = Mapping[str, object] | Names
Files = Mapping[str, StrPath] | Names
Renames = Mapping[str, str] | Names


def optional_path(path: StrPath | None) -> Path | None:
    return None if path is None else Path(path)


def paths(given: Paths | None) -> list[Path]:
    return [Path(given)] if isinstance(given, str | PathLike) else [*map(Path, given or ())]


def names(given: Names | None) -> list[str]:
    return [given] if isinstance(given, str) else list(given or ())


def assignments(given: Values | None) -> list[str]:
    """Each as NAME=VALUE."""
    if not isinstance(given, Mapping):
        return names(given)
    return [
        f"{name}={str(value).lower() if isinstance(value, bool) else value}"
        for name, value in given.items()
    ]


def renames(given: Renames | None) -> dict[str, str]:
    if isinstance(given, Mapping):
        return dict(given)
    found = {}
    for setting in names(given):
        # NetLogo reporters and BehaviorSpace scenarios have equals signs of their own.
        signs = [sign.start() for sign in re.finditer(r"(?<![=<>!])=(?!=)", setting)] or [0]
        old, new = setting[: signs[-1]].strip(), setting[signs[-1] + 1 :].strip()
        if not old or not new:
            raise VisaError(f"--rename takes OLD=NEW, not `{setting}`.")
        found[old] = new
    return found
