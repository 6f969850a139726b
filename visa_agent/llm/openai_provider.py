"""OpenAI's Chat Completions API, streamed, through the official SDK.

Chat rather than Responses, because it is where local servers enforce a schema.
"""

import re
from collections.abc import Iterable

import openai
from openai.types import CompletionUsage
from openai.types.chat import (
    ChatCompletionChunk,
    ChatCompletionContentPartParam,
    ChatCompletionMessageParam,
)
from openai.types.shared_params import ResponseFormatJSONSchema

from visa_agent.base.files import digest
from visa_agent.llm.faults import Fault, Kind, fault_from_response
from visa_agent.llm.provider import Reply, Request, Stop, Usage
from visa_agent.llm.schema import Schema
from visa_agent.llm.vendor import StreamedText, VendorProvider, encoded_pictures, reading_stream

_STOPS: dict[str, Stop] = {"length": "truncated", "content_filter": "refused"}
_WANTS_NEW_NAME = re.compile(r"\bmax_tokens\W+is not supported|use \W?max_completion_tokens", re.I)


class OpenAIProvider(VendorProvider):
    name = "openai"
    _wants_new_name = False

    def _stream(self, request: Request, schema: Schema | None, max_tokens: int) -> Reply:
        """Ollama reads only `max_tokens`, which OpenAI's models refuse, even through a gateway."""
        if self._base_url and not self._wants_new_name:
            try:
                return self._call(request, schema, max_tokens, new_name=False)
            except Fault as fault:
                if not _WANTS_NEW_NAME.search(fault.detail):
                    raise
                self._wants_new_name = True
        return self._call(request, schema, max_tokens, new_name=True)

    def _call(self, request: Request, schema: Schema | None, limit: int, new_name: bool) -> Reply:
        client = openai.OpenAI(api_key=self._key, base_url=self._base_url, max_retries=0)
        try:
            with (
                client,
                client.chat.completions.create(
                    model=self.model,
                    messages=_messages(request),
                    max_completion_tokens=limit if new_name else openai.omit,
                    max_tokens=openai.omit if new_name else limit,
                    response_format=_strict_format(schema) if schema else openai.omit,
                    # Other servers may reject a parameter that they do not know.
                    prompt_cache_key=openai.omit if self._base_url else digest(request.system)[:32],
                    stream=True,
                    stream_options={"include_usage": True},
                ) as chunks,
                reading_stream(chunks.response, openai.APIConnectionError),
            ):
                return self._gather(chunks)
        except openai.APIStatusError as error:
            raise fault_from_response(
                error.status_code, error.body, error.response.headers
            ) from None
        except openai.APIConnectionError as error:
            raise Fault(Kind.UNREACHABLE, str(error.__cause__ or error)) from None
        except openai.APIError as error:
            raise fault_from_response(200, error.body, {}) from None

    def _gather(self, chunks: Iterable[ChatCompletionChunk]) -> Reply:
        text, refusal = StreamedText(), StreamedText()
        model = reason = usage = None
        for chunk in chunks:
            model = chunk.model or model
            usage = chunk.usage or usage
            for choice in chunk.choices or ():
                reason = choice.finish_reason or reason
                if choice.delta:
                    text.add(choice.delta.content)
                    refusal.add(choice.delta.refusal)
        if reason is None:
            raise Fault(Kind.ENDED_EARLY, "the stream closed with no stop reason")
        stop = "refused" if str(refusal) else _STOPS.get(reason, "complete")
        served = self._served_model(model)
        return Reply(str(refusal) or str(text), self.name, served, stop, _usage(usage))


def _messages(request: Request) -> list[ChatCompletionMessageParam]:
    """The cache matches whole messages, and some chat templates need the roles to alternate."""
    messages: list[ChatCompletionMessageParam] = [
        {"role": "system", "content": request.system},
        {"role": "user", "content": _content(request)},
    ]
    if request.correction_turns:
        theirs, ours = request.correction_turns
        messages += [{"role": "assistant", "content": theirs}, {"role": "user", "content": ours}]
    return messages


def _content(request: Request) -> str | list[ChatCompletionContentPartParam]:
    """Plain text where it will do, as not every server takes a list of parts."""
    parts: list[ChatCompletionContentPartParam] = []
    for label, data in encoded_pictures(request):
        parts.append({"type": "text", "text": label})
        parts.append({"type": "image_url", "image_url": {"url": f"data:image/png;base64,{data}"}})
    return [*parts, {"type": "text", "text": request.user}] if parts else request.user


def _strict_format(schema: Schema) -> ResponseFormatJSONSchema:
    return {
        "type": "json_schema",
        "json_schema": {"name": "reply", "schema": schema, "strict": True},
    }


def _usage(usage: CompletionUsage | None) -> Usage | None:
    if usage is None:
        return None
    details = usage.prompt_tokens_details
    cached = details.cached_tokens if details else None
    return Usage(usage.prompt_tokens or 0, usage.completion_tokens or 0, cached or 0)
