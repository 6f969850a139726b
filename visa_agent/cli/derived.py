"""Makes a command, with its options and its output, from a request type."""

import inspect
import json
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, get_origin

import typer

from visa_agent.base.errors import VisaError
from visa_agent.cli.console import show, tell, terminal_progress
from visa_agent.commands import values
from visa_agent.commands.options import Running
from visa_agent.commands.request import Command, Parameter, parameters

Function = Callable[..., None]
OutputFormat = Annotated[
    Literal["text", "json"], typer.Option("--format", help="How to print the result.")
]

_INTERRUPTED = 130
_KEYWORD = inspect.Parameter.KEYWORD_ONLY
_TYPES: dict[Any, Any] = {
    values.StrPath: Path,
    values.Paths: list[Path],
    **dict.fromkeys((values.Names, values.Values, values.Files, values.Renames), list[str]),
}


def command_for(kind: type[Command[Any]]) -> Function:
    def command(output_format: OutputFormat = "text", **options: Any) -> None:
        try:
            with terminal_progress() as progress:
                request = kind(**options, progress=progress)
                with request.performed() as result:
                    account = request.account(result)
        except KeyboardInterrupt:
            if issubclass(kind, Running):
                tell("Interrupted. Finished runs are kept: the same command goes on from them.")
            raise typer.Exit(_INTERRUPTED) from None
        if output_format == "json":
            show(json.dumps(account.json, indent=2, allow_nan=False))
        elif account.text:
            show(account.text)
        if account.error:
            raise VisaError(account.error)
        raise typer.Exit(1 if account.ok is False else 0)

    command.__doc__ = kind.__doc__
    return with_options(kind, besides=None if kind.prints_json else "output_format")(command)


def with_options(kind: type, besides: str | None = None) -> Callable[[Function], Function]:
    """Have Typer pass the options of a request, or of a group, to a function's `**options`."""

    def extend(function: Function) -> Function:
        own = list(inspect.signature(function).parameters.values())[:-1]
        every = [*(one.replace(kind=_KEYWORD) for one in own), *map(_for_typer, parameters(kind))]
        kept = [one for one in every if one.name != besides]
        function.__signature__ = inspect.Signature(kept)  # type: ignore[attr-defined]
        function.__annotations__ = {one.name: one.annotation for one in kept}
        return function

    return extend


def _for_typer(parameter: Parameter) -> inspect.Parameter:
    option, kind = parameter.option, _TYPES.get(parameter.kind, parameter.kind)
    default = None if parameter.default == () else parameter.default
    details: dict[str, Any] = {"help": option.help, "metavar": option.metavar}
    details |= {"min": option.least, "max": option.most, "rich_help_panel": option.panel}
    flags = parameter.flags
    if get_origin(kind) is list and not (option.metavar or "").endswith("..."):
        details["help"] += " May be repeated."
    info = typer.Option(*flags, **details) if flags else typer.Argument(**details)
    annotation = Annotated[kind | None if default is None else kind, info]  # type: ignore[valid-type]
    return inspect.Parameter(parameter.name, _KEYWORD, default=default, annotation=annotation)
