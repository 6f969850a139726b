"""Finds the user's Repast Simphony."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from visa_agent.base.errors import VisaError

OLDEST = (2, 11)

_ADVICE = (
    "Install it from https://repast.github.io/download.html and set REPAST_HOME to the folder that "
    "holds its Eclipse. The project is generated without it, and `--target java` runs the same "
    "functions on a JDK alone."
)
_CLASSES = "repast.simphony.bin_and_src"
_MODULES = ("core", "runtime")
# From an installation's folder, its Eclipse, or the plugins themselves.
_PLUGINS = ("eclipse/plugins", "Eclipse.app/Contents/Eclipse/plugins")
_PLUGINS_WITHIN = ("Contents/Eclipse/plugins", "plugins", ".")
_USUAL_PARENTS = ("~", "~/Applications", "/Applications", "/opt")
_USUAL_NAMES = ("[Rr]epast*", "eclipse", "eclipse/*", ".p2/pool")


@dataclass(frozen=True)
class Installation:
    plugins: Path
    version: str

    @property
    def jars(self) -> list[Path]:
        """All that a run without Repast's windows needs."""
        modules = [self.plugins / f"repast.simphony.{name}_{self.version}" for name in _MODULES]
        libraries = [jar for module in modules for jar in sorted(module.glob("lib/[!.]*.jar"))]
        classes = self.plugins / f"{_CLASSES}_{self.version}" / f"{_CLASSES}.jar"
        return [jar.resolve() for jar in (classes, *libraries)]

    @property
    def release(self) -> tuple[int, ...]:
        return tuple(map(int, re.findall(r"\d+", self.version)))


def find_repast() -> Installation:
    """The newest. Where REPAST_HOME is set, no other place is tried."""
    given = os.environ.get("REPAST_HOME", "")
    homes = [Path(given).expanduser()] if given else _usual_homes()
    found = [one for home in homes for one in _installed_in(home)]
    newest = max(found, key=lambda one: one.release, default=None)
    if newest and newest.release >= OLDEST:
        return newest
    if newest:
        state = f"the one in {newest.plugins} is {newest.version}"
    else:
        state = f"REPAST_HOME is {given}, which holds none" if given else "none was found"
    raise VisaError(
        f"Running this model needs Repast Simphony {OLDEST[0]}.{OLDEST[1]} or later, "
        f"and {state}. {_ADVICE}"
    )


def _usual_homes() -> list[Path]:
    parents = [Path(parent).expanduser() for parent in _USUAL_PARENTS]
    return [home for parent in parents for name in _USUAL_NAMES for home in parent.glob(name)]


def _installed_in(home: Path) -> Iterator[Installation]:
    for place in (*_PLUGINS, *_PLUGINS_WITHIN):
        for jar in (home / place).glob(f"{_CLASSES}_*/{_CLASSES}.jar"):
            version = jar.parent.name.removeprefix(f"{_CLASSES}_")
            yield Installation(jar.parents[1].resolve(), version)
