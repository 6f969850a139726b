"""Fills the templates of a Python project."""

import ast
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from visa_agent.plan import names, types
from visa_agent.plan.blueprint import AgentClass, Blueprint
from visa_agent.targets import text, views, watching
from visa_agent.targets.bodies import SETUP, Body, hooks
from visa_agent.targets.python import expressions, schedule
from visa_agent.targets.text import normalise

TEMPLATES = Path(__file__).parent / "templates"
_OURS = Path(__file__).parents[2]
_SPACE_MODULES = {"grid.py": "grid", "shapes.py": "grid", "plane.py": "continuous"}


def _docstring(cell: str) -> str:
    return "\n".join(text.wrapped(cell)).replace("\\", "\\\\").replace('"', "'")


def _comment(cell: str) -> str:
    # Linters and type checkers take orders from comments that read `tool: ...` or `noqa`.
    inert = re.sub(
        r"(?i)\b(type|mypy|ruff|fmt|isort|flake8|yapf|coding)\s*:|(no)(?=qa)", r"\1\2 ", cell
    )
    return "\n".join(f"# {line}" for line in text.wrapped(inert.replace("#", "no. ")))


def _classes_tested(sources: Iterable[str], classes: list[AgentClass]) -> list[AgentClass]:
    """Those that bodies name in `isinstance`, and so need at run time."""
    named = {
        node.id
        for source in sources
        for call in ast.walk(ast.parse(source))
        if isinstance(call, ast.Call) and ast.unparse(call.func) == "isinstance"
        for node in ast.walk(call)
        if isinstance(node, ast.Name)
    }
    return [agent for agent in classes if agent.name in named]


@cache
def _environment(templates: tuple[Path, ...]) -> Environment:
    jinja = Environment(
        loader=FileSystemLoader(templates),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    jinja.filters.update(doc=_docstring, comment=_comment, literal=repr, snake=names.snake_case)
    jinja.filters.update(cell=text.table_cell, plain=text.plain)
    jinja.globals.update(SETUP=SETUP, views=views, types=types, watching=watching)
    jinja.globals.update(expressions=expressions, schedule=schedule)
    return jinja


class Renderer:
    def __init__(
        self,
        blueprint: Blueprint,
        bodies: dict[str, Body],
        templates: tuple[Path, ...] = (TEMPLATES,),
    ) -> None:
        self._blueprint = blueprint
        self._code = {name: normalise(body.code) for name, body in bodies.items()}
        self._jinja = _environment(templates)
        self._context = {
            "blueprint": blueprint,
            "plan": blueprint.plan,
            "spec": blueprint.bound.spec,
            "code": self._code,
            "hooks": hooks(blueprint, bodies),
            "scaffold_only": not bodies,
        }

    def fill(self, template: str, **values: Any) -> str:
        return self._jinja.get_template(f"{template}.jinja").render(self._context | values)

    def files_with_bodies(self) -> dict[str, str]:
        files = {"initialisation.py": self.fill("initialisation.py")}
        if self._blueprint.helpers:
            files["helpers.py"] = self.fill("helpers.py")
        for agent in self._blueprint.classes:
            sources = [self._code.get(method.id, "") for method in agent.methods]
            others = [one for one in self._blueprint.classes if one is not agent]
            files[f"agents/{names.snake_case(agent.name)}.py"] = self.fill(
                "agents/agent.py", agent=agent, tested=_classes_tested(sources, others)
            )
        return files

    def generated_files(self) -> dict[str, str]:
        fixed = """README.md pyproject.toml config.py sensing.py model.py collectors.py
        validation.py main.py agents/__init__.py data/__init__.py data/loaders.py"""
        return {name: self.fill(name) for name in fixed.split()} | self.files_with_bodies()


def copied_package(package: str) -> dict[str, str]:
    return {
        f"{package}/{path.name}": path.read_text(encoding="utf-8")
        for path in sorted((_OURS / package).glob("*.py"))
    }


def runtime_files(blueprint: Blueprint) -> dict[str, str]:
    """The runtime without the spaces that this model does not use."""
    unused = [name for name, kind in _SPACE_MODULES.items() if kind != blueprint.plan.space.kind]
    files = copied_package("runtime")
    return {name: source for name, source in files.items() if Path(name).name not in unused}
