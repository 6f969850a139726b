"""Finds the bodies in a generated project's source, so that a line can be blamed on one."""

import re
import textwrap
from dataclasses import dataclass
from pathlib import Path

from visa_agent.plan.blueprint import Blueprint
from visa_agent.targets.bodies import SETUP, Body, Fault, Hook
from visa_agent.targets.java.naming import camel, class_name
from visa_agent.targets.java.source_text import inert

_FRAME = re.compile(
    r"^\tat project\.((?:agents\.|data\.)?)[\w$]+\.[^.(]+\((\w+\.java):(\d+)\)", re.M
)
_CRASH = re.compile(r"^(?:Crash:|Exception in thread \S+) (?:java\.\w+\.)?(.*)", re.M)


@dataclass(frozen=True)
class BodySource:
    function: str
    """An f-ID, a helper's name, or `setup`."""
    file: str
    lines: range
    is_hook: bool


class Sources:
    def __init__(self, project: Path, blueprint: Blueprint) -> None:
        self._project = project
        self._bodies = [self._find(SETUP, "Initialisation.java", "setUp")]
        for method in blueprint.methods.values():
            file = f"agents/{class_name(method.owner.name)}.java"
            self._bodies.append(self._find(method.id, file, camel(method.name)))
        self._bodies += [self._find(one, "Helpers.java", camel(one)) for one in blueprint.helpers]

    def body_at(self, file: str, line: int) -> BodySource | None:
        return next((one for one in self._bodies if one.file == file and line in one.lines), None)

    def bodies(self) -> dict[str, Body]:
        bodies = {}
        for one in self._bodies:
            if one.lines.start == 1:
                raise ValueError(f"the body of {one.function} cannot be found")
            lines = self._read(one.file).split("\n")[one.lines.start - 1 : one.lines.stop - 2]
            code = textwrap.dedent("\n".join(lines))
            bodies[one.function] = Body(function=one.function, code=code)
        return bodies

    def fault(self, file: str, line: int, message: str) -> Fault:
        code = "".join(self._read(file).split("\n")[line - 1 : line]).strip()
        if body := self.body_at(file, line):
            return Fault(body.function, message, code)
        return Fault("", f"{file}: {message}", code)

    def blame(self, error_output: str) -> Fault:
        """The innermost body on the stack, or else the innermost line of generated code."""
        crash = _CRASH.search(error_output)
        error = (crash[1] if crash else error_output.strip().rpartition("\n")[2])[:500]
        frames = [
            (package.replace(".", "/") + file, int(line))
            for package, file, line in _FRAME.findall(error_output)
        ]
        for file, line in [frame for frame in frames if self.body_at(*frame)] or frames:
            return self.fault(file, line, f"crashed in a trial run: {error}")
        return Fault("", f"A trial run crashed: {error}")

    def _read(self, file: str) -> str:
        path = self._project / file
        return path.read_text(encoding="utf-8-sig") if path.is_file() else ""

    def _find(self, function: str, file: str, name: str) -> BodySource:
        """Every line of a body is indented further than its method's signature and last brace."""
        source = self._read(file)
        pattern = rf"^    (?:public|static) [^(=;{{]*\s{name}\([^{{]*\{{\n(.*?^)    \}}$"
        found = re.search(pattern, source, re.MULTILINE | re.DOTALL)
        first, last = (source.count("\n", 0, at) + 1 for at in (found.span(1) if found else (0, 0)))
        marker = inert(Hook("", "", function).marker)
        is_hook = bool(found and found[1].lstrip().startswith(f"// {marker}"))
        return BodySource(function, file, range(first, last + 1), is_hook)
