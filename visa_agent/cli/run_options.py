"""The options shared by the commands that generate or run code."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from visa_agent.base import defaults

if TYPE_CHECKING:
    from visa_agent.experiments.cluster import Cluster
    from visa_agent.sandbox import Sandbox

DEFAULT_SECONDS = defaults.SECONDS
DEFAULT_MEGABYTES = defaults.MEGABYTES
_SANDBOX = "Sandbox"
_SPEED = "Speed"


class Format(StrEnum):
    TEXT = "text"
    JSON = "json"


Folder = Annotated[Path, typer.Argument(metavar="DIR", help="A run folder.")]
Output = Annotated[
    Path | None,
    typer.Option(
        "--output", "-o", metavar="DIR", help="The run folder. By default, in visa-runs/."
    ),
]
OutputFormat = Annotated[Format, typer.Option("--format", help="How to print the result.")]
TargetName = Annotated[
    str, typer.Option("--target", metavar="NAME", help="The platform: python, mesa or java.")
]
Partial = Annotated[
    bool, typer.Option("--partial", help="Generate code from a spec that is short of 19/19.")
]
DataFiles = Annotated[
    list[str] | None,
    typer.Option("--data", metavar="ID=FILE", help="Bind a T5 data set to a CSV or JSON file."),
]
FirstSeed = Annotated[
    int,
    typer.Option("--seed", metavar="N", min=0, max=defaults.LARGEST_SEED, help="The first seed."),
]
SeedCount = Annotated[
    int,
    typer.Option(
        "--seeds",
        metavar="COUNT",
        min=1,
        max=defaults.MOST_SEEDS,
        help="Seeds for each scenario.",
    ),
]
Scenarios = Annotated[
    list[str] | None, typer.Option("--scenario", metavar="NAME", help="By default, every scenario.")
]
Steps = Annotated[
    int | None,
    typer.Option(
        "--steps",
        metavar="N",
        min=0,
        help="Replace the time horizon. Other stop conditions still apply.",
    ),
]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Change a parameter.")
]
Compile = Annotated[
    Literal["auto", "always", "never"],
    typer.Option(
        "--compile", help="Compile the model; auto does when it pays.", rich_help_panel=_SPEED
    ),
]
Jobs = Annotated[
    int | None,
    typer.Option(
        "--jobs",
        "-j",
        metavar="COUNT",
        min=1,
        max=4096,
        help="Runs at once. By default, one for each core.",
        rich_help_panel=_SPEED,
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        "--scheduler",
        metavar="ADDRESS",
        help="Run on a Dask cluster, such as tcp://HOST:8786.",
        rich_help_panel=_SPEED,
    ),
]
TimeLimit = Annotated[
    int,
    typer.Option(
        "--time-limit", metavar="SECONDS", min=1, help="For each run.", rich_help_panel=_SANDBOX
    ),
]
MemoryLimit = Annotated[
    int,
    typer.Option(
        "--memory-limit", metavar="MB", min=64, help="For each run.", rich_help_panel=_SANDBOX
    ),
]
NoIsolation = Annotated[
    bool,
    typer.Option(
        "--unsafe-no-isolation",
        help="Where no sandbox works, run the code anyway, with your files and network in reach.",
        rich_help_panel=_SANDBOX,
    ),
]


def open_place(scheduler: str | None, no_isolation: bool) -> "Sandbox | Cluster":
    """Where the runs happen. With a cluster, this machine needs no sandbox."""
    from visa_agent.experiments.cluster import Cluster
    from visa_agent.sandbox import open_sandbox

    return open_sandbox(no_isolation) if scheduler is None else Cluster(scheduler, no_isolation)
