"""One tiny request that shows whether a key, a model, schemas and pictures work."""

import io
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

from pydantic import BaseModel

from visa_agent.base.progress import Progress
from visa_agent.llm.keys import KEY_VARIABLES, find_key, hide_keys
from visa_agent.llm.options import ProviderOptions, open_vendor
from visa_agent.llm.parsing import UnusableReply, parse_reply
from visa_agent.llm.provider import CannotSee, ProviderError, Reply, Request
from visa_agent.llm.schema import reply_schema
from visa_agent.llm.templates import render_shared

_COLOURS = ("yellow", "blue")
_SIDE = 128
_REPLY_TOKENS = 4_000
_UNENFORCED = "Replies are checked all the same, and may need more attempts."
_UNREAD = "Add --no-pictures, or choose a --model that can see."


class _Colours(BaseModel):
    left: str
    right: str


class _Marked(_Colours):
    # The prompt does not mention it, so only the schema can bring it about.
    mark: Literal["m7"]


def try_vendor(
    vendor: str, options: ProviderOptions, progress: Progress
) -> Iterator[tuple[str, str]]:
    """What was tried and how it went. Raises `ProviderError` if no job could be done."""
    provider, schema = open_vendor(vendor, options), reply_schema(_Marked)
    system, question = render_shared("trial"), "Which colours?"
    request = Request("the trial", "", 1, system, question, schema, "", _REPLY_TOKENS, (_flag(),))
    sent_picture = True
    try:
        reply = provider.complete(request, progress)
    except CannotSee:
        reply, sent_picture = provider.complete(replace(request, pictures=()), progress), False
    yield "key", f"{KEY_VARIABLES[vendor]} is accepted" if find_key(vendor) else "none is needed"
    usage = reply.usage
    cost = (
        f" ({usage.input_tokens:,} input and {usage.output_tokens:,} output tokens)"
        if usage
        else ""
    )
    yield "model", hide_keys(f"{reply.model} answered{cost}")
    seen = _read(reply)
    if isinstance(seen, _Marked):
        yield "schema", "enforced by the server"
    else:
        fate = "accepted but not enforced" if provider.enforceable(schema) else "refused"
        yield "schema", f"{fate}. {_UNENFORCED}"
    if not sent_picture:
        yield "pictures", "refused, so a source's pictures will stay unread"
    elif _COLOURS[0] in seen.left.lower() and _COLOURS[1] in seen.right.lower():
        yield "pictures", "read correctly"
    else:
        yield "pictures", f"accepted but misread. {_UNREAD}"


def _read(reply: Reply) -> _Colours:
    problem = f"it did not finish ({reply.stop})"
    if reply.stop == "complete":
        for kind in (_Marked, _Colours):
            try:
                return parse_reply(reply.text, kind, kind.model_json_schema())
            except UnusableReply as unusable:
                problem = hide_keys(unusable.problems[0].rstrip("."))
    raise ProviderError(
        f"The reply to the trial could not be used: {problem}. Try another --model."
    )


def _flag() -> bytes:
    from PIL import Image

    picture, png = Image.new("RGB", (2 * _SIDE, _SIDE), _COLOURS[1]), io.BytesIO()
    picture.paste(_COLOURS[0], (0, 0, _SIDE, _SIDE))
    picture.save(png, "PNG")
    return png.getvalue()
