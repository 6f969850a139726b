"""The `visa-agent` command."""

import gc
import io
import os
import sys
from collections.abc import Callable
from importlib import import_module
from typing import Annotated

import typer

from visa_agent import __version__
from visa_agent.cli.console import show
from visa_agent.cli.derived import command_for
from visa_agent.cli.failures import report_failure
from visa_agent.cli.parsing import Group, Subcommand
from visa_agent.commands import NAMES, request_type

# These look after the machine, so the API and the tools lack them.
MAINTENANCE = ("bench", "install", "mcp", "doctor")
COMMANDS = (*NAMES, *MAINTENANCE)


def _show_version(wanted: bool) -> None:
    if wanted:
        show(f"visa-agent {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """From an agent-based model's description to a checked spec, running code and verdicts."""


def command_function(name: str) -> Callable[..., None]:
    """The function of that name in the module of that name, or else the request's own."""
    if name not in (*MAINTENANCE, "check"):
        return command_for(request_type(name))
    function: Callable[..., None] = getattr(import_module(f"visa_agent.cli.{name}"), name)
    return function


def build_app(commands: tuple[str, ...] = COMMANDS) -> typer.Typer:
    app = typer.Typer(
        cls=Group,
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    for name in commands:
        app.command(name, cls=Subcommand)(command_function(name))
    return app


def main(arguments: list[str] | None = None) -> None:
    try:
        _run(sys.argv[1:] if arguments is None else arguments)
    except Exception as error:
        sys.exit(report_failure(error))


def _run(arguments: list[str]) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    # Importing only the command that was asked for keeps start-up quick.
    named = tuple(name for name in COMMANDS if name in arguments[:1])
    # So does sparing the imports a hunt for garbage and a scan of every installed package.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    gc.disable()
    try:
        app = build_app(named or COMMANDS)
    finally:
        gc.enable()
    app(arguments, prog_name="visa-agent")
