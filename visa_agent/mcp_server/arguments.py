"""A request's options as a tool's arguments: their JSON types, and their place in the workspace."""

import inspect
import re
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field, ValidationError, create_model

from visa_agent.base.errors import VisaError
from visa_agent.commands import request_type, values
from visa_agent.commands.options import Asking
from visa_agent.commands.request import Parameter, parameters
from visa_agent.mcp_server.workspace import data_inside, inside, new_file, with_contents

Overwrite = Annotated[bool, Field(description="Replace the output file if it exists.")]

_KEYWORD = inspect.Parameter.KEYWORD_ONLY
_TYPES: dict[Any, Any] = {
    values.StrPath: str,
    values.Paths: list[str] | str,
    values.Names: list[str],
    values.Values: dict[str, bool | int | float | str],
    **dict.fromkeys((values.Files, values.Renames), dict[str, str]),
}
_EXAMPLES: dict[Any, str] = {
    values.Files: ' Such as {"d1": "demand.csv"}.',
    values.Renames: " New names, by old.",
}


def asks(command: str) -> bool:
    """An assistant mends a spec by editing it, so its check asks nothing."""
    return issubclass(request_type(command), Asking) and command != "check"


def _offered(command: str) -> list[Parameter]:
    unused = () if asks(command) else parameters(Asking)
    every = parameters(request_type(command))
    return [one for one in every if one.option.tool and one not in unused]


def tool_parameters(command: str) -> list[inspect.Parameter]:
    offered = _offered(command)
    found = [_for_tool(command, one) for one in offered]
    if any(one.option.writes for one in offered):
        found.append(inspect.Parameter("overwrite", _KEYWORD, default=False, annotation=Overwrite))
    return found


def _for_tool(command: str, parameter: Parameter) -> inspect.Parameter:
    option, kind = parameter.option, _TYPES.get(parameter.kind, parameter.kind)
    about = as_arguments(command, option.help) + _EXAMPLES.get(parameter.kind, "")
    default = None if parameter.default == () else parameter.default
    # What a resumed reproduction is not told, it keeps from the call that started it.
    if command == "reproduce" and default is not None:
        about, default = f"{about} By default, {str(default).lower()}.", None
    details = Field(description=about, ge=option.least, le=option.most)
    annotation = Annotated[kind | None if default is None else kind, details]  # type: ignore[valid-type]
    return inspect.Parameter(parameter.name, _KEYWORD, default=default, annotation=annotation)


def as_arguments(command: str, text: str) -> str:
    """Messages name the command line's options. Those in a whole command stay."""
    names = {one.flags[0]: one.name for one in _offered(command) if one.flags}

    def argument(flag: re.Match[str]) -> str:
        return f"the argument {names[flag[0]]}" if flag[0] in names else flag[0]

    return "\n".join(
        line if "visa-agent " in line else re.sub(r"(?<!\S)--[\w-]+", argument, line)
        for line in text.split("\n")
    )


def confined(command: str, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The request's fields. Arguments may have been stored, so all are checked at every use."""
    given = _validated(command, arguments)
    found = {}
    for parameter in _offered(command):
        if (value := given[parameter.name]) is not None:
            found[parameter.name] = _inside(parameter, value, bool(given.get("overwrite")))
    return found


def _validated(command: str, arguments: Mapping[str, Any]) -> dict[str, Any]:
    fields: dict[str, Any] = {
        one.name: (one.annotation, ... if one.default is one.empty else one.default)
        for one in tool_parameters(command)
    }
    try:
        return dict(create_model("Arguments", **fields).model_validate(arguments))
    except ValidationError as error:
        fault = error.errors()[0]
        raise VisaError(
            f"The argument {fault['loc'][0]} is unusable ({fault['msg']}). "
            f"Call visa_{command} again, with all its arguments."
        ) from None


def _inside(parameter: Parameter, value: Any, overwrite: bool) -> Any:
    if parameter.option.writes:
        return new_file(value, parameter.option.writes, overwrite)
    if parameter.kind == values.StrPath:
        return with_contents(value)
    if parameter.kind == values.Paths:
        # The readers of sources follow no link out of a folder.
        confine = with_contents if parameter.option.lock else inside
        return [confine(one) for one in values.names(value)]
    return data_inside(value) if parameter.kind == values.Files else value
