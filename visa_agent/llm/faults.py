"""What went wrong with a call to a vendor: whether to try again, and what to tell the user."""

import re
import time
from collections.abc import Mapping
from email.utils import mktime_tz, parsedate_tz
from enum import Enum, auto

from visa_agent.llm.keys import hide_keys

_LONGEST_DETAIL = 400


class Kind(Enum):
    UNREACHABLE = auto()
    ENDED_EARLY = auto()
    BUSY = auto()
    NO_CREDIT = auto()
    BAD_KEY = auto()
    FORBIDDEN = auto()
    UNKNOWN_MODEL = auto()
    WRONG_ADDRESS = auto()
    TOO_LONG = auto()
    SCHEMA_REJECTED = auto()
    REJECTED = auto()


_ADVICE = {
    Kind.UNREACHABLE: "{server} cannot be reached. Check the network, or that the server is "
    "running and --base-url is right.",
    Kind.ENDED_EARLY: "The stream from {server} ended early, before the reply to {step} was "
    "whole. Run the command again; saved replies are kept.",
    Kind.BUSY: "{server} is rate-limited, overloaded or failing. Run the command again later; "
    "saved replies are kept.",
    Kind.NO_CREDIT: "The account at {server} is out of credit or quota, or at its spending limit. "
    "Add credit or raise the limit, or go on with --provider exchange; saved replies are kept.",
    Kind.BAD_KEY: "{server} did not accept the API key. Set {variable} to a valid key.",
    Kind.FORBIDDEN: "{server} does not let the key in {variable} use {model!r}. Check the key's "
    "permissions, or choose another --model.",
    Kind.UNKNOWN_MODEL: "{server} does not know the model {model!r}. Name one that it serves "
    "with --model.",
    Kind.WRONG_ADDRESS: "{server} has no API at that address. Check --base-url: for openai it "
    "usually ends in /v1, and for anthropic it does not.",
    Kind.TOO_LONG: "The request for {step} ({size:,} characters) is too long for the context "
    "window of {model!r}. Give a shorter source, or choose a --model with a larger context.",
}
_REJECTED = "{server} rejected the request for {step}. Try another --model or --provider."

_NO_CREDIT = re.compile(
    "insufficient[ _](quota|balance|credit|funds)|credit balance|billing[ _](error|hard)"
    "|api usage limit|spend(ing)?[ _](limit|cap)|key limit exceeded|budget (has been )?exceeded"
)
_BAD_KEY = re.compile(
    "(valid|incorrect|missing)[ _](x-)?api[ _-]?key|authentication_error"
    "|api[ _]?key[ _](is )?(invalid|not valid|not found|expired)"
)
_TOO_LONG = re.compile(
    "context[ _](length|window|size|limit)|(prompt|input) is too long|request_too_large"
)
_UNKNOWN_MODEL = re.compile("model_not_found|(invalid|unknown) model|not a valid model")
_NO_PICTURES = re.compile("image[ _](input|url)|support(s|ed)? (image|vision)|multi-?modal|mmproj")
_SCHEMA = re.compile("schema|grammar|response_format|output_config|output format|structured output")
_REPLY_LIMIT = re.compile(
    "max_(completion_|new_|output_)?tokens|(in|for) the (completion|output)"
    "|(output|completion) tokens|can only afford"
)
_MOST_ALLOWED = re.compile(r"(?:can only afford|supports at most|max_tokens: \d+ >) (\d{1,9})")
_WINDOW = re.compile(r"maximum context length is (\d{1,9})")
# Not vLLM's "a total of at least", which is only where it stopped counting.
_TOTAL = re.compile(r"(?:requested|requested about|a total of) (\d{1,9}) tokens")
_SPARE_TOKENS = 200


class Fault(Exception):
    def __init__(self, kind: Kind, detail: str = "", retry_after: float | None = None) -> None:
        super().__init__(detail)
        self.kind = kind
        self.detail = " ".join(hide_keys(detail).split())[:_LONGEST_DETAIL]
        self.retry_after = retry_after

    def lower_reply_limit(self, limit: int) -> int | None:
        """If the limit is to blame, one to try instead: what the server says fits, or else half."""
        said = self.detail.lower()
        if self.kind not in (Kind.TOO_LONG, Kind.REJECTED, Kind.NO_CREDIT):
            return None
        if not _REPLY_LIMIT.search(said):
            return None
        window, total = _WINDOW.search(said), _TOTAL.search(said)
        fits = limit
        if most := _MOST_ALLOWED.search(said):
            fits = int(most[1])
        elif window and total and int(total[1]) > int(window[1]):
            fits = limit - (int(total[1]) - int(window[1])) - _SPARE_TOKENS
        return fits if fits < limit else limit // 2

    def explain(self, **facts: object) -> str:
        text = _ADVICE.get(self.kind, _REJECTED).format(**facts)
        if self.retry_after:
            text += f" It asks for a wait of {self.retry_after:,.0f} s."
        return f"{text}\n  Cause: {self.detail}" if self.detail else text


def fault_from_response(status: int, body: object, headers: Mapping[str, str]) -> Fault:
    """Status 200 stands for an error that was sent in the middle of a stream."""
    message = _message(body)
    detail = message if status == 200 else f"HTTP {status}: {message}"
    return Fault(_classify(status, str(body).lower()), detail, _retry_after(headers))


def _classify(status: int, body: str) -> Kind:
    if status == 402 or _NO_CREDIT.search(body):
        return Kind.NO_CREDIT
    if status == 401 or (status < 429 and _BAD_KEY.search(body)):
        return Kind.BAD_KEY
    if status == 403:
        return Kind.FORBIDDEN
    if status != 429 and _NO_PICTURES.search(body):
        return Kind.REJECTED
    if _UNKNOWN_MODEL.search(body) or (status == 404 and "model" in body):
        return Kind.UNKNOWN_MODEL
    if status in (404, 405) or 300 <= status < 400:
        return Kind.WRONG_ADDRESS
    if status in (408, 409, 429):
        return Kind.BUSY
    # Local servers report the next two with status 500, or inside the stream.
    if status == 413 or _TOO_LONG.search(body):
        return Kind.TOO_LONG
    if _SCHEMA.search(body):
        return Kind.SCHEMA_REJECTED
    if status >= 500 or (status == 200 and "invalid_request" not in body):
        return Kind.BUSY
    return Kind.REJECTED


def _message(body: object) -> str:
    """Gemini puts its error in a list, and OpenRouter quotes the one that it was given."""
    if isinstance(body, list) and body:
        return _message(body[0])
    if isinstance(body, dict):
        metadata = body.get("metadata")
        quoted = metadata.get("raw") if isinstance(metadata, dict) else None
        if inner := body.get("error") or quoted or body.get("message"):
            return _message(inner)
    return str(body or "no message")


def _retry_after(headers: Mapping[str, str]) -> float | None:
    for name, seconds_each in (("retry-after-ms", 0.001), ("retry-after", 1.0)):
        if re.fullmatch(r"[0-9]{1,12}(\.[0-9]+)?", headers.get(name, "")):
            return float(headers[name]) * seconds_each
    if date := parsedate_tz(headers.get("retry-after", "")):
        return max(mktime_tz(date) - time.time(), 0.0)
    return None
