"""`visa-agent compare`: do two implementations behave alike?"""

import json
from pathlib import Path
from typing import Annotated

import typer

from visa_agent import comparison
from visa_agent.base.errors import VisaError
from visa_agent.cli.console import show
from visa_agent.cli.run_options import Format, OutputFormat

_SIDE = "A run folder, a CSV file (plain or gzip) or a BehaviorSpace table."


def compare(
    a: Annotated[Path, typer.Argument(metavar="A", help=_SIDE)],
    b: Annotated[Path, typer.Argument(metavar="B", help=_SIDE)],
    rename: Annotated[
        list[str] | None,
        typer.Option(metavar="OLD=NEW", help="Rename a column or a scenario. May be repeated."),
    ] = None,
    scenario: Annotated[
        str | None, typer.Option(metavar="NAME", help="Compare only this scenario.")
    ] = None,
    until: Annotated[
        float | None, typer.Option(metavar="TICK", help="Ignore everything after this tick.")
    ] = None,
    alpha: Annotated[float, typer.Option(help="The accepted chance of a false alarm.")] = 0.05,
    output_format: OutputFormat = Format.TEXT,
) -> None:
    """Test whether two sets of runs behave alike. Exit 1 if they differ, 2 if too few to tell."""
    found = comparison.compare(
        a, b, rename=parse_renames(rename or []), scenario=scenario, alpha=alpha, until=until
    )
    if output_format is Format.JSON:
        show(json.dumps(found.to_json(), indent=2, allow_nan=False))
    else:
        show(comparison.render_comparison(found))
    if found.different:
        raise typer.Exit(1)
    if found.status == "inconclusive":
        doubt = next(doubt for each in found.scenarios for doubt in each.doubts)
        raise VisaError(f"The comparison is inconclusive. {doubt}")


def parse_renames(settings: list[str]) -> dict[str, str]:
    renames = {}
    for setting in settings:
        # NetLogo reporters and BehaviorSpace scenarios have equals signs of their own.
        old, _, new = (part.strip() for part in setting.rpartition("="))
        if not old or not new:
            raise VisaError(f"--rename takes OLD=NEW, not `{setting}`.")
        renames[old] = new
    return renames
