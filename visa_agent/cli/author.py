"""`visa-agent author`."""

from pathlib import Path
from typing import Annotated

import typer

from visa_agent import authoring
from visa_agent.base.decoding import read_text
from visa_agent.base.folder import MAX_STORED_BYTES, RunFolder
from visa_agent.cli import provider_options
from visa_agent.cli.console import show, terminal_progress
from visa_agent.llm import ProviderOptions, conversing
from visa_agent.rules import render_text
from visa_agent.sources import read_sources


def author(
    sources: Annotated[
        list[Path],
        typer.Option(
            "--from", metavar="SOURCE...", help="The model's description: files or folders."
        ),
    ],
    more_sources: Annotated[
        list[Path] | None, typer.Argument(hidden=True, metavar="MORE_SOURCES")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="DIR", help="The run folder. By default, visa-runs/SOURCE."
        ),
    ] = None,
    rounds: provider_options.Rounds = authoring.DEFAULT_ROUNDS,
    provider: provider_options.ProviderName = None,
    model: provider_options.ModelName = None,
    base_url: provider_options.BaseUrl = None,
    transcript: provider_options.TranscriptPath = None,
    max_tokens: provider_options.TokenBudget = None,
) -> None:
    """Write a VISA spec from a description, and repair it until the 19 rules pass."""
    paths = [*sources, *(more_sources or [])]
    source = read_sources(paths)
    folder = RunFolder(output or authoring.default_folder(paths))
    options = ProviderOptions(provider, model, base_url, transcript, max_tokens)
    with terminal_progress() as progress, conversing(options, folder, progress) as conversation:
        for warning in source.warnings:
            progress.warn(warning)
        outcome = authoring.author(source, folder, conversation, progress, rounds=rounds)
    if not outcome.report.all_pass or outcome.report.warnings or outcome.report.blockers:
        show(render_text(outcome.report, folder.spec, read_text(folder.spec, MAX_STORED_BYTES)))
        show("")
    show(authoring.summarise(outcome))
    raise typer.Exit(0 if outcome.report.all_pass else 1)
