"""`visa-agent convert`."""

from pathlib import Path
from typing import Annotated

import typer

from visa_agent.cli.console import tell
from visa_agent.errors import VisaError
from visa_agent.spec.formats import read_spec, write_spec
from visa_agent.spec.model import Spec


def convert(
    spec: Annotated[Path, typer.Argument(help="A spec in Markdown, JSON or LaTeX.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The file to write: .md, .json or .tex.")
    ],
    force: Annotated[bool, typer.Option("--force", help="Replace an existing file.")] = False,
) -> None:
    """Convert a spec between Markdown, JSON and LaTeX."""
    parsed = read_spec(spec)
    for problem in parsed.reading_problems:
        place = f"{spec}:{problem.line}" if problem.line else spec
        tell(f"warning: {place}: {problem.message}")
    if force or not _holds_something(output):
        write_spec(parsed, output)
        tell(f"Wrote {output}.")
    elif _holds(output, parsed):
        tell(f"{output} already holds this spec.")
    else:
        raise VisaError(
            f"{output} exists and holds something else. Nothing was changed; "
            "add --force to replace it, or name another file."
        )


def _holds_something(path: Path) -> bool:
    try:
        return path.is_file() and path.stat().st_size > 0
    except OSError:
        return False  # Writing fails too, and names the cause.


def _holds(path: Path, spec: Spec) -> bool:
    try:
        return read_spec(path).content() == spec.content()
    except VisaError:
        return False
