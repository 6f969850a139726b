"""`visa-agent run`."""

from pathlib import Path
from typing import Annotated

import typer

from visa_agent.cli import run_options
from visa_agent.cli.console import show, terminal_progress
from visa_agent.experiments.batch import Batch, run_batch, run_limits
from visa_agent.experiments.tables import export_csv, summarise_runs
from visa_agent.folder import RunFolder
from visa_agent.sandbox import open_sandbox


def run(
    directory: run_options.Folder,
    scenarios: Annotated[
        list[str] | None,
        typer.Option("--scenario", metavar="NAME", help="By default, every scenario."),
    ] = None,
    seed: run_options.FirstSeed = 1,
    seeds: run_options.SeedCount = 1,
    steps: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=0, help="Replace the time horizon. Other stop conditions still apply."
        ),
    ] = None,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Change a parameter.")
    ] = None,
    data: run_options.DataFiles = None,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write scenario,seed,t and the outputs.")
    ] = None,
    time_limit: run_options.TimeLimit = run_options.DEFAULT_SECONDS,
    memory_limit: run_options.MemoryLimit = run_options.DEFAULT_MEGABYTES,
    no_isolation: run_options.NoIsolation = False,
) -> None:
    """Run a folder's project in the sandbox, your edits included."""
    batch = Batch(range(seed, seed + seeds), scenarios or [], steps, settings or [], data or [])
    sandbox, limits = open_sandbox(no_isolation), run_limits(time_limit, memory_limit)
    with terminal_progress() as progress:
        records = run_batch(RunFolder(directory), batch, sandbox, limits, progress)
    if csv:
        export_csv(records, csv)
    show(summarise_runs(records))
