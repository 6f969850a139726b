"""The options shared by every command that may ask a language model."""

from pathlib import Path
from typing import Annotated

import typer

_PANEL = "Language model"

ProviderName = Annotated[
    str | None,
    typer.Option(
        "--provider",
        metavar="NAME",
        help="anthropic, openai, exchange (files, no key) or replay. "
        "By default, the one whose key is set.",
        rich_help_panel=_PANEL,
    ),
]
ModelName = Annotated[
    str | None,
    typer.Option(
        "--model",
        metavar="NAME",
        help="The model to ask. With exchange, a label for whoever answers.",
        rich_help_panel=_PANEL,
    ),
]
BaseUrl = Annotated[
    str | None,
    typer.Option(
        "--base-url",
        metavar="URL",
        help="Another server, such as Ollama, vLLM or llama.cpp: http://localhost:11434/v1.",
        rich_help_panel=_PANEL,
    ),
]
TranscriptPath = Annotated[
    Path | None,
    typer.Option(
        "--transcript",
        metavar="FILE",
        help="The saved transcript.jsonl that replay serves.",
        rich_help_panel=_PANEL,
    ),
]
TokenBudget = Annotated[
    int | None,
    typer.Option(
        "--max-tokens",
        metavar="COUNT",
        min=1,
        help="The most tokens, input and output together, that this command may spend.",
        rich_help_panel=_PANEL,
    ),
]
Rounds = Annotated[
    int, typer.Option("--rounds", metavar="COUNT", min=0, help="The most repair rounds to try.")
]
