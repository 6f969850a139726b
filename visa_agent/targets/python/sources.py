"""Finds the bodies in a generated project's source, so that a line can be blamed on one."""

import ast
import textwrap
from dataclasses import dataclass
from pathlib import Path

from visa_agent.plan.blueprint import Blueprint, Method
from visa_agent.plan.names import snake_case
from visa_agent.targets.bodies import SETUP, Body, Fault

_HELPERS = "helpers.py"


@dataclass(frozen=True)
class BodySource:
    method: Method | None
    """None for the set-up and the helpers."""
    file: str
    node: ast.FunctionDef

    @property
    def is_helper(self) -> bool:
        return self.file == _HELPERS

    @property
    def function(self) -> str:
        return self.method.id if self.method else self.node.name if self.is_helper else SETUP

    def holds(self, file: str, line: int) -> bool:
        return file == self.file and self.node.lineno <= line <= (self.node.end_lineno or line)


class Sources:
    def __init__(self, project: Path, blueprint: Blueprint) -> None:
        self._project = project
        self._lines: dict[str, list[str]] = {}
        self.bodies = [self._find(None, "initialisation.py", "set_up")]
        for method in blueprint.methods.values():
            file = f"agents/{snake_case(method.owner.name)}.py"
            self.bodies.append(self._find(method, file, method.name))
        self.bodies += [self._find(None, _HELPERS, name) for name in blueprint.helpers]

    @property
    def files(self) -> list[str]:
        return list(dict.fromkeys(body.file for body in self.bodies))

    def body_at(self, file: str, line: int) -> BodySource | None:
        return next((body for body in self.bodies if body.holds(file, line)), None)

    def fault(self, file: str, line: int, message: str) -> Fault:
        body = self.body_at(file, line)
        code = "".join(self._read(file)[line - 1 : line]).strip()
        return (
            Fault(body.function, message, code) if body else Fault("", f"{file}: {message}", code)
        )

    def _read(self, file: str) -> list[str]:
        if file not in self._lines:
            self._lines[file] = (self._project / file).read_text(encoding="utf-8-sig").split("\n")
        return self._lines[file]

    def _find(self, method: Method | None, file: str, name: str) -> BodySource:
        # The walk is breadth first, so a method is met before any helper nested in a body.
        nodes = ast.walk(ast.parse("\n".join(self._read(file))))
        found = next(n for n in nodes if isinstance(n, ast.FunctionDef) and n.name == name)
        return BodySource(method, file, found)


def bodies_in(project: Path, blueprint: Blueprint) -> dict[str, Body]:
    try:
        sources = Sources(project, blueprint)
    except (SyntaxError, StopIteration, OSError) as error:
        raise ValueError(f"a body cannot be found: {error}") from None
    bodies = {}
    for found in sources.bodies:
        lines = (project / found.file).read_text(encoding="utf-8-sig").split("\n")
        first = found.node.body[0]
        start = first.end_lineno if ast.get_docstring(found.node) else first.lineno - 1
        code = textwrap.dedent("\n".join(lines[start : found.node.end_lineno]))
        bodies[found.function] = Body(function=found.function, code=code)
    return bodies
