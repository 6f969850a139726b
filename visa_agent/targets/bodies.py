"""The language model's part of a project: one body for each T4 function, and the set-up."""

import re
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass

from visa_agent.plan.blueprint import Blueprint
from visa_agent.plan.spec_faults import SpecFault
from visa_agent.spec.model import Strict
from visa_agent.spec.words import plain_id

SETUP = "setup"


class Body(Strict):
    function: str
    """An f-ID, a helper's name, or `setup`."""
    code: str = ""
    """The statements of the function, without its signature."""
    missing: str = ""
    """Only if the spec says too little to write it: what is missing. `code` is then empty."""


class Bodies(Strict):
    bodies: list[Body]
    spec_faults: list[SpecFault] = []
    """Only if a body cannot follow the spec within T3 and T4. `bodies` may then be empty."""


@dataclass(frozen=True, order=True)
class Fault:
    """Something wrong with a project, for the repair loop and the user alike."""

    function: str
    """An f-ID, `setup`, or empty when no one body is to blame."""
    message: str
    code: str = ""

    def __str__(self) -> str:
        shown = f"\n    {self.code}" if self.code else ""
        return f"{self.function or 'project'}: {self.message}{shown}"


@dataclass(frozen=True)
class Hook:
    """A gap that the user must fill before the functions that depend on it can run."""

    name: str
    reason: str
    function: str

    @property
    def marker(self) -> str:
        """Stands in the project's source for as long as the hook is unfilled."""
        return f"HOOK {self.function}:"


@dataclass(frozen=True)
class Documented:
    """A method in a project's source, with its documentation, which begins with its f-ID."""

    doc: str
    first: int
    last: int
    """Lines, counted from 1."""

    @property
    def function(self) -> str:
        """As `plain_id` spells it."""
        opening = re.match(r"[\s/*]*([^\s:*]+)", self.doc)
        return plain_id(opening[1].rstrip(".,")) if opening else ""

    def code_in(self, text: str) -> str:
        return textwrap.dedent("\n".join(text.split("\n")[self.first - 1 : self.last]))


def wanted_bodies(blueprint: Blueprint) -> list[str]:
    written = [one.id for one in blueprint.methods.values() if one.hook is None]
    return [SETUP, *written, *blueprint.helpers]


def helpers_called(blueprint: Blueprint, code: Mapping[str, str], function: str) -> list[str]:
    """Those that a body calls, however indirectly, in any language's spelling."""
    reached = [function]
    for caller in reached:
        for name in blueprint.helpers:
            spelled = name.replace("_", "_?")
            call = rf"(?i)(?:\.|::)\s*{spelled}\b|\b{spelled}\s*\("
            if name not in reached and re.search(call, code.get(caller, "")):
                reached.append(name)
    return reached[1:]


def hooks(blueprint: Blueprint, bodies: dict[str, Body]) -> dict[str, Hook]:
    """By f-ID: those that the plan names, and functions that proved too vague to write."""
    found = {
        method.id: Hook(method.hook.name, method.hook.reason, method.id)
        for method in blueprint.methods.values()
        if method.hook
    }
    for body in bodies.values():
        if body.missing.strip() and not body.code.strip():
            found[body.function] = Hook(body.function, body.missing, body.function)
    return found
