"""`visa-agent run`."""

from pathlib import Path
from typing import Annotated

import typer

from visa_agent.base.folder import RunFolder
from visa_agent.cli import run_options
from visa_agent.cli.console import show, terminal_progress
from visa_agent.experiments.batch import Batch, run_batch, run_limits
from visa_agent.experiments.export import export_csv, summarise_runs


def run(
    directory: run_options.Folder,
    scenarios: run_options.Scenarios = None,
    seed: run_options.FirstSeed = 1,
    seeds: run_options.SeedCount = 1,
    steps: run_options.Steps = None,
    settings: run_options.Settings = None,
    data: run_options.DataFiles = None,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write scenario,seed,t and the outputs.")
    ] = None,
    compiling: run_options.Compile = "auto",
    jobs: run_options.Jobs = None,
    scheduler: run_options.Scheduler = None,
    time_limit: run_options.TimeLimit = run_options.DEFAULT_SECONDS,
    memory_limit: run_options.MemoryLimit = run_options.DEFAULT_MEGABYTES,
    no_isolation: run_options.NoIsolation = False,
) -> None:
    """Run a folder's project in the sandbox, your edits included."""
    seed_range = range(seed, seed + seeds)
    batch = Batch(seed_range, scenarios or [], steps, settings or [], data or [], compiling, jobs)
    place = run_options.open_place(scheduler, no_isolation)
    limits = run_limits(time_limit, memory_limit)
    with terminal_progress() as progress:
        records = run_batch(RunFolder(directory), batch, place, limits, progress)
    if csv:
        export_csv(records, csv)
    for record in records:
        show(summarise_runs([record]))
