"""The files of a Mesa project: its own templates over the plain target's."""

import ast
import re
from pathlib import Path
from typing import Any

from visa_agent.plan.blueprint import Blueprint, Field
from visa_agent.plan.types import NONE
from visa_agent.targets.bodies import Body
from visa_agent.targets.mesa.activation import Activation, unused_name
from visa_agent.targets.python.expressions import Place, copy_of, translate
from visa_agent.targets.python.rendering import TEMPLATES, Renderer, copied_package
from visa_agent.targets.python.tools import tidy

_HERE = Path(__file__).parent
_ADAPTER = "runtime/on_mesa"
_IMPORT = re.compile(r"^\s*from (\.?[\w.]*) import [\s(]*(\w+)", re.MULTILINE)


class _MesaRenderer(Renderer):
    def __init__(self, blueprint: Blueprint, bodies: dict[str, Body]) -> None:
        super().__init__(blueprint, bodies, (_HERE / "templates", TEMPLATES))
        self._extras = {
            "activations": [Activation(blueprint, step) for step in blueprint.steps],
            "starting_value": _starting_value,
            "unused_name": unused_name,
        }

    def fill(self, template: str, **values: Any) -> str:
        # A template cannot extend another of the same name.
        name = "mesa_README.md" if template == "README.md" else template
        source = super().fill(name, **self._extras, **values)
        # The DataCollector does that function's work.
        return _without(source, "collect") if template == "collectors.py" else source


def project_files(blueprint: Blueprint, bodies: dict[str, Body]) -> dict[str, str]:
    generated = tidy(_MesaRenderer(blueprint, bodies).generated_files())
    return generated | _imported_by(generated, _runtime()) | copied_package("scoring")


def _starting_value(field: Field) -> str:
    if field.is_parameter:
        return f"model.config.{field.name}"
    given = copy_of(field.name, field.type)
    if field.value is None or field.value.type == NONE:
        return given
    initial = translate(field.value, Place("model", "self"), field.type)
    return f"{given} if {field.name} is not None else {initial}"


def _without(source: str, function: str) -> str:
    lines = source.split("\n")
    for node in ast.parse(source).body:
        if isinstance(node, ast.FunctionDef) and node.name == function:
            del lines[node.lineno - 1 : node.end_lineno]
    return "\n".join(lines)


def _runtime() -> dict[str, str]:
    files = copied_package("runtime")
    for path in sorted((_HERE / "on_mesa").glob("*.py")):
        source = path.read_text(encoding="utf-8")
        files[f"{_ADAPTER}/{path.name}"] = source.replace("from visa_agent.", "from ")
    # The event queue serves whichever `simulation` module stands beside it.
    files[f"{_ADAPTER}/events.py"] = files.pop("runtime/events.py")
    return files


def _imported_by(files: dict[str, str], library: dict[str, str]) -> dict[str, str]:
    """The library's packages, and those of its modules that the files need, however indirectly."""
    needed = {name: source for name, source in library.items() if name.endswith("__init__.py")}
    unread = list(files.items())
    while unread:
        importer, source = unread.pop()
        for module, member in _IMPORT.findall(source):
            folder = importer.rpartition("/")[0] if module.startswith(".") else ""
            path = (folder + module.replace(".", "/")).rstrip("/")
            for name in (f"{path}.py", f"{path}/{member}.py"):
                if name in library and name not in needed:
                    needed[name] = library[name]
                    unread.append((name, library[name]))
    return needed
