"""`visa-agent doctor`: what this machine offers."""

import shutil
import subprocess
import sys
from collections.abc import Iterator

import typer

from visa_agent import __version__
from visa_agent.base.errors import VisaError
from visa_agent.cli.console import show
from visa_agent.llm.keys import KEY_VARIABLES, find_key
from visa_agent.sandbox.backends import NO_ISOLATION_ADVICE, Probe, probe_backends

Row = tuple[str, str]

_VERSION_SECONDS = 20


def doctor() -> None:
    """Show the isolation, providers and compilers found. Exit 1 if nothing isolates code."""
    probes = list(probe_backends())
    show(f"visa-agent {__version__} on Python {sys.version.split()[0]} ({sys.platform})")
    sections = {
        "Isolation": _isolation(probes),
        "Providers": _providers(),
        "Compilers": _compilers(),
    }
    for title, rows in sections.items():
        show(f"\n{title}")
        for name, state in rows:
            show(f"  {name:<20} {state}")
    if not any(probe.sandbox for probe in probes):
        raise typer.Exit(1)


def _isolation(probes: list[Probe]) -> Iterator[Row]:
    chosen = next((probe for probe in probes if probe.sandbox), None)
    for probe in probes:
        state = "in use" if probe is chosen else "works" if probe.sandbox else "unavailable"
        yield probe.name, f"{state}: {probe.remark}" if probe.remark else state
    if chosen is None:
        yield "none", f"generated code will not be run. {NO_ISOLATION_ADVICE}"


def _providers() -> Iterator[Row]:
    for vendor, variable in KEY_VARIABLES.items():
        try:
            yield vendor, f"{variable} is {'set (not tried)' if find_key(vendor) else 'not set'}"
        except VisaError as error:
            yield vendor, str(error)
    yield "exchange", "needs no key"
    yield "replay", "needs no key"


def _compilers() -> Iterator[Row]:
    yield "C compiler", _first_working(("cc", "gcc", "clang"), "install gcc or clang")
    yield "JDK", _first_working(("javac",), "install a JDK, such as default-jdk-headless")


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
