"""A provider whose replies a test writes."""

import json

from pydantic import BaseModel

from visa_agent.llm import Reply, Usage


class ScriptedProvider:
    """Serves a queue of replies, or those of a function of the request, and keeps `.requests`.

    A reply is a dict, a string, a pydantic model, a whole `Reply`, or an exception to raise.
    Each request has `.step`, `.attempt`, `.system`, `.user`, `.correction` and, for all of its
    wording together, `.text`.
    """

    def __init__(self, replies):
        self._script = replies if callable(replies) else None
        self.remaining = [] if self._script else list(replies)
        self.requests = []

    def complete(self, request, progress):
        self.requests.append(request)
        assert self._script or self.remaining, (
            f"no scripted reply is left for {request.step}\n{request.correction[-2000:]}"
        )
        reply = self._script(request) if self._script else self.remaining.pop(0)
        if isinstance(reply, BaseException):
            raise reply
        if isinstance(reply, Reply):
            return reply
        if isinstance(reply, BaseModel):
            reply = reply.model_dump(mode="json", by_alias=True)
        text = reply if isinstance(reply, str) else json.dumps(reply)
        return Reply(
            text, "scripted", "script", usage=Usage(len(request.text) // 4, len(text) // 4)
        )
