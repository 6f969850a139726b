"""`visa-agent code`."""

from pathlib import Path
from typing import Annotated

import typer

from visa_agent.cli import provider_options, run_options
from visa_agent.cli.console import show, terminal_progress
from visa_agent.codegen.existing_spec import adopt, folder_for
from visa_agent.codegen.stage import CodeOptions, generate_code, require_consistent
from visa_agent.codegen.writing import DEFAULT_ROUNDS
from visa_agent.llm import ProviderOptions, conversing
from visa_agent.sandbox import open_sandbox
from visa_agent.spec.formats import read_spec
from visa_agent.targets import DEFAULT_TARGET, open_target


def code(
    spec_path: Annotated[Path, typer.Argument(metavar="SPEC", help="A spec in any of its forms.")],
    output: run_options.Output = None,
    target: run_options.TargetName = DEFAULT_TARGET,
    partial: run_options.Partial = False,
    data: run_options.DataFiles = None,
    rounds: provider_options.Rounds = DEFAULT_ROUNDS,
    provider: provider_options.ProviderName = None,
    model: provider_options.ModelName = None,
    base_url: provider_options.BaseUrl = None,
    transcript: provider_options.TranscriptPath = None,
    max_tokens: provider_options.TokenBudget = None,
    no_isolation: run_options.NoIsolation = False,
) -> None:
    """Generate a runnable project from a spec, and check it against T3 and T4."""
    options = CodeOptions(open_target(target), partial, data or [], rounds)
    spec = read_spec(spec_path)
    require_consistent(spec, str(spec_path), partial)
    folder = folder_for(spec_path, output)
    sandbox = open_sandbox(no_isolation)
    asking = ProviderOptions(provider, model, base_url, transcript, max_tokens)
    with terminal_progress() as progress, conversing(asking, folder, progress) as conversation:
        adopt(spec, spec_path, folder)
        outcome = generate_code(folder, options, conversation, sandbox, progress)
    show(outcome.summary())
    raise typer.Exit(1 if outcome.faults else 0)
