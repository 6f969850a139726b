"""Runs javac in the sandbox, once for each version of a project's sources."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from visa_agent.base.decoding import read_text
from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE, digest, digest_json
from visa_agent.sandbox import Job, Sandbox, read_output, scratch_folder
from visa_agent.targets import TRIAL_LIMITS, build_cache
from visa_agent.targets.java.jdk import Jdk

MAX_SOURCE_BYTES = 20 * MEGABYTE

_INSPECTOR = Path(__file__).parent / "inspector"
_JAR, _REPORT, _SOURCES = "classes.jar", "report.tsv", "sources"
_MAX_OUTPUT_BYTES = 100 * MEGABYTE
# javac is done before the optimising compiler could pay off.
_BRIEF = "-XX:TieredStopAtLevel=1"
_OPTIONS = (
    *("-proc:none", "-encoding", "UTF-8", "-g", "-nowarn"),
    *("-d", "classes", "-XDshould-stop.ifError=FLOW", "-XDstringConcat=inline"),
)


@dataclass(frozen=True)
class Finding:
    """A compiler error, or something that a line touches. See inspector/UseScanner.java."""

    file: str
    line: int
    act: str
    subject: str
    """A class's full name, or an error's message."""
    member: str = ""
    own: bool = False
    detail: str = ""


@dataclass(frozen=True)
class Compiled:
    folder: Path
    library: list[Path]

    @property
    def jars(self) -> list[Path]:
        """Empty if the sources have errors."""
        return [self.folder / _JAR, *self.library] if (self.folder / _JAR).is_file() else []

    def findings(self) -> Iterator[Finding]:
        for row in (self.folder / _REPORT).read_text(encoding="utf-8").split("\n")[:-1]:
            file, line, act, subject, member, own, detail = [*row.split("\t"), "", "", ""][:7]
            name = file.removeprefix(f"{_SOURCES}/")
            yield Finding(name, int(line), act, subject, member, own == "true", detail)


def compile_project(
    project: Path, jdk: Jdk, sandbox: Sandbox, platform: Sequence[Path] = (), without: str = ""
) -> Compiled:
    """Against a toolkit's jars, if it has a `platform`, and `without` one folder of sources."""
    sources = _read_sources(project)
    if without:
        sources = {name: one for name, one in sources.items() if not name.startswith(without)}
    # The runtime is the same from one draft to the next, so it is compiled apart.
    runtime = {name: one for name, one in sources.items() if name.startswith("runtime/")}
    rest = {name: one for name, one in sources.items() if name not in runtime}
    library = _compile(runtime, [], jdk, sandbox).jars if runtime and rest else []
    # An edited runtime may need the rest of the project.
    return _compile(rest if library else sources, [*library, *platform], jdk, sandbox)


def _compile(
    sources: Mapping[str, bytes], library: list[Path], jdk: Jdk, sandbox: Sandbox
) -> Compiled:
    inspector = _inspector(jdk, sandbox)
    key = _key(sources, inspector.name, *(f"{jar} {jar.stat().st_size}" for jar in library))
    if cached := build_cache.find(key):
        return Compiled(cached, library)
    options = [*_OPTIONS, *jdk.release_options, "-cp", class_path(library) or "classes"]
    # A toolkit's jar may hold its sources too, which javac would otherwise compile.
    options += ["-sourcepath", "classes"]
    with scratch_folder() as scratch:
        files = _place(sources, scratch)
        command = jdk.java(_BRIEF, "-cp", str(inspector), "Inspector", *options, "--", *files)
        _run(Job(command, scratch, [jdk.home, inspector, *library], TRIAL_LIMITS), sandbox)
        made = [name for name in (_JAR, _REPORT) if (scratch / name).exists()]
        outputs = {name: read_output(scratch, name, _MAX_OUTPUT_BYTES) for name in made}
    return Compiled(build_cache.store(key, outputs), library)


def class_path(jars: list[Path]) -> str:
    return os.pathsep.join(map(str, jars))


def _inspector(jdk: Jdk, sandbox: Sandbox) -> Path:
    """The folder of its classes."""
    sources = _read_sources(_INSPECTOR)
    key = _key(sources, str(jdk.home), jdk.version)
    if cached := build_cache.find(key):
        return cached
    with scratch_folder() as scratch:
        javac = ("-m", "jdk.compiler/com.sun.tools.javac.Main")
        command = jdk.java(_BRIEF, *javac, *_OPTIONS, *_place(sources, scratch))
        _run(Job(command, scratch, [jdk.home], TRIAL_LIMITS), sandbox)
        names = [path.name for path in (scratch / "classes").iterdir()]
        classes = {name: read_output(scratch, f"classes/{name}", MEGABYTE) for name in names}
    return build_cache.store(key, classes)


def _read_sources(folder: Path) -> dict[str, bytes]:
    sources: dict[str, bytes] = {}
    room = MAX_SOURCE_BYTES
    for directory, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if name[0] != "."]
        for path in [Path(directory, name) for name in names if name[0] != "."]:
            if path.suffix == ".java" and path.is_file() and not path.is_symlink():
                if (room := room - path.stat().st_size) < 0:
                    limit = MAX_SOURCE_BYTES // MEGABYTE
                    raise VisaError(f"The Java sources in {folder} exceed the limit of {limit} MB.")
                sources[path.relative_to(folder).as_posix()] = _as_utf8(path)
    if not sources:
        raise VisaError(f"{folder} holds no Java source. Run `visa-agent code` again.")
    return dict(sorted(sources.items()))


def _as_utf8(path: Path) -> bytes:
    """javac refuses the byte order mark and the encodings that some editors save with."""
    return read_text(path, MAX_SOURCE_BYTES).encode()


def _key(sources: Mapping[str, bytes], *tools: str) -> str:
    hashes = {name: digest(content) for name, content in sources.items()}
    return f"java-{digest_json([tools, _OPTIONS, hashes])}"


def _place(sources: Mapping[str, bytes], scratch: Path) -> list[str]:
    for name, content in sources.items():
        (scratch / _SOURCES / name).parent.mkdir(parents=True, exist_ok=True)
        (scratch / _SOURCES / name).write_bytes(content)
    return [f"{_SOURCES}/{name}" for name in sources]


def _run(job: Job, sandbox: Sandbox) -> None:
    outcome = sandbox.run(job)
    if not outcome.ok:
        said = (outcome.stderr or outcome.stdout).strip()[:2000]
        raise VisaError(f"javac could not finish. {outcome.problem or ''}\n{said}".rstrip())
