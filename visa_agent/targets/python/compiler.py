"""Turns a project's sources into extension modules with mypyc, inside the sandbox."""

import ast
import platform
import re
import shutil
import sys
import sysconfig
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import find_spec
from pathlib import Path

from visa_agent.base.files import MEGABYTE, digest, digest_json, write_atomic
from visa_agent.runtime import native
from visa_agent.sandbox import Job, Limits, Sandbox, read_output, scratch_folder
from visa_agent.targets.python import promotion
from visa_agent.targets.python.compilable import (
    NotCompilable,
    is_compiled,
    refuse_what_would_differ,
)
from visa_agent.targets.python.sandboxed.build import LIBRARY
from visa_agent.targets.python.sandboxed.measures import economical
from visa_agent.targets.python.strict_run import PYTHON

SCRIPTS = Path(__file__).with_name("sandboxed").resolve()
MAX_MODULE_BYTES = 32 * MEGABYTE

LIMITS = Limits(wall_seconds=900, cpu_seconds=600)
# The sandbox shows no other programs.
_SYSTEM_PATH = "/usr/local/bin:/usr/bin:/bin"
_SOURCE_ERROR = re.compile(r"^[\w/]+\.py:\d+: error: .*", re.MULTILINE)
_INT_FOR_FLOAT = re.compile(r"([\w/]+\.py):(\d+): error: Incompatible value representations")
_FLOAT_REVEALED = re.compile(r"([\w/]+\.py):\d+: note: Revealed type is .*\bfloat\b")
_NATIVE = "runtime/native.py"


class Rejected(NotCompilable):
    """The fault lies in the sources, so another try would end the same way."""


def c_compiler() -> str:
    """Raises NotCompilable, saying how to get one, if there is none."""
    found = (shutil.which(name, path=_SYSTEM_PATH) for name in ("cc", "gcc", "clang"))
    compiler = next(filter(None, found), None)
    if compiler is None:
        raise NotCompilable(f"there is no C compiler in {_SYSTEM_PATH} (install gcc or clang)")
    return compiler


def require_mypyc() -> None:
    if not all(map(find_spec, ("setuptools", "mypyc", "librt"))):
        raise NotCompilable("the fast extra is not installed (pip install 'visa-agent[fast]')")
    if not Path(sysconfig.get_paths()["include"], "Python.h").is_file():
        raise NotCompilable("Python's C headers are not installed (python3-dev or python3-devel)")


def build_key(sources: dict[str, bytes]) -> str:
    """Changes with anything that could change the build. No project has a say in another's."""
    from importlib.metadata import version

    require_mypyc()
    tools = [sys.version, sys.base_prefix, platform.machine(), *map(version, ("mypy", "librt"))]
    ours = [*sorted(SCRIPTS.glob("*.py")), Path(promotion.__file__), Path(__file__)]
    scripts = [digest(path.read_bytes()) for path in ours]
    return digest_json([tools, scripts, {name: digest(text) for name, text in sources.items()}])


def compile_sources(sources: dict[str, bytes], sandbox: Sandbox) -> dict[str, bytes]:
    """The extension modules, by relative path. They are as untrusted as their sources."""
    sources = dict(sources)
    for name in filter(is_compiled, sources):
        refuse_what_would_differ(name, sources[name])
    if sources.get(_NATIVE) == Path(native.__file__).read_bytes():
        sources[_NATIVE] = (SCRIPTS / "native.py").read_bytes()
    sources["collectors.py"] = ast.unparse(economical(sources["collectors.py"])).encode()
    if sys.version_info >= (3, 12):
        sources = {name: promotion.with_pythons_own_sum(text) for name, text in sources.items()}
    _refuse_shown_floats(sources, sandbox)
    built = _build(sources, sandbox)
    if isinstance(built, str) and (places := _INT_FOR_FLOAT.findall(built)):
        for name in sources.keys() & {file for file, _ in places}:
            lines = [int(line) for file, line in places if file == name]
            sources[name] = promotion.with_ints_converted(sources[name], lines)
        built = _build(sources, sandbox)
    if not isinstance(built, str):
        return built
    if error := _SOURCE_ERROR.search(built):
        raise Rejected(f"mypyc rejects {error[0][:300].replace(' error:', '')}")
    last_line = built.strip().rpartition("\n")[2]
    raise NotCompilable(f"the build failed: {last_line[:300]}")


def _refuse_shown_floats(sources: dict[str, bytes], sandbox: Sandbox) -> None:
    probes = {
        name: probe
        for name, source in sources.items()
        if is_compiled(name) and (probe := promotion.with_shown_types_revealed(source))
    }
    if probes and (found := _FLOAT_REVEALED.search(str(_build(sources | probes, sandbox)))):
        raise Rejected(
            f"{found[1]} turns a float into text or tests its class, where 1 and 1.0 would differ; "
            "give the number of digits, as in f'{value:.2f}'"
        )


def _build(sources: dict[str, bytes], sandbox: Sandbox) -> dict[str, bytes] | str:
    """The modules, or else what the tools printed."""
    files = [name for name in sources if is_compiled(name)]
    modules = [f"{LIBRARY}__mypyc", *(name.removesuffix(".py") for name in files)]
    argv = [*PYTHON, str(SCRIPTS / "build.py"), *files]
    with scratch_folder() as scratch:
        for name, source in sources.items():
            write_atomic(scratch / name, source)
        outcome = sandbox.run(Job(argv, scratch, [SCRIPTS], LIMITS, {"CC": c_compiler()}))
        if outcome.problem:
            raise NotCompilable(f"the build did not end: {outcome.problem.rstrip('.')}")
        if not outcome.ok:
            return f"{outcome.stdout}\n{outcome.stderr}"
        names = [module + EXTENSION_SUFFIXES[0] for module in modules]
        return {name: read_output(scratch, f"built/{name}", MAX_MODULE_BYTES) for name in names}
