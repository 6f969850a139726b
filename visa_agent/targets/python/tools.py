"""Runs ruff and mypy over a project. Both read its source as text and execute none of it."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from ruff import find_ruff_bin

from visa_agent.base.errors import VisaError
from visa_agent.base.files import digest_json
from visa_agent.targets import build_cache
from visa_agent.targets.project import write_files

if TYPE_CHECKING:
    from mypy.types import Type

_FIRST_PARTY = """agents collectors config data helpers initialisation main model runtime
scoring""".split()
_SETTINGS = (
    *("--isolated", "--no-cache", "--target-version", "py311", "--line-length", "100"),
    *("--config", f"lint.isort.known-first-party={json.dumps(_FIRST_PARTY)}"),
)
_MYPY_ERROR = re.compile(r"(.+?):(\d+):(?:\d+:)* error: (.*)")
# mypy keeps global state, and an MCP server may be working on two projects at once.
_MYPY_LOCK = threading.Lock()


@dataclass(frozen=True)
class Remark:
    file: str
    line: int
    message: str


Span = tuple[int, int | None, int | None, int | None]


@dataclass
class Typing:
    errors: list[Remark] = field(default_factory=list)
    receivers: dict[tuple[str, Span], list[str]] = field(default_factory=dict)
    """For each `a.b` by file and span, the full names of the classes that `a` may have."""


def _ruff(root: Path, command: str, *arguments: str) -> str:
    finished = subprocess.run(
        [find_ruff_bin(), command, *_SETTINGS, *arguments],
        cwd=root,
        capture_output=True,
        encoding="utf-8",
        check=False,
    )
    if finished.returncode > 1:
        raise VisaError(f"ruff could not process the generated code: {finished.stderr.strip()}")
    return finished.stdout


def tidy(files: Mapping[str, str]) -> dict[str, str]:
    """Formatted, and rid of the imports that the templates offer but the code does not use."""
    sources = {name: source for name, source in files.items() if name.endswith(".py")}
    with tempfile.TemporaryDirectory() as directory:
        root = Path(directory)
        write_files(root, sources)
        _ruff(root, "check", "--fix-only", "--select", "F401,I", *sources)
        _ruff(root, "format", *sources)
        return {**files, **{name: (root / name).read_text(encoding="utf-8") for name in sources}}


def lint(project: Path, files: Sequence[str]) -> list[Remark]:
    found = _ruff(project, "check", "--select", "E4,E7,E9,F", "--output-format", "json", *files)
    return [
        Remark(_relative(one["filename"], project), one["location"]["row"], one["message"])
        for one in json.loads(found)
    ]


def _relative(file: str, project: Path) -> str:
    return Path(os.path.relpath(Path(file).resolve(), project.resolve())).as_posix()


@cache
def _mypy_cache() -> tempfile.TemporaryDirectory[str]:
    """This process's own, so that none sees another's half-written files. It starts as a copy."""
    folder = tempfile.TemporaryDirectory(prefix="visa-agent-mypy-")
    if seed := build_cache.find(_seed_key()):
        try:
            shutil.copytree(seed, folder.name, dirs_exist_ok=True)
        except OSError:
            return tempfile.TemporaryDirectory(prefix="visa-agent-mypy-")
    return folder


@cache
def _seed_key() -> str:
    from mypy.version import __version__

    return digest_json(["mypy", __version__, sys.version, sys.prefix])


def _keep_as_seed() -> None:
    """Reading the standard library's stubs takes most of a first check."""
    if not build_cache.find(_seed_key()):
        root = Path(_mypy_cache().name)
        files = (path for path in root.rglob("*") if path.is_file())
        with suppress(VisaError):
            build_cache.store(
                _seed_key(), {str(path.relative_to(root)): path.read_bytes() for path in files}
            )


def type_check(project: Path, files_with_bodies: Sequence[str]) -> Typing:
    from mypy import build, nodes
    from mypy.errors import CompileError
    from mypy.main import process_options
    from mypy.modulefinder import BuildSource
    from mypy.server.subexpr import get_subexpressions

    # No configuration file is read, since one could name a plugin for mypy to import.
    flags = ["--strict", "--config-file=", "--no-site-packages", "--show-absolute-path"]
    flags += [f"--cache-dir={_mypy_cache().name}"]
    with _MYPY_LOCK:
        sources, options = process_options([*flags, str(project / "main.py")])
        # A module that is given as text is never taken from the cache, which holds no types.
        for name in files_with_bodies:
            module, text = (
                name.removesuffix(".py").replace("/", "."),
                (project / name).read_text("utf-8"),
            )
            sources.append(BuildSource(str(project / name), module, text))
        options.export_types = options.preserve_asts = True
        try:
            result = build.build(sources, options, alt_lib_path=str(project))
        except CompileError as error:
            return Typing(_remarks(error.messages, project))
        _keep_as_seed()
    typing = Typing(_remarks(result.errors, project))
    for tree in result.files.values():
        if tree.path and not tree.is_stub and _relative(tree.path, project) in files_with_bodies:
            file = _relative(tree.path, project)
            for node in get_subexpressions(tree):
                if isinstance(node, nodes.MemberExpr) and node.expr in result.types:
                    span = (node.line, node.column, node.end_line, node.end_column)
                    typing.receivers[file, span] = _class_names(result.types[node.expr])
    return typing


def _class_names(kind: "Type") -> list[str]:
    from mypy import types

    proper = types.get_proper_type(kind)
    if isinstance(proper, types.UnionType):
        return [name for option in proper.items for name in _class_names(option)]
    return [proper.type.fullname] if isinstance(proper, types.Instance) else []


def _remarks(messages: list[str], project: Path) -> list[Remark]:
    errors = filter(None, map(_MYPY_ERROR.match, messages))
    return [Remark(_relative(error[1], project), int(error[2]), error[3]) for error in errors]
