"""One request type a command, from which the command line, the API and the MCP tools derive.

A module here imports its stages only inside its methods, so that start-up stays quick.
"""

from importlib import import_module
from typing import Any

from visa_agent.commands.request import Command

# Each is the class of that name in the module of that name.
NAMES = (
    "reproduce",
    "author",
    "check",
    "convert",
    "code",
    "run",
    "validate",
    "explain",
    "compare",
    "report",
    "sweep",
)


def request_type(name: str) -> type[Command[Any]]:
    kind: type[Command[Any]] = getattr(import_module(f"{__name__}.{name}"), name.capitalize())
    return kind
