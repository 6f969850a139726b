"""`visa-agent report`."""

from pathlib import Path
from typing import Annotated

import typer

from visa_agent.cli.console import show


def report(
    subject: Annotated[Path, typer.Argument(metavar="DIR|SPEC", help="A run folder or a spec.")],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="The page to write. By default DIR/report.html, or the spec's name with .html.",
        ),
    ] = None,
    against: Annotated[
        Path | None,
        typer.Option(metavar="REFERENCE", help="Compare with, and plot over, these other runs."),
    ] = None,
    figures: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Also save plots and diagrams as SVG, PNG and Mermaid."),
    ] = None,
) -> None:
    """Write one offline page: verdicts, plots, diagrams, tables and code."""
    from visa_agent.report import write_report

    show(f"Report: {write_report(subject, output, against=against, figures=figures)}")
    if figures:
        show(f"Figures: {figures}")
