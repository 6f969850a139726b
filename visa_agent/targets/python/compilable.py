"""Which of a project's files are compiled, and the Python whose meaning compiling would change."""

import ast
from functools import lru_cache
from pathlib import Path

from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE

MAX_SOURCE_BYTES = 4 * MEGABYTE

_ROOTS = ("model.py", "collectors.py", "main.py")
_BUSY_RUNTIME = """calc draws events geometry graph grid groups lattice native network past plane
random_graphs registers routes shapes simulation""".split()
_BUSY = {
    "model.py",
    "collectors.py",
    "config.py",
    "helpers.py",
    "initialisation.py",
    *(f"runtime/{n}.py" for n in _BUSY_RUNTIME),
}
# mypyc makes a list of any other generator, so its draws and errors would come sooner.
_TAKE_GENERATORS = "all any dict extend fsum join list max min next sorted sum tuple update".split()


class NotCompilable(VisaError):
    """The message is a clause that follows "because"."""


def read_sources(project: Path) -> dict[str, bytes]:
    """main.py and all that it imports from the project."""
    sources: dict[str, bytes] = {}
    pending = list(_ROOTS)
    while pending:
        name = pending.pop()
        path = project / name
        if name not in sources and path.is_file() and path.resolve().is_relative_to(project):
            if path.stat().st_size > MAX_SOURCE_BYTES:
                raise NotCompilable(f"{name} is larger than {MAX_SOURCE_BYTES // MEGABYTE} MB")
            sources[name] = path.read_bytes()
            pending += _imported_files(name, sources[name])
    if missing := [name for name in _ROOTS if name not in sources]:
        raise NotCompilable(f"the project has no {missing[0]}")
    return dict(sorted(sources.items()))


def is_compiled(name: str) -> bool:
    return name in _BUSY or (name.startswith("agents/") and not name.endswith("__init__.py"))


def _parsed(name: str, source: bytes) -> ast.Module:
    try:
        return ast.parse(source)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise NotCompilable(f"{name} is not valid Python") from None


@lru_cache(maxsize=256)
def _imported_files(name: str, source: bytes) -> tuple[str, ...]:
    """Remembered, as every build of a model's variants has the same runtime."""
    modules: list[list[str]] = []
    for node in ast.walk(_parsed(name, source)):
        if isinstance(node, ast.Import):
            modules += [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            package = name.split("/")[: -node.level] if node.level else []
            package += node.module.split(".") if node.module else []
            modules += [[*package, alias.name] for alias in node.names]
    paths = ("/".join(parts[: depth + 1]) for parts in modules for depth in range(len(parts)))
    return tuple(path + end for path in dict.fromkeys(paths) for end in (".py", "/__init__.py"))


def refuse_what_would_differ(name: str, source: bytes) -> None:
    """Under mypyc."""
    tree = _parsed(name, source)
    consumed = {
        node.args[0]
        for node in ast.walk(tree)
        if isinstance(node, ast.Call) and node.args and _callee(node) in _TAKE_GENERATORS
    }
    for node in ast.walk(tree):
        if isinstance(node, ast.GeneratorExp) and node not in consumed:
            raise NotCompilable(f"{name}:{node.lineno} keeps a generator for later; use a list")
        if isinstance(node, ast.Name) and node.id == "__file__":
            raise NotCompilable(f"{name}:{node.lineno} uses __file__")


def _callee(call: ast.Call) -> str:
    return call.func.attr if isinstance(call.func, ast.Attribute) else ast.unparse(call.func)
