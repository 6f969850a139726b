"""Anthropic's Messages API, streamed, through the official SDK."""

from collections.abc import Iterable, Iterator

import anthropic
from anthropic.types import ImageBlockParam, RawMessageStreamEvent, TextBlockParam

from visa_agent.llm.faults import Fault, Kind, fault_from_response
from visa_agent.llm.provider import Reply, Request, Stop, Usage
from visa_agent.llm.schema import Schema
from visa_agent.llm.vendor import StreamedText, VendorProvider, encoded_pictures, reading_stream

_STOPS: dict[str, Stop] = {
    "max_tokens": "truncated",
    "model_context_window_exceeded": "context_full",
    "refusal": "refused",
}
_INPUT_COUNTS = ("input_tokens", "cache_creation_input_tokens", "cache_read_input_tokens")


class AnthropicProvider(VendorProvider):
    name = "anthropic"

    def _stream(self, request: Request, schema: Schema | None, max_tokens: int) -> Reply:
        content = [*_pictures(request), _cached(request.user)]
        if request.correction:
            content.append({"type": "text", "text": request.correction})
        client = anthropic.Anthropic(api_key=self._key, base_url=self._base_url, max_retries=0)
        try:
            with (
                client,
                client.messages.create(
                    model=self.model,
                    max_tokens=max_tokens,
                    system=[_cached(request.system)],
                    messages=[{"role": "user", "content": content}],
                    output_config={"format": {"type": "json_schema", "schema": schema}}
                    if schema
                    else anthropic.omit,
                    stream=True,
                ) as events,
                reading_stream(events.response, anthropic.APIConnectionError),
            ):
                return self._gather(events)
        except anthropic.APIStatusError as error:
            raise fault_from_response(
                error.status_code, error.body, error.response.headers
            ) from None
        except anthropic.APIConnectionError as error:
            raise Fault(Kind.UNREACHABLE, str(error.__cause__ or error)) from None

    def _gather(self, events: Iterable[RawMessageStreamEvent]) -> Reply:
        text = StreamedText()
        counts: dict[str, int] = {}
        model = reason = details = None
        for event in events:
            if event.type == "message_start":
                model = event.message.model
                counts |= _counts(event.message.usage)
            elif event.type == "content_block_delta" and event.delta.type == "text_delta":
                text.add(event.delta.text)
            elif event.type == "message_delta":
                reason = event.delta.stop_reason or reason
                details = event.delta.stop_details or details
                counts |= _counts(event.usage)
        if reason is None:
            raise Fault(Kind.ENDED_EARLY, "the stream closed with no stop reason")
        usage = Usage(
            input_tokens=sum(counts.get(name, 0) for name in _INPUT_COUNTS),
            output_tokens=counts.get("output_tokens", 0),
            cached_tokens=counts.get("cache_read_input_tokens", 0),
        )
        stop = _STOPS.get(reason, "complete")
        why = ": ".join(filter(None, [details.category, details.explanation])) if details else ""
        served, counted = self._served_model(model), usage if counts else None
        return Reply(str(text), self.name, served, stop, counted, reason=why or None)


def _pictures(request: Request) -> Iterator[TextBlockParam | ImageBlockParam]:
    for label, data in encoded_pictures(request):
        yield {"type": "text", "text": label}
        yield {
            "type": "image",
            "source": {"type": "base64", "media_type": "image/png", "data": data},
        }


def _cached(text: str) -> TextBlockParam:
    """Later rounds of a step share its instructions, and a retry shares its input too."""
    return {"type": "text", "text": text, "cache_control": {"type": "ephemeral"}}


def _counts(usage: object) -> dict[str, int]:
    """Counts are running totals, and an event leaves out those that it does not change."""
    names = (*_INPUT_COUNTS, "output_tokens")
    return {name: count for name in names if (count := getattr(usage, name, None))}
