"""The tools as a client sees them. Their docstrings and types are what the assistant reads."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

from mcp.server.mcpserver import Context, Image
from mcp.types import CallToolResult
from pydantic import Field

from visa_agent import commands
from visa_agent.mcp_server.arguments import asks, tool_parameters
from visa_agent.mcp_server.calls import Calls
from visa_agent.mcp_server.tool_results import Page, Result, Shown

Request = Annotated[str, Field(description="request.path from the last result.")]
JobName = Annotated[str, Field(description="job from a result whose status is running.")]

READ_ONLY = ("check", "read_request", "read_picture", "compare", "wait")
_ANSWERING = (
    "You are the language model: while the status is needs_reply, read the request and answer it "
    "with visa_submit."
)


class Tools:
    def __init__(self, calls: Calls) -> None:
        self._calls = calls

    def by_name(self) -> dict[str, Callable[..., Any]]:
        """A tool for each command, and those that carry a command on."""
        own = ("read_request", "read_picture", "submit", "wait", "cancel")
        derived = {name: self._command(name) for name in commands.NAMES}
        return derived | {name: getattr(self, name) for name in own}

    def _command(self, name: str) -> Callable[..., Any]:
        async def tool(ctx: Context, **arguments: Any) -> Result:
            return await self._calls.start(ctx, name, **arguments)

        kind, signature = commands.request_type(name), inspect.signature(tool)
        taken = [signature.parameters["ctx"], *tool_parameters(name)]
        summary = (inspect.getdoc(kind) or "").partition("\n\n")[0]
        tool.__name__ = name
        tool.__doc__ = f"{summary}\n\n{kind.advice} {_ANSWERING * asks(name)}".strip()
        tool.__signature__ = signature.replace(parameters=taken)  # type: ignore[attr-defined]
        tool.__annotations__ = {one.name: one.annotation for one in taken} | {"return": Result}
        return tool

    async def read_request(
        self,
        ctx: Context,
        request: Request,
        page: Annotated[int, Field(ge=1, description="From 1 to request.pages.")] = 1,
    ) -> Page:
        """Read one page of a waiting request, if you cannot open its file. Read every page."""
        return await self._calls.page(ctx, request, page)

    async def read_picture(
        self,
        ctx: Context,
        request: Request,
        number: Annotated[int, Field(ge=1, description="Its place in request.pictures, from 1.")],
    ) -> Annotated[CallToolResult, Shown]:
        """See one picture of a waiting request, if you cannot open its file. Look at every one."""
        image = Image(data=await self._calls.picture(ctx, request, number), format="png")
        return CallToolResult(
            content=[image.to_image_content()], structured_content={"number": number}
        )

    async def submit(
        self,
        ctx: Context,
        request: Request,
        reply: Annotated[
            dict[str, Any] | str | None,
            Field(description="One JSON object that fits the schema in the request."),
        ] = None,
        reply_file: Annotated[
            str | None, Field(description="A file that holds the reply, in place of reply.")
        ] = None,
    ) -> Result:
        """Answer a request, and get the next request or the verdicts.

        A reply that fails its checks comes back as a new request, with request.rejected saying
        why. With neither reply nor reply_file, the file at request.reply_path is used.
        """
        return await self._calls.start(
            ctx, "submit", request=request, reply=reply, reply_file=reply_file
        )

    async def wait(self, ctx: Context, job: JobName) -> Result:
        """Wait for a running job and get its result. Call again while the status is running."""
        return await self._calls.wait(ctx, job)

    async def cancel(self, ctx: Context, job: JobName) -> Result:
        """Stop a job and its simulations. Finished work is kept."""
        return await self._calls.cancel(ctx, job)
