"""`visa-agent sweep`."""

from pathlib import Path
from typing import Annotated

import typer

from visa_agent.base.folder import RunFolder
from visa_agent.cli import run_options
from visa_agent.cli.console import show, tell, terminal_progress
from visa_agent.experiments.batch import Batch, run_limits
from visa_agent.experiments.sweep import Sweep, run_sweep

_INTERRUPTED = 130


def sweep(
    directory: run_options.Folder,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUES",
            help="A parameter's values: 1,2,5 or LOW:HIGH:STEP or LOW:HIGH:xFACTOR. "
            "With --samples, also LOW:HIGH or LOW:HIGH:log.",
        ),
    ] = None,
    samples: Annotated[
        int | None,
        typer.Option(metavar="COUNT", min=1, help="Draw a Latin hypercube instead of a grid."),
    ] = None,
    design_seed: Annotated[
        int, typer.Option(metavar="N", min=0, help="Decides the hypercube's points.")
    ] = 1,
    scenarios: run_options.Scenarios = None,
    seed: run_options.FirstSeed = 1,
    seeds: run_options.SeedCount = 1,
    steps: run_options.Steps = None,
    settings: run_options.Settings = None,
    data: run_options.DataFiles = None,
    series: Annotated[
        bool, typer.Option("--series", help="A row for each tick, not only for the last.")
    ] = False,
    csv: Annotated[
        Path | None,
        typer.Option("--csv", "-o", metavar="FILE", help="The table. By default, in DIR/sweeps/."),
    ] = None,
    compiling: run_options.Compile = "auto",
    jobs: run_options.Jobs = None,
    scheduler: run_options.Scheduler = None,
    time_limit: run_options.TimeLimit = run_options.DEFAULT_SECONDS,
    memory_limit: run_options.MemoryLimit = run_options.DEFAULT_MEGABYTES,
    no_isolation: run_options.NoIsolation = False,
) -> None:
    """Run a folder's project over a grid or a Latin hypercube of parameters, to one CSV file."""
    wanted = Sweep(vary or [], samples, design_seed, series, csv)
    seed_range = range(seed, seed + seeds)
    batch = Batch(seed_range, scenarios or [], steps, settings or [], data or [], compiling, jobs)
    place = run_options.open_place(scheduler, no_isolation)
    limits = run_limits(time_limit, memory_limit)
    try:
        with terminal_progress() as progress:
            outcome = run_sweep(RunFolder(directory), wanted, batch, place, limits, progress)
    except KeyboardInterrupt:
        tell("Interrupted. Finished runs are kept: the same command goes on from them.")
        raise typer.Exit(_INTERRUPTED) from None
    show(outcome.summary())
    raise typer.Exit(1 if outcome.failed else 0)
