"""Chooses a provider from the user's options and the keys that are present."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from visa_agent.base.errors import VisaError
from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.llm.conversation import Conversation
from visa_agent.llm.exchange import ExchangeProvider, warn_of_edits
from visa_agent.llm.keys import KEY_VARIABLES, find_key
from visa_agent.llm.provider import NobodyToAsk, Provider, Reply, Request
from visa_agent.llm.replay import ReplayProvider

if TYPE_CHECKING:
    from visa_agent.llm.vendor import VendorProvider

PROVIDERS = ("anthropic", "openai", "exchange", "replay")
DEFAULT_MODELS = {"anthropic": "claude-opus-5-5", "openai": "gpt-6.2-sol"}

_WAYS_WITHOUT_A_KEY = (
    "  With no key, add --provider exchange: each request is written to a file for any chat or "
    "coding assistant to answer.\n"
    "  For a local server, add --base-url URL --model NAME.\n"
    "  To see a whole run with no model at all: visa-agent reproduce --example rebellion"
)
_NOT_CONFIGURED = (
    "No language model is configured. Set ANTHROPIC_API_KEY or OPENAI_API_KEY.\n"
    + _WAYS_WITHOUT_A_KEY
)


@dataclass(frozen=True)
class ProviderOptions:
    provider: str | None = None
    model: str | None = None
    base_url: str | None = None
    transcript: Path | None = None
    max_tokens: int | None = None
    """The budget to give `Conversation`."""
    max_reply_tokens: int | None = None


class _Nobody:
    def complete(self, request: Request, progress: Progress) -> Reply:
        raise NobodyToAsk(_NOT_CONFIGURED)


def open_provider(options: ProviderOptions, folder: RunFolder) -> Provider:
    """Check the options and make their provider. Nothing is written and nothing is contacted."""
    name = provider_name(options)
    if options.transcript and name != "replay":
        raise VisaError(f"--transcript is for --provider replay, not {name}. Drop one of them.")
    if name in KEY_VARIABLES:
        return open_vendor(name, options)
    if options.base_url:
        raise VisaError(f"--base-url is for openai or anthropic, not {name}. Drop one of them.")
    if name == "exchange":
        return ExchangeProvider(folder.exchange, options.model)
    if options.transcript is None:
        raise VisaError("--provider replay needs --transcript FILE, a run's transcript.jsonl.")
    return ReplayProvider(options.transcript)


@contextmanager
def conversing(
    options: ProviderOptions, folder: RunFolder, progress: Progress, *, optional: bool = False
) -> Iterator[Conversation]:
    """A conversation whose usage is reported at the end, even if the work fails.

    An `optional` one needs no provider, and then has only the folder's saved replies.
    """
    chosen = options.provider or options.transcript or options.base_url
    absent = optional and not chosen and not any(map(find_key, KEY_VARIABLES))
    provider = _Nobody() if absent else open_provider(options, folder)
    warn_of_edits(folder, progress)
    conversation = Conversation(provider, folder, progress, token_budget=options.max_tokens)
    try:
        yield conversation
    finally:
        if folder.transcript.exists() and (usage := conversation.usage_summary()):
            progress.note(usage)


def saved_replies(folder: RunFolder, progress: Progress) -> Conversation:
    """A conversation that asks nobody, whatever keys are set."""
    return Conversation(_Nobody(), folder, progress)


def provider_name(options: ProviderOptions) -> str:
    name = options.provider or _implied_provider(options)
    if name not in PROVIDERS:
        raise VisaError(f"There is no provider {name!r}. Choose one of {', '.join(PROVIDERS)}.")
    return name


def _implied_provider(options: ProviderOptions) -> str:
    if options.transcript:
        return "replay"
    if options.base_url:
        return "openai"
    keyed = [vendor for vendor in KEY_VARIABLES if find_key(vendor)]
    if not keyed:
        raise VisaError(_NOT_CONFIGURED)
    if options.model and not options.model.startswith("claude") and "openai" in keyed:
        return "openai"
    return keyed[0]


def open_vendor(vendor: str, options: ProviderOptions) -> "VendorProvider":
    base_url = options.base_url or os.environ.get(f"{vendor.upper()}_BASE_URL")
    key = find_key(vendor)
    if base_url:
        _check_url(base_url)
    elif key is None:
        raise VisaError(
            f"--provider {vendor} needs {KEY_VARIABLES[vendor]}.\n{_WAYS_WITHOUT_A_KEY}"
        )
    model = options.model or DEFAULT_MODELS[vendor]
    if vendor == "anthropic":
        from visa_agent.llm.anthropic_provider import AnthropicProvider

        return AnthropicProvider(model, key, base_url, options.max_reply_tokens)
    from visa_agent.llm.openai_provider import OpenAIProvider

    return OpenAIProvider(model, key, base_url, options.max_reply_tokens)


def _check_url(url: str) -> None:
    try:
        parts = urlsplit(url)
        usable = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        usable = False
    if not usable or not url.isprintable() or " " in url:
        raise VisaError("The base URL must be a web address such as http://localhost:11434/v1.")
