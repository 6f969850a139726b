"""Finds a JDK, and says how to start its JVM within the sandbox's limits."""

import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from visa_agent.base.errors import VisaError

RELEASE = 17

_ADVICE = (
    "Install one (Debian and Ubuntu: `apt install default-jdk-headless`; Fedora: `dnf install "
    "java-latest-openjdk-devel`; macOS: `brew install --cask temurin`; or see "
    "https://adoptium.net) and put its javac on PATH or set JAVA_HOME. "
    "`--target python` needs no JDK."
)
# Runs go side by side, one a core, so each JVM keeps to the fewest threads.
FRUGAL = ("-XX:+UseSerialGC", "-XX:ActiveProcessorCount=1", "-XX:-UsePerfData", "-Xshare:auto")
# The JVM would size its heap from the whole machine, and ignore the job's own limit.
_WITHIN_LIMIT = """limit=$(ulimit -d); case $limit in unlimited) limit=2097152;; esac
exec "$0" "-Xmx$((limit > 524288 ? limit * 7 / 8 - 196608 : limit / 2))k" -Xms16m "$@"
"""


@dataclass(frozen=True)
class Jdk:
    home: Path
    version: str

    @property
    def release_options(self) -> tuple[str, ...]:
        """A later JDK must not let a body use what Java 17 lacks."""
        return () if self.version.partition(".")[0] == str(RELEASE) else ("--release", str(RELEASE))

    def java(self, *arguments: str) -> list[str]:
        return ["/bin/sh", "-c", _WITHIN_LIMIT, str(self.home / "bin/java"), *FRUGAL, *arguments]


def find_jdk() -> Jdk:
    return _find(os.environ.get("JAVA_HOME", ""), os.environ.get("PATH", ""))


@cache
def _find(java_home: str, path: str) -> Jdk:
    homes = [Path(java_home)] if java_home else []
    if javac := shutil.which("javac", path=path):
        homes.append(Path(javac).resolve().parents[1])
    if Path("/usr/libexec/java_home").exists():  # On macOS, /usr/bin/javac is only a stub.
        asked = subprocess.run(
            ["/usr/libexec/java_home"], capture_output=True, text=True, check=False
        )
        homes += [Path(line) for line in asked.stdout.splitlines()]
    found = [Jdk(home.resolve(), version) for home in homes if (version := _version(home))]
    for jdk in found:
        if int(jdk.version.partition(".")[0]) >= RELEASE:
            return jdk
    state = f"the one in {found[0].home} is {found[0].version}" if found else "none was found"
    raise VisaError(
        f"The Java target needs a JDK, version {RELEASE} or later, and {state}. {_ADVICE}"
    )


def _version(home: Path) -> str | None:
    try:
        release = (home / "release").read_text(encoding="utf-8", errors="replace")
    except OSError:
        return None
    stated = re.search(r'^JAVA_VERSION="(\d+(?:\.\d+)*)', release, re.MULTILINE)
    return stated[1] if stated and (home / "bin/javac").exists() else None
