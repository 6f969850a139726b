"""A loopback server that speaks Anthropic's Messages and OpenAI's Chat protocols, with faults."""

import json
import threading
from dataclasses import dataclass, field, replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from visa_agent.llm import ProviderOptions


@dataclass(frozen=True)
class Response:
    parts: list[str]
    status: int = 200
    headers: dict[str, str] = field(default_factory=lambda: {"content-type": "text/event-stream"})
    drop_connection: bool = False

    def cut_short(self, *last_parts, drop_connection=False):
        return replace(self, parts=[*self.parts[:3], *last_parts], drop_connection=drop_connection)


class VendorServer:
    """Answers each request with the next item of `script`: a `Response`, or a function for one."""

    def __init__(self, vendor):
        self.vendor = vendor
        self.script = []
        self.bodies = []
        self.headers = []
        self._http = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._http.owner = self
        url = f"http://127.0.0.1:{self._http.server_port}{self.pick('', '/v1')}"
        self.options = ProviderOptions(vendor, "test-model", url)

    def __enter__(self):
        threading.Thread(target=self._http.serve_forever, args=(0.005,), daemon=True).start()
        return self

    def __exit__(self, *error):
        self._http.shutdown()
        self._http.server_close()

    def pick(self, anthropic, openai):
        return anthropic if self.vendor == "anthropic" else openai

    def stream(self, text, stop=None, model="test-model-1", field="content", **details):
        """A whole reply that costs 1,000 input tokens, 600 of them cached, and 20 of output."""
        pieces = [text[start : start + 5] for start in range(0, len(text), 5)]
        if self.vendor == "anthropic":
            return Response(_messages_stream(pieces, stop or "end_turn", model, details))
        return Response(_chat_stream(pieces, stop or "stop", model, field))

    def error(self, status, kind, message, headers=None):
        body = json.dumps(self._error_body(kind, message))
        return Response([body], status, {"content-type": "application/json", **(headers or {})})

    def error_event(self, kind, message):
        return self.pick("event: error\n", "") + _data(self._error_body(kind, message))

    def _error_body(self, kind, message):
        return self.pick(
            {"type": "error", "error": {"type": kind, "message": message}},
            {"error": {"message": message, "type": kind, "param": None, "code": kind}},
        )


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        owner = self.server.owner
        owner.bodies.append(json.loads(self.rfile.read(int(self.headers["content-length"]))))
        owner.headers.append({name.lower(): value for name, value in self.headers.items()})
        if self.path != owner.pick("/v1/messages", "/v1/chat/completions"):
            response = Response(["404 page not found"], 404, {"content-type": "text/plain"})
        else:
            response = owner.script.pop(0)
            response = response() if callable(response) else response
        if response is None:
            return
        body = "".join(response.parts).encode()
        self.send_response(response.status)
        promised = len(body) + (100 if response.drop_connection else 0)
        for name, value in {**response.headers, "content-length": promised}.items():
            self.send_header(name, value)
        self.send_header("set-cookie", "session=private")
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


def _data(value):
    return f"data: {json.dumps(value)}\n\n"


def _messages_stream(pieces, stop, model, details):
    def event(kind, **members):
        return f"event: {kind}\n" + _data({"type": kind, **members})

    usage = {
        "input_tokens": 100,
        "cache_creation_input_tokens": 300,
        "cache_read_input_tokens": 600,
        "output_tokens": 1,
    }
    message = {"id": "msg_1", "type": "message", "role": "assistant", "content": []}
    return [
        event("message_start", message={**message, "model": model, "usage": usage}),
        event("content_block_start", index=0, content_block={"type": "thinking", "thinking": ""}),
        event("content_block_delta", index=0, delta={"type": "thinking_delta", "thinking": "Hm."}),
        event("content_block_stop", index=0),
        event("ping"),
        event("content_block_start", index=1, content_block={"type": "text", "text": ""}),
        *(
            event("content_block_delta", index=1, delta={"type": "text_delta", "text": piece})
            for piece in pieces
        ),
        event("content_block_stop", index=1),
        event("message_delta", delta={"stop_reason": stop, **details}, usage={"output_tokens": 20}),
        event("message_stop"),
    ]


def _chat_stream(pieces, stop, model, field):
    def chunk(choices, **members):
        head = {"id": "chatcmpl-1", "object": "chat.completion.chunk", "created": 0, "model": model}
        return _data({**head, "choices": choices, **members})

    def delta(members, finish_reason=None):
        return chunk([{"index": 0, "delta": members, "finish_reason": finish_reason}])

    usage = {
        "prompt_tokens": 1000,
        "completion_tokens": 20,
        "total_tokens": 1020,
        "prompt_tokens_details": {"cached_tokens": 600},
    }
    return [
        delta({"role": "assistant"}),
        *(delta({field: piece}) for piece in pieces),
        delta({}, stop),
        chunk([], usage=usage),
        "data: [DONE]\n\n",
    ]
