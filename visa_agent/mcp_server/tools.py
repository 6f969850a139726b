"""The tools as a client sees them. Their docstrings and types are what the assistant reads."""

from typing import Annotated, Any

from mcp.server.mcpserver import Context
from pydantic import Field

from visa_agent.base.defaults import LARGEST_SEED, MOST_SEEDS
from visa_agent.mcp_server.calls import Calls
from visa_agent.mcp_server.tool_results import Page, Result

Spec = Annotated[str, Field(description="Path of a VISA spec in Markdown, JSON or LaTeX.")]
Folder = Annotated[str, Field(description="Path of a run folder, as visa_reproduce gives it.")]
Side = Annotated[str, Field(description="A run folder, CSV file or NetLogo BehaviorSpace table.")]
Request = Annotated[str, Field(description="request.path from the last result.")]
JobName = Annotated[str, Field(description="job from a result whose status is running.")]
Seed = Annotated[int, Field(ge=0, le=LARGEST_SEED, description="The first seed.")]
Seeds = Annotated[int, Field(ge=1, le=MOST_SEEDS, description="How many seeds per scenario.")]
Overwrite = Annotated[bool, Field(description="Replace the output file if it exists.")]
Data = Annotated[
    dict[str, str] | None, Field(description='Files for T5 data sets: {"d1": "demand.csv"}.')
]
Against = Annotated[
    str | None, Field(description="Another implementation's runs: a run folder or CSV file.")
]

READ_ONLY = ("check", "read_request", "compare", "wait")
MAY_OVERWRITE = ("convert", "run")
NAMES = (
    *("check", "convert", "reproduce", "read_request", "submit", "run", "validate", "compare"),
    *("report", "wait", "cancel"),
)


class Tools:
    def __init__(self, calls: Calls) -> None:
        self._calls = calls

    async def check(self, ctx: Context, spec: Spec) -> Result:
        """Check a VISA spec of an agent-based model against the 19 consistency rules.

        Each finding has a table, row, column, line and fix. Changes nothing.
        """
        return await self._calls.start(ctx, "check", spec=spec)

    async def convert(
        self,
        ctx: Context,
        spec: Spec,
        output: Annotated[str, Field(description="The file to write: .md, .json or .tex.")],
        overwrite: Overwrite = False,
    ) -> Result:
        """Convert a VISA spec between Markdown, JSON and LaTeX."""
        return await self._calls.start(
            ctx, "convert", spec=spec, output=output, overwrite=overwrite
        )

    async def reproduce(
        self,
        ctx: Context,
        sources: Annotated[
            list[str] | None,
            Field(description="Files or folders that describe the model: PDF, Word, text, code."),
        ] = None,
        spec: Annotated[str | None, Field(description="Start from this VISA spec instead.")] = None,
        example: Annotated[
            str | None, Field(description="Replay a bundled example instead, such as newsvendor.")
        ] = None,
        folder: Annotated[
            str | None, Field(description="The run folder. By default, in visa-runs/.")
        ] = None,
        target: Annotated[str | None, Field(description="python (default), mesa or java.")] = None,
        seeds: Annotated[
            int | None, Field(ge=1, le=MOST_SEEDS, description="Seeds per scenario; 10 by default.")
        ] = None,
        against: Against = None,
        data: Data = None,
        partial: Annotated[
            bool | None, Field(description="Write code even if the spec is short of 19/19.")
        ] = None,
        model: Annotated[
            str | None, Field(description="Your model's name, for the transcript.")
        ] = None,
    ) -> Result:
        """Reproduce an agent-based model: a checked spec, running code and validation verdicts.

        Give one of sources, spec and example, or only folder to resume. You are the language
        model: while the status is needs_reply, read the request and answer it with visa_submit.
        """
        start = {"sources": sources, "spec": spec, "example": example, "folder": folder}
        options = {"target": target, "seeds": seeds, "against": against, "data": data}
        return await self._calls.start(
            ctx, "reproduce", **start, **options, partial=partial, model=model
        )

    async def read_request(
        self,
        ctx: Context,
        request: Request,
        page: Annotated[int, Field(ge=1, description="From 1 to request.pages.")] = 1,
    ) -> Page:
        """Read one page of a waiting request, if you cannot open its file. Read every page."""
        return await self._calls.page(ctx, request, page)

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

    async def run(
        self,
        ctx: Context,
        folder: Folder,
        scenarios: Annotated[list[str] | None, Field(description="By default, all.")] = None,
        seed: Seed = 1,
        seeds: Seeds = 1,
        steps: Annotated[int | None, Field(ge=0, description="Replaces the time horizon.")] = None,
        parameters: Annotated[
            dict[str, bool | int | float | str] | None,
            Field(description="Values to change, by name or symbol."),
        ] = None,
        data: Data = None,
        csv: Annotated[
            str | None, Field(description="A .csv file for scenario, seed, t and the outputs.")
        ] = None,
        overwrite: Overwrite = False,
    ) -> Result:
        """Run a run folder's simulation in the sandbox, edits to its project included."""
        batch = {"scenarios": scenarios or [], "seed": seed, "seeds": seeds, "steps": steps}
        files = {"data": data, "csv": csv, "overwrite": overwrite}
        return await self._calls.start(
            ctx, "run", folder=folder, parameters=parameters, **batch, **files
        )

    async def validate(
        self, ctx: Context, folder: Folder, seeds: Seeds = 10, seed: Seed = 1, data: Data = None
    ) -> Result:
        """Run a run folder's simulation and score it against the spec's validation table, T8.

        More seeds may settle an inconclusive row. Never change the model to turn a fail into a
        pass.
        """
        return await self._calls.start(
            ctx, "validate", folder=folder, seeds=seeds, seed=seed, data=data
        )

    async def compare(
        self,
        ctx: Context,
        a: Side,
        b: Side,
        rename: Annotated[
            dict[str, str] | None, Field(description="New names of columns or scenarios, by old.")
        ] = None,
        scenario: Annotated[str | None, Field(description="Compare only this scenario.")] = None,
        until: Annotated[float | None, Field(description="Ignore later ticks.")] = None,
        alpha: Annotated[float, Field(description="The accepted chance of a false alarm.")] = 0.05,
    ) -> Result:
        """Test statistically whether two implementations of a model behave alike."""
        return await self._calls.start(
            ctx, "compare", a=a, b=b, rename=rename, scenario=scenario, until=until, alpha=alpha
        )

    async def report(
        self,
        ctx: Context,
        subject: Annotated[str, Field(description="Path of a run folder or a spec.")],
        output: Annotated[str | None, Field(description="The .html file to write.")] = None,
        against: Against = None,
    ) -> Result:
        """Write one offline HTML page about a run folder or a spec, for the user to open."""
        return await self._calls.start(
            ctx, "report", subject=subject, output=output, against=against
        )

    async def wait(self, ctx: Context, job: JobName) -> Result:
        """Wait for a running job and get its result. Call again while the status is running."""
        return await self._calls.wait(ctx, job)

    async def cancel(self, ctx: Context, job: JobName) -> Result:
        """Stop a job and its simulations. Finished work is kept."""
        return await self._calls.cancel(ctx, job)
