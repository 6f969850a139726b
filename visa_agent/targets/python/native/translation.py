"""From a project's sources to one C file."""

import ast
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from visa_agent.targets.python.native import calls, statements
from visa_agent.targets.python.native.cell_indexes import index_cells
from visa_agent.targets.python.native.functions import write_instance
from visa_agent.targets.python.native.kinds import PYTHON, Untranslatable
from visa_agent.targets.python.native.modules import Definition, Project
from visa_agent.targets.python.native.unit import Unit
from visa_agent.targets.python.sandboxed.measures import economical

# Importing them registers the handlers of every kind of node.
__all__ = ["Translation", "calls", "statements", "translate"]

_PRELUDE = Path(__file__).with_name("prelude.py")


@dataclass(frozen=True)
class Translation:
    source: str
    texts: list[str]
    objects: list[str]
    """The dotted names of the Python objects that it must be given."""
    copied: list[str]
    """Those of them that it only ever copies."""


def translate(sources: Mapping[str, bytes]) -> Translation:
    """`main.simulate` and all that it reaches. Raises Untranslatable."""
    trees = {
        name.removesuffix(".py").removesuffix("/__init__").replace("/", "."): ast.parse(source)
        for name, source in sources.items()
    }
    if "prelude" in trees:
        raise Untranslatable("has a module called prelude")
    try:
        index_cells(trees)
        if "collectors" in trees:
            trees["collectors"] = economical(trees["collectors"], in_columns=True)
        trees["prelude"] = ast.parse(_PRELUDE.read_bytes())
        unit = Unit(Project(trees, ["main", "prelude"]), write_instance)
        simulate = unit.project.imported("main.simulate")
        entry = unit.plain_instance(simulate) if isinstance(simulate, Definition) else None
        if not entry or (entry.parameters, entry.result) != ((PYTHON,), PYTHON):
            raise Untranslatable("has no `simulate` of the usual form in main.py")
        return Translation(
            unit.source(entry), list(unit.texts), list(unit.objects), sorted(unit.copied)
        )
    except RecursionError:
        raise Untranslatable("is nested too deeply") from None
