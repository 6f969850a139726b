"""The provider protocol: a request in; text, stop reason and usage out."""

from dataclasses import dataclass
from typing import Any, Literal, Protocol

from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE
from visa_agent.base.progress import Progress

MAX_REPLY_BYTES = 2 * MEGABYTE

Stop = Literal["complete", "truncated", "context_full", "refused"]


class ProviderError(VisaError):
    """The provider gave no whole reply."""


class NobodyToAsk(ProviderError):
    """No provider is configured, or the transcript being replayed lacks the reply."""


class CannotSee(NobodyToAsk):
    """The model or its server does not take the request's pictures."""


@dataclass(frozen=True)
class Request:
    step: str
    key: str
    """Names the request in transcripts: a hash of the step, its inputs and the attempt."""
    attempt: int
    system: str
    """The instructions, ending in the reply schema."""
    user: str
    schema: dict[str, Any]
    correction: str = ""
    """After an unusable reply, that reply and what was wrong with it."""
    max_reply_tokens: int | None = None
    """What the token budget leaves for the reply."""
    pictures: tuple[bytes, ...] = ()
    """PNG files, which the text speaks of by their numbers, from 1."""
    correction_turns: tuple[str, str] | None = None
    """The correction as two turns of a chat: the model's, and ours."""

    @property
    def text(self) -> str:
        return "\n\n".join(part for part in (self.system, self.user, self.correction) if part)


@dataclass(frozen=True)
class Usage:
    input_tokens: int
    """Cached ones included."""
    output_tokens: int
    cached_tokens: int = 0


@dataclass(frozen=True)
class Reply:
    text: str
    provider: str
    model: str | None
    stop: Stop = "complete"
    usage: Usage | None = None
    shown: str | None = None
    """What the model was given, where that is not `Request.text`."""
    reason: str | None = None
    """For a refusal, the vendor's category and explanation."""


class Provider(Protocol):
    def complete(self, request: Request, progress: Progress) -> Reply:
        """Raises `WaitingForReply` or `ProviderError` where there is no reply to save."""
