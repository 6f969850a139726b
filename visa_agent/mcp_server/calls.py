"""Turns a tool call into a job, and follows the job for as long as a client will wait."""

import time
from base64 import b64decode
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import anyio
from mcp.server.mcpserver import Context
from mcp.server.mcpserver.exceptions import ToolError

from visa_agent.base.errors import VisaError
from visa_agent.mcp_server.jobs import Job, Jobs
from visa_agent.mcp_server.tool_results import Page, Picture, Result

_POLL_SECONDS = 0.1


class Calls:
    def __init__(self, jobs: Jobs, patience: float) -> None:
        self._jobs = jobs
        self._patience = patience

    async def start(self, context: Context, tool: str, /, **arguments: Any) -> Result:
        with _for_the_client():
            job = self._jobs.start(tool, arguments)
        await _follow(job, context, self._patience)
        return self._result(job)

    async def page(self, context: Context, request: str, page: int) -> Page:
        with _for_the_client():
            job = self._jobs.start("read_request", {"request": request, "page": page})
        await _follow(job, context, float("inf"))
        return Page(**self._outcome(job))

    async def picture(self, context: Context, request: str, number: int) -> bytes:
        with _for_the_client():
            job = self._jobs.start("read_picture", {"request": request, "number": number})
        await _follow(job, context, float("inf"))
        return b64decode(Picture(**self._outcome(job)).base64)

    async def wait(self, context: Context, name: str) -> Result:
        with _for_the_client():
            job = self._jobs.find(name)
        await _follow(job, context, self._patience)
        return self._result(job)

    async def cancel(self, context: Context, name: str) -> Result:
        with _for_the_client():
            job = self._jobs.find(name)
        job.cancel()
        await _follow(job, context, float("inf"))
        return self._result(job)

    def _result(self, job: Job) -> Result:
        if not job.ended.is_set():
            advice = f"Call visa_wait with job={job.id!r}, or visa_cancel to stop it."
            summary = f"Still running: {job.activity}."
            return Result(status="running", summary=summary, next=advice, job=job.id)
        if not job.outcome:
            advice = "Finished work is kept, so repeating the first call resumes it."
            return Result(status="cancelled", summary="Stopped.", next=advice, job=job.id)
        return Result(**self._outcome(job))

    def _outcome(self, job: Job) -> dict[str, Any]:
        if "result" not in job.outcome:
            others = self._jobs.listing() if job.outcome.get("busy") else ""
            raise ToolError(f"{job.outcome.get('error', 'Cancelled.')} {others}".strip())
        return dict(job.outcome["result"])


async def _follow(job: Job, context: Context, seconds: float) -> None:
    """If the client cancels the call, the job is cancelled with it."""
    deadline, reported = time.monotonic() + seconds, -1.0
    try:
        while not job.ended.is_set() and time.monotonic() < deadline:
            if job.position > reported:
                reported = job.position
                await context.report_progress(reported, None, job.activity)
            await anyio.sleep(_POLL_SECONDS)
    except anyio.get_cancelled_exc_class():
        job.cancel()
        raise


@contextmanager
def _for_the_client() -> Iterator[None]:
    """The SDK hides the text of every other exception."""
    try:
        yield
    except VisaError as error:
        raise ToolError(str(error)) from None
