"""What the Anthropic and OpenAI providers share: the one retry layer, and the fall-backs."""

import base64
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PureWindowsPath
from time import sleep
from typing import ClassVar
from urllib.parse import urlsplit

import httpx2
from tenacity import RetryCallState, Retrying, retry_if_exception, wait_exponential_jitter

from visa_agent.base.defaults import REPLY_TOKENS
from visa_agent.base.progress import Progress
from visa_agent.llm.faults import Fault, Kind
from visa_agent.llm.keys import KEY_VARIABLES
from visa_agent.llm.provider import MAX_REPLY_BYTES, CannotSee, ProviderError, Reply, Request
from visa_agent.llm.schema import Schema, is_too_large, limit_violations, vendor_schema

LONGEST_WAIT_SECONDS = 300
# A broken stream is paid for and a refused connection seldom mends, so both get fewer tries.
TRIES = {Kind.BUSY: 6, Kind.ENDED_EARLY: 3, Kind.UNREACHABLE: 3}

_FEWEST_REPLY_TOKENS = 2_000
_MOST_CHARACTERS_PER_TOKEN = 10
_BACKOFF = wait_exponential_jitter(max=30)


class VendorProvider(ABC):
    name: ClassVar[str]

    def __init__(
        self, model: str, key: str | None, base_url: str | None, reply_limit: int | None = None
    ) -> None:
        self.model = model
        self._base_url = base_url
        # Given no key at all, an SDK would go looking for other credentials on the machine.
        self._key = key or "none"
        self._rejected_schemas: list[Schema] = []
        self._reply_limit = reply_limit or REPLY_TOKENS

    @abstractmethod
    def _stream(self, request: Request, schema: Schema | None, max_tokens: int) -> Reply:
        """Make one streamed call with the SDK's own retries off, or raise `Fault`."""

    def complete(self, request: Request, progress: Progress) -> Reply:
        limit = min(self._reply_limit, request.max_reply_tokens or self._reply_limit)
        lowered_by = None
        while True:
            schema = self.enforceable(request.schema)
            try:
                reply = self._retrying(progress)(self._stream, request, schema, limit)
            except Fault as fault:
                if fault.kind is Kind.SCHEMA_REJECTED and schema:
                    self._rejected_schemas.append(request.schema)
                    progress.note(
                        f"{self._server} will not enforce the schema of {request.step}, so it goes "
                        "in the prompt alone. Replies are checked all the same."
                    )
                elif (lower := fault.lower_reply_limit(limit) or 0) >= _FEWEST_REPLY_TOKENS:
                    limit, lowered_by = lower, fault
                    # The model's own limit lasts. The room in its context varies by request.
                    if fault.kind is Kind.REJECTED:
                        self._reply_limit = limit
                elif request.pictures and fault.kind in (Kind.REJECTED, Kind.TOO_LONG):
                    cause = (
                        f"{self._server} did not take pictures for {self.model} ({fault.detail})."
                    )
                    progress.warn(f"{cause} They stay unread.")
                    raise CannotSee(cause) from None
                else:
                    raise ProviderError(self._explain(fault, request)) from None
            else:
                if lowered_by and reply.stop == "truncated":
                    progress.warn(
                        f"{self._server} allowed this reply only {limit:,} tokens "
                        f"({lowered_by.detail})."
                    )
                self._warn_if_input_was_cut(request, reply, progress)
                return reply

    def _served_model(self, reported: str | None) -> str:
        """The server's name for the model. A local one may give its file's whole path."""
        name = reported or self.model
        return PureWindowsPath(name).name if re.match(r"/|[A-Za-z]:[\\/]", name) else name

    @property
    def _server(self) -> str:
        host = urlsplit(self._base_url or "").netloc.rpartition("@")[2]
        return f"The server at {host}" if host else f"The {self.name} API"

    def enforceable(self, schema: Schema) -> Schema | None:
        """The form in which the server is asked to enforce it, unless that would be in vain."""
        if schema in self._rejected_schemas or limit_violations(schema, self.name):
            return None
        sent = vendor_schema(schema, self.name)
        return None if is_too_large(sent, self.name) else sent

    def _retrying(self, progress: Progress) -> Retrying:
        def announce(state: RetryCallState) -> None:
            progress.note(
                f"{self._server} gave no reply ({_fault(state).detail}); "
                f"trying again in {state.upcoming_sleep:.0f} s."
            )

        return Retrying(
            retry=retry_if_exception(_is_transient),
            stop=lambda state: state.attempt_number >= TRIES[_fault(state).kind],
            wait=_wait,
            sleep=sleep,
            before_sleep=announce,
            reraise=True,
        )

    def _explain(self, fault: Fault, request: Request) -> str:
        return fault.explain(
            server=self._server,
            model=self.model,
            variable=KEY_VARIABLES[self.name],
            step=request.step,
            size=len(request.text),
        )

    def _warn_if_input_was_cut(self, request: Request, reply: Reply, progress: Progress) -> None:
        """Some local servers drop what does not fit their context, and report no error."""
        read = reply.usage.input_tokens if reply.usage else 0
        if 0 < read < len(request.text) / _MOST_CHARACTERS_PER_TOKEN:
            progress.warn(
                f"{self._server} counted only {read:,} tokens in a request of "
                f"{len(request.text):,} characters, so it may have dropped part of it. "
                "If it is a local server, raise its context length."
            )


def encoded_pictures(request: Request) -> Iterator[tuple[str, str]]:
    """Each picture's label, and its bytes in base 64."""
    for number, picture in enumerate(request.pictures, 1):
        yield f"Picture {number}:", base64.b64encode(picture).decode()


class StreamedText:
    """Gathers a reply's pieces, and stops a server that never ends."""

    def __init__(self) -> None:
        self._pieces: list[str] = []
        self._size = 0

    def add(self, piece: str | None) -> None:
        self._pieces.append(piece or "")
        self._size += len(piece or "")
        if self._size > MAX_REPLY_BYTES:
            raise ProviderError(
                f"The reply ran past {MAX_REPLY_BYTES:,} characters. Try another --model."
            )

    def __str__(self) -> str:
        return "".join(self._pieces)


@contextmanager
def reading_stream(response: httpx2.Response, connection_error: type[Exception]) -> Iterator[None]:
    """Tells a broken stream from a server never reached. The SDKs do not validate events."""
    if "html" in response.headers.get("content-type", ""):
        raise Fault(Kind.WRONG_ADDRESS, "it answered with a web page")
    try:
        yield
    except (connection_error, httpx2.RequestError) as error:
        raise Fault(Kind.ENDED_EARLY, str(error.__cause__ or "") or str(error)) from None
    except (ValueError, AttributeError, TypeError) as error:
        raise Fault(Kind.ENDED_EARLY, f"a malformed event: {error}") from None


def _fault(state: RetryCallState) -> Fault:
    fault = state.outcome and state.outcome.exception()
    assert isinstance(fault, Fault)
    return fault


def _is_transient(error: BaseException) -> bool:
    if not isinstance(error, Fault):
        return False
    return error.kind in TRIES and (error.retry_after or 0) <= LONGEST_WAIT_SECONDS


def _wait(state: RetryCallState) -> float:
    asked = _fault(state).retry_after
    return _BACKOFF(state) if asked is None else asked
