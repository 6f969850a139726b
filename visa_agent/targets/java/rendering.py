"""Fills the templates of a Java project."""

import json
import re
import textwrap
from functools import cache, partial
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from visa_agent.plan import names, types
from visa_agent.plan.blueprint import Blueprint
from visa_agent.targets import text, views, watching
from visa_agent.targets.bodies import SETUP, Body, hooks
from visa_agent.targets.java import expressions, naming, schedule, source_text
from visa_agent.targets.java.fragments import literal
from visa_agent.targets.java.library import IMPORTABLE
from visa_agent.targets.text import normalise

TEMPLATES = Path(__file__).parent / "templates"
_TOP_LEVEL = ("Config", "Sensing", "Model", "Collectors", "Validation", "Initialisation", "Main")
_SPACE_FILES = {"grid": "Grid", "continuous": "Plane"}
# No text from a spec or a body can hold this character.
_BODY = re.compile(r"^( *)\x00(\d+)$", re.MULTILINE)
_PROSE_WIDTH = 70
_ALWAYS_TUPLES = {2, 3, 4}


def _prose(cell: str) -> str:
    """A spec's text as a string, continued over as many lines as it needs."""
    parts = textwrap.wrap(text.plain(cell), _PROSE_WIDTH, drop_whitespace=False) or [""]
    # It is printable, so only quotes and backslashes need escapes.
    return "\n        + ".join(json.dumps(part, ensure_ascii=False) for part in parts)


@cache
def environment() -> Environment:
    jinja = Environment(
        loader=FileSystemLoader(TEMPLATES),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    jinja.filters.update(camel=naming.camel, snake=names.snake_case, literal=literal)
    jinja.filters.update(cell=text.table_cell, plain=text.plain, prose=_prose)
    jinja.filters.update(inert=source_text.inert)
    jinja.filters["class"] = lambda agent: naming.class_name(agent.name)
    jinja.globals.update(SETUP=SETUP, views=views, types=types, naming=naming, schedule=schedule)
    jinja.globals.update(watching=watching)
    jinja.globals.update(expressions=expressions, javadoc=source_text.javadoc)
    return jinja


class Renderer:
    def __init__(self, blueprint: Blueprint, bodies: dict[str, Body], hosted: bool = False) -> None:
        """A `hosted` model can take its random numbers and its schedule from a toolkit."""
        self._blueprint = blueprint
        self._bodies = bodies
        self._hooks = hooks(blueprint, bodies)
        self._functions = [SETUP, *blueprint.methods, *blueprint.helpers]
        java = naming.JavaTypes(blueprint)
        self.context = {
            "blueprint": blueprint,
            "plan": blueprint.plan,
            "spec": blueprint.bound.spec,
            "hooks": self._hooks,
            "scaffold_only": not bodies,
            "hosted": hosted,
            "java": java,
            "translate": partial(expressions.translate, java),
            "body": lambda function: f"\x00{self._functions.index(function)}",
        }

    def scaffold(self) -> dict[str, str]:
        shown = ["Config", "Model", "Initialisation"]
        files = {f"{name}.java": self._fill(f"{name}.java") for name in shown} | self._behaviour()
        files |= self._data() if self._blueprint.datasets else {}
        return {name: self._with_bodies(source) for name, source in files.items()}

    def project(self) -> dict[str, str]:
        return {"README.md": self._fill("README.md"), **self.sources()}

    def sources(self) -> dict[str, str]:
        files = {f"{name}.java": self._fill(f"{name}.java") for name in _TOP_LEVEL}
        files |= self._behaviour() | self._data()
        files = {
            name: self._with_imports(name, self._with_bodies(source))
            for name, source in files.items()
        }
        return files | self._runtime(files)

    def _fill(self, template: str, **values: Any) -> str:
        return environment().get_template(f"{template}.jinja").render(self.context | values)

    def _behaviour(self) -> dict[str, str]:
        helpers = {"Helpers.java": self._fill("Helpers.java")} if self._blueprint.helpers else {}
        return helpers | {
            f"agents/{naming.class_name(agent.name)}.java": self._fill("Agent.java", agent=agent)
            for agent in self._blueprint.classes
        }

    def _data(self) -> dict[str, str]:
        return {"data/Loaders.java": self._fill("Loaders.java")} | {
            f"data/{row}.java": self._fill("Row.java", row=row, dataset=dataset)
            for row, dataset in self._blueprint.datasets.items()
        }

    def _runtime(self, sources: dict[str, str]) -> dict[str, str]:
        """Without the spaces that this model does not use, and with the tuples that it does."""
        kind = self._blueprint.plan.space.kind
        unused = tuple(prefix for other, prefix in _SPACE_FILES.items() if other != kind)
        files = {
            f"runtime/{name}.java": (naming.RUNTIME / f"{name}.java").read_text(encoding="utf-8")
            for name in naming.runtime_classes()
            if not name.startswith(unused)
        }
        imports = re.findall(r"^import .*\.Tuple(\d+);$", "".join(sources.values()), re.MULTILINE)
        for size in sorted(_ALWAYS_TUPLES | set(map(int, imports))):
            parts = [naming.tuple_part(index) for index in range(size)]
            source = self._fill("Tuple.java", parts=parts)
            files[f"runtime/Tuple{size}.java"] = source_text.laid_out(source)
        return files

    def _with_bodies(self, source: str) -> str:
        """Bodies go in last, so that they stay as they were written."""

        def body(place: re.Match[str]) -> str:
            return textwrap.indent(self._code(self._functions[int(place[2])]), place[1])

        return _BODY.sub(body, source_text.laid_out(source))

    def _code(self, function: str) -> str:
        if hook := self._hooks.get(function):
            return self._fill("hook", hook=hook).rstrip()
        if function not in self._bodies:
            return "// ..."
        return normalise(self._bodies[function].code) or "// Nothing to do."

    def _with_imports(self, file: str, source: str) -> str:
        package = ".".join(["project", *Path(file).parent.parts])
        used = set(re.findall(r"(?<![\w.])[A-Z]\w*", source_text.code_only(source)))
        homes = self._packages(file, used)
        wanted = sorted(f"{homes[n]}.{n}" for n in used if homes.get(n, package) != package)
        imports = "".join(f"import {name};\n" for name in wanted)
        return f"package {package};\n\n{imports}{chr(10) if imports else ''}{source}"

    def _packages(self, file: str, used: set[str]) -> dict[str, str]:
        """Where each class lives. The model's own hide the JDK's."""
        tuples = [name for name in used if re.fullmatch(r"Tuple\d\d?", name)]
        agents = [naming.class_name(agent.name) for agent in self._blueprint.classes]
        homes = IMPORTABLE | dict.fromkeys([*naming.runtime_classes(), *tuples], "project.runtime")
        homes |= dict.fromkeys(_TOP_LEVEL, "project") | dict.fromkeys(agents, "project.agents")
        homes |= dict.fromkeys(["Loaders", *self._blueprint.datasets], "project.data")
        if file.startswith(("agents/", "Initialisation", "Helpers")):
            homes["Collectors"] = IMPORTABLE["Collectors"]
        return homes
