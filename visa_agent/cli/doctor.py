"""`visa-agent doctor`: what this machine offers."""

import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from visa_agent import __version__
from visa_agent.base.errors import VisaError
from visa_agent.cli.console import show, terminal_progress
from visa_agent.llm.keys import KEY_VARIABLES, find_key
from visa_agent.llm.options import ProviderOptions, provider_name
from visa_agent.llm.trial import try_vendor
from visa_agent.sandbox.backends import Probe, no_isolation_advice, probe_backends

Row = tuple[str, str]

_VERSION_SECONDS = 20


def doctor(
    provider: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Send anthropic or openai one tiny request, to try the key, the model, schemas "
            "and pictures. Exit 2 if it fails.",
        ),
    ] = None,
    model: Annotated[str | None, typer.Option(metavar="NAME", help="The model to try.")] = None,
    base_url: Annotated[str | None, typer.Option(metavar="URL", help="The server to try.")] = None,
) -> None:
    """Show the isolation, providers and compilers found. Exit 1 if nothing isolates code."""
    options = ProviderOptions(provider, model, base_url)
    tried = provider_name(options) if provider or model or base_url else None
    probes = list(probe_backends(Path()))
    show(f"visa-agent {__version__} on Python {sys.version.split()[0]} ({sys.platform})")
    sections = {
        "Isolation": _isolation(probes),
        "Providers": _providers(tried),
        "Compilers": _compilers(),
    }
    for title, rows in sections.items():
        _show_section(title, rows)
    if tried:
        _show_section(f"Trial of {tried}", _trial(tried, options))
    if not any(probe.sandbox for probe in probes):
        raise typer.Exit(1)


def _show_section(title: str, rows: Iterator[Row]) -> None:
    show(f"\n{title}")
    for name, state in rows:
        show(f"  {name:<20} {state}")


def _trial(name: str, options: ProviderOptions) -> Iterator[Row]:
    if name not in KEY_VARIABLES:
        yield "nothing to try", "it has no key and no server"
        return
    with terminal_progress() as progress:
        progress.stage("Waiting for the reply")
        rows = list(try_vendor(name, options, progress))
    yield from rows


def _isolation(probes: list[Probe]) -> Iterator[Row]:
    chosen = next((probe for probe in probes if probe.sandbox), None)
    for probe in probes:
        state = "in use" if probe is chosen else "works" if probe.sandbox else "unavailable"
        yield probe.name, f"{state}: {probe.remark}" if probe.remark else state
    if chosen is None:
        yield "none", f"generated code will not be run. {no_isolation_advice(probes)}"


def _providers(tried: str | None) -> Iterator[Row]:
    for vendor, variable in KEY_VARIABLES.items():
        try:
            state = "set" if vendor == tried else f"set (to try it, add --provider {vendor})"
            yield vendor, f"{variable} is {state if find_key(vendor) else 'not set'}"
        except VisaError as error:
            yield vendor, str(error)
    yield "exchange", "needs no key"
    yield "replay", "needs no key"


def _compilers() -> Iterator[Row]:
    yield "C compiler", _first_working(("cc", "gcc", "clang"), "install gcc or clang")
    yield "JDK", _first_working(("javac",), "install a JDK, such as default-jdk-headless")
    yield "Repast Simphony", _repast()
    yield from (("NetLogo", state) for state in _netlogos())


def _repast() -> str:
    from visa_agent.targets.repast.installation import find_repast

    try:
        found = find_repast()
    except VisaError as absent:
        return f"only for --target repast. {absent}"
    return f"{found.version} at {found.plugins}"


def _netlogos() -> list[str]:
    from visa_agent.originals.netlogo.engine import ADVICE, installed_engines

    try:
        found = [f"{engine.name} at {engine.home}" for engine in installed_engines()]
    except VisaError as error:
        return [str(error)]
    return found or [f"not found; only for --against a NetLogo model. {ADVICE}"]


def _first_working(names: tuple[str, ...], advice: str) -> str:
    """Ask each for its version: macOS has stubs of these programs that only offer an install."""
    found = [program for program in map(shutil.which, names) if program]
    for program in found:
        if version := _version(program):
            return f"{version} at {program}"
    return f"{found[0]} does not report a version; {advice}" if found else f"not found; {advice}"


def _version(program: str) -> str:
    try:
        printed = subprocess.check_output(
            [program, "--version"],
            stdin=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            timeout=_VERSION_SECONDS,
        )
    except (OSError, subprocess.SubprocessError):
        return ""
    return printed.decode(errors="replace").strip().partition("\n")[0]
