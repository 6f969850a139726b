"""`visa-agent convert`."""

from pathlib import Path
from typing import Annotated

import typer

from visa_agent.cli.console import tell
from visa_agent.spec.formats import export_spec, read_spec


def convert(
    spec: Annotated[
        Path, typer.Argument(metavar="SPEC", help="A spec in Markdown, JSON or LaTeX.")
    ],
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="FILE", help="The file to write: .md, .json or .tex."
        ),
    ],
    force: Annotated[bool, typer.Option("--force", help="Replace an existing file.")] = False,
) -> None:
    """Convert a spec between Markdown, JSON and LaTeX."""
    parsed = read_spec(spec)
    for problem in parsed.reading_problems:
        place = f"{spec}:{problem.line}" if problem.line else spec
        tell(f"warning: {place}: {problem.message}")
    written = export_spec(parsed, output, force, "add --force")
    tell(f"Wrote {output}." if written else f"{output} already holds this spec.")
