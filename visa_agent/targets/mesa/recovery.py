"""Reads the bodies back out of a generated project."""

import textwrap
from pathlib import Path

from visa_agent.plan.blueprint import Blueprint
from visa_agent.targets.bodies import Body
from visa_agent.targets.python.sources import Sources


def bodies_in(project: Path, blueprint: Blueprint) -> dict[str, Body]:
    bodies = {}
    for found in Sources(project, blueprint).bodies:
        lines = (project / found.file).read_text(encoding="utf-8").split("\n")
        docstring = found.node.body[0]
        code = textwrap.dedent("\n".join(lines[docstring.end_lineno : found.node.end_lineno]))
        bodies[found.function] = Body(function=found.function, code=code)
    return bodies
