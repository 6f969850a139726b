"""Finds the user's NetLogo, and says how to start it within the sandbox's limits."""

import os
import re
import shutil
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE
from visa_agent.originals.netlogo.model_file import Version, version_in
from visa_agent.sandbox import Job, Limits
from visa_agent.targets.java.jdk import FRUGAL

USUAL_PLACES = ("~", "~/Applications", "/Applications", "/opt", "/usr/local", "/usr/share")
ADVICE = "Install it from https://www.netlogo.org, and set NETLOGO_HOME to its folder."
SCRIPT, _CONSOLE = "netlogo-headless.sh", "NetLogo_Console"
_JAR_FOLDERS = (".", "app", "lib/app", "Java")
_OWN_JAVA = ("runtime", "lib/runtime", "runtime/Contents/Home", "jre")


@dataclass(frozen=True)
class Engine:
    home: Path
    jar: Path
    name: str
    version: Version

    def job(self, arguments: Sequence[str], scratch: Path, limits: Limits, is_3d: bool) -> Job:
        """Both streams go to standard output, where a failure can be seen as it happens."""
        java = self._java()
        if java and (self.home / SCRIPT).is_file():
            start = ["bash", str(self.home / SCRIPT)]
        elif (self.home / _CONSOLE).is_file():
            start = [str(self.home / _CONSOLE), "--headless"]
        elif java:
            start = [str(java / "bin/java"), "-cp", str(self.jar), "org.nlogo.headless.Main"]
        else:
            raise VisaError(f"{self.name} needs Java. Put java on PATH, or set JAVA_HOME.")
        memory = limits.memory_bytes // MEGABYTE
        # These outrank the launcher's own, which size the heap from the whole machine.
        options = [f"-Xmx{max(memory * 3 // 4 - 256, memory // 2)}m", "-Xms16m"]
        options += ["-XX:+IgnoreUnrecognizedVMOptions", *FRUGAL, "-Dfile.encoding=UTF-8"]
        options += ["-Djava.awt.headless=true", f"-Dorg.nlogo.is3d={str(is_3d).lower()}"]
        options += [f"-D{name}={scratch}" for name in ("user.home", "java.io.tmpdir")]
        env = {"_JAVA_OPTIONS": " ".join(options)} | ({"JAVA_HOME": str(java)} if java else {})
        argv = ["/bin/sh", "-c", 'exec "$@" 2>&1', "netlogo", *start, *arguments]
        roomy = replace(limits, output_bytes=max(limits.output_bytes, 64 * MEGABYTE))
        return Job(argv, scratch, [self.home, *filter(None, [java])], roomy, env)

    def _java(self) -> Path | None:
        homes = [self.home / folder for folder in _OWN_JAVA]
        homes += [Path(given)] if (given := os.environ.get("JAVA_HOME")) else []
        homes += [Path(found).resolve().parents[1]] if (found := shutil.which("java")) else []
        # /usr/bin/java on macOS is a stub, and all of /usr must not become readable.
        whole = (home for home in homes if (home / "release").exists() or home.name == "jre")
        return next((home.resolve() for home in whole if (home / "bin/java").exists()), None)


def installed_engines() -> list[Engine]:
    """The oldest first. NETLOGO_HOME, if it is set, is the only one."""
    if given := os.environ.get("NETLOGO_HOME"):
        if engine := _engine_in(Path(given).expanduser()):
            return [engine]
        raise VisaError(f"NETLOGO_HOME is {given}, which holds no NetLogo jar. {ADVICE}")
    return sorted(filter(None, map(_engine_in, _usual_homes())), key=lambda one: one.version)


def engine_for(saved_by: Version, engines: Sequence[Engine]) -> Engine | None:
    """The nearest that is new enough, since a later major version may not run the old code."""
    return next((one for one in engines if one.version >= saved_by), None)


def _usual_homes() -> Iterator[Path]:
    for program in filter(None, map(shutil.which, (SCRIPT, _CONSOLE))):
        yield Path(program).resolve().parent
    for place in USUAL_PLACES:
        yield from sorted(Path(os.path.expanduser(place)).glob("[Nn]et[Ll]ogo*"))  # noqa: PTH111


def _engine_in(home: Path) -> Engine | None:
    for jar in (jar for folder in _JAR_FOLDERS for jar in sorted((home / folder).glob("*.jar"))):
        if re.fullmatch(r"netlogo(-\d.*)?", jar.stem, re.I):
            stated = _stated_version(jar) or jar.stem.replace("netlogo-", "NetLogo ")
            if version := version_in(stated):
                return Engine(
                    home.resolve(), home.resolve() / jar.relative_to(home), stated, version
                )
    return None


def _stated_version(jar: Path) -> str:
    try:
        with zipfile.ZipFile(jar) as archive:
            for name in sorted({"version.txt", "system/version.txt"} & {*archive.namelist()}):
                with archive.open(name) as file:
                    return file.readline(100).decode(errors="replace").strip()
    except (OSError, zipfile.BadZipFile, zlib.error):
        pass
    return ""
