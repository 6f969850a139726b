"""Puts the server together and runs it."""

import inspect
import sys
from pathlib import Path

from mcp.server.mcpserver import MCPServer
from mcp.types import ToolAnnotations

from visa_agent import __version__
from visa_agent.errors import VisaError
from visa_agent.mcp_server import library, tools
from visa_agent.mcp_server.calls import Calls
from visa_agent.mcp_server.jobs import Jobs


def serve(workspace: Path | None, patience: float) -> None:
    root = find_workspace(workspace)
    jobs = Jobs(root)
    # The SDK points standard output at the log while it serves. Text that waited in a buffer
    # would reach the client afterwards.
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(write_through=True, line_buffering=True)
    try:
        build_server(root, Calls(jobs, patience)).run()
    finally:
        jobs.close()


def find_workspace(named: Path | None) -> Path:
    # An editor with no folder open passes its variable on as it stands.
    if named is None or str(named) == "${workspaceFolder}":
        if (here := Path.cwd()) == here.parent:
            raise VisaError(f"The server was started in {here}. Name a project with --workspace.")
        return here
    if not named.expanduser().is_dir():
        raise VisaError(
            f"The workspace {named} is not a folder. If the project has moved, run "
            "`visa-agent install` in it again."
        )
    return named.expanduser().resolve()


def build_server(workspace: Path, calls: Calls) -> MCPServer:
    server = MCPServer(
        "visa-agent",
        instructions=f"{library.instructions()}\nWorkspace: {workspace}",
        version=__version__,
        log_level="WARNING",
    )
    offered = tools.Tools(calls)
    for name in tools.NAMES:
        tool = getattr(offered, name)
        hints = ToolAnnotations(
            read_only_hint=name in tools.READ_ONLY,
            destructive_hint=name in tools.MAY_OVERWRITE,
            open_world_hint=False,
        )
        server.add_tool(tool, f"visa_{name}", description=inspect.getdoc(tool), annotations=hints)
    library.add_library(server)
    return server
