"""What callers can rely on, as JSON: the API's signatures, the commands and the MCP tools."""

import inspect
from pathlib import Path

import anyio
import typer

import visa_agent
from visa_agent.cli.app import build_app
from visa_agent.mcp_server.server import build_server

_WORDING = ("description", "title")


def surface():
    return {"api": _api(), "commands": _commands(), "tools": _tools()}


def _api():
    found = {name: getattr(visa_agent, name) for name in visa_agent.__all__}
    for name in ("stage", "advance", "note", "warn"):
        found[f"Progress.{name}"] = getattr(visa_agent.Progress, name)
    return {
        name: {"bases": {base.__name__: True for base in one.__mro__}}
        if inspect.isclass(one)
        else _signature(one)
        for name, one in found.items()
    }


def _signature(function):
    given = inspect.signature(function).parameters.values()
    optional = [one for one in given if one.default is not one.empty]
    by_position = [one.name for one in given if one.kind is one.POSITIONAL_OR_KEYWORD]
    return {
        "positions": {name: place for place, name in enumerate(by_position)},
        "required": [one.name for one in given if one not in optional],
        "defaults": {one.name: repr(one.default) for one in optional},
    }


def _commands():
    group = typer.main.get_command(build_app())
    return {name: _command(one) for name, one in {"": group, **group.commands}.items()}


def _command(command):
    visible = [one for one in command.params if not one.hidden]
    arguments = [one for one in visible if one.param_type_name == "argument"]
    options = [one for one in visible if one not in arguments]
    return {
        "arguments": [one.nargs for one in arguments],
        "required": [one.opts[0] for one in options if one.required],
        "options": {flag: _option(one) for one in options for flag in one.opts},
    }


def _option(option):
    default = None if option.default is None else str(option.default)
    return {"default": default, "flag": option.is_flag, "repeats": option.multiple}


def _tools():
    tools = anyio.run(build_server(Path(), None).list_tools)
    return {
        tool.name: {
            "required": tool.input_schema.get("required", []),
            "arguments": {
                name: {key: value for key, value in schema.items() if key not in _WORDING}
                for name, schema in tool.input_schema["properties"].items()
            },
            "gives": dict.fromkeys((tool.output_schema or {}).get("properties", ()), True),
            "read_only": tool.annotations.read_only_hint,
        }
        for tool in tools
    }


def fields_of(value):
    """The names in a JSON value, at every depth."""
    if isinstance(value, list):
        return {name: inner for item in value for name, inner in fields_of(item).items()}
    return {name: fields_of(one) for name, one in value.items()} if isinstance(value, dict) else {}


def broken(promised, now, place=""):
    """Where `now` departs from what was promised. It may have more names, and take more."""
    if isinstance(promised, dict) and isinstance(now, dict):
        return [
            fault
            for name, one in promised.items()
            for fault in broken(one, now.get(name, "gone"), f"{place}/{name}")
        ]
    if place.endswith("/anyOf") and isinstance(now, list):
        now = [kind for kind in promised if kind in now]
    if place.endswith("/repeats") and now is True:
        return []
    return [] if promised == now else [f"{place}: was {promised!r:.200}, is {now!r:.200}"]
