"""`visa-agent validate`."""

import json

import typer

from visa_agent.base.folder import RunFolder
from visa_agent.cli import run_options
from visa_agent.cli.console import show, terminal_progress
from visa_agent.experiments.batch import Batch, run_limits
from visa_agent.validation import stage


def validate(
    directory: run_options.Folder,
    seeds: run_options.SeedCount = stage.DEFAULT_SEEDS,
    seed: run_options.FirstSeed = 1,
    data: run_options.DataFiles = None,
    output_format: run_options.OutputFormat = run_options.Format.TEXT,
    compiling: run_options.Compile = "auto",
    jobs: run_options.Jobs = None,
    scheduler: run_options.Scheduler = None,
    time_limit: run_options.TimeLimit = run_options.DEFAULT_SECONDS,
    memory_limit: run_options.MemoryLimit = run_options.DEFAULT_MEGABYTES,
    no_isolation: run_options.NoIsolation = False,
) -> None:
    """Run a folder's project and score it against the spec's T8."""
    batch = Batch(range(seed, seed + seeds), data=data or [], compile=compiling, jobs=jobs)
    place = run_options.open_place(scheduler, no_isolation)
    limits = run_limits(time_limit, memory_limit)
    with terminal_progress() as progress:
        validation = stage.validate(RunFolder(directory), batch, place, limits, progress)
    as_json = output_format is run_options.Format.JSON
    show(json.dumps(validation.to_json(), indent=2) if as_json else validation.summary())
    raise typer.Exit(1 if validation.failed else 0)
