"""`visa-agent mcp`."""

from pathlib import Path
from typing import Annotated

import typer


def mcp(
    workspace: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="The only folder that tools may use. By default, the current one."
        ),
    ] = None,
    wait: Annotated[
        float,
        typer.Option(
            metavar="SECONDS", min=0, help="How long a call waits before it answers 'running'."
        ),
    ] = 45,
) -> None:
    """Serve the tools to a coding assistant, over standard input and output."""
    from visa_agent.mcp_server.serving import serve

    serve(workspace, wait)
