"""`visa-agent reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from visa_agent import pipeline
from visa_agent.authoring import DEFAULT_ROUNDS
from visa_agent.base.errors import VisaError
from visa_agent.cli import provider_options, run_options
from visa_agent.cli.console import show, terminal_progress
from visa_agent.codegen.stage import CodeOptions
from visa_agent.experiments.batch import run_limits
from visa_agent.llm import ProviderOptions, conversing
from visa_agent.sandbox import open_sandbox
from visa_agent.targets import DEFAULT_TARGET, open_target
from visa_agent.validation.stage import DEFAULT_SEEDS


def reproduce(
    sources: Annotated[
        list[Path] | None,
        typer.Option("--from", metavar="SOURCE...", help="Start from a description."),
    ] = None,
    more_sources: Annotated[
        list[Path] | None, typer.Argument(hidden=True, metavar="MORE_SOURCES")
    ] = None,
    spec: Annotated[
        Path | None, typer.Option("--spec", metavar="SPEC", help="Start from a spec.")
    ] = None,
    example: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Replay a bundled example, such as rebellion."),
    ] = None,
    output: run_options.Output = None,
    target: run_options.TargetName = DEFAULT_TARGET,
    seeds: run_options.SeedCount = DEFAULT_SEEDS,
    against: Annotated[
        Path | None,
        typer.Option(metavar="REFERENCE", help="Compare the runs with another implementation's."),
    ] = None,
    data: run_options.DataFiles = None,
    partial: run_options.Partial = False,
    rounds: provider_options.Rounds = DEFAULT_ROUNDS,
    provider: provider_options.ProviderName = None,
    model: provider_options.ModelName = None,
    base_url: provider_options.BaseUrl = None,
    transcript: provider_options.TranscriptPath = None,
    max_tokens: provider_options.TokenBudget = None,
    compiling: run_options.Compile = "auto",
    jobs: run_options.Jobs = None,
    time_limit: run_options.TimeLimit = run_options.DEFAULT_SECONDS,
    memory_limit: run_options.MemoryLimit = run_options.DEFAULT_MEGABYTES,
    no_isolation: run_options.NoIsolation = False,
) -> None:
    """Go all the way: a checked spec, a running project and T8 verdicts."""
    if more_sources and not sources:
        raise VisaError(f"Say what {more_sources[0]} is, with --from, --spec or --example.")
    asking = ProviderOptions(provider, model, base_url, transcript, max_tokens)
    paths = [*(sources or []), *(more_sources or [])]
    start = pipeline.start_from(paths, spec, example, output, asking)
    options = pipeline.Options(
        CodeOptions(open_target(target), partial, data or [], rounds),
        rounds,
        range(1, seeds + 1),
        run_limits(time_limit, memory_limit),
        against,
        compiling,
        jobs,
    )
    sandbox = open_sandbox(no_isolation)
    with (
        terminal_progress() as progress,
        conversing(start.provider, start.folder, progress) as conversation,
    ):
        done = pipeline.reproduce(start, options, conversation, sandbox, progress)
    show(done.summary())
    raise typer.Exit(0 if done.succeeded else 1)
