"""Puts the server together."""

import inspect
from pathlib import Path

from mcp.server.mcpserver import MCPServer
from mcp.types import ToolAnnotations

from visa_agent import __version__
from visa_agent.mcp_server import library, tools
from visa_agent.mcp_server.calls import Calls


def build_server(workspace: Path, calls: Calls) -> MCPServer:
    server = MCPServer(
        "visa-agent",
        instructions=f"{library.instructions()}\nWorkspace: {workspace}",
        version=__version__,
        log_level="WARNING",
    )
    for name, tool in tools.Tools(calls).by_name().items():
        hints = ToolAnnotations(
            read_only_hint=name in tools.READ_ONLY,
            destructive_hint="overwrite" in inspect.signature(tool).parameters,
            open_world_hint=False,
        )
        server.add_tool(tool, f"visa_{name}", description=inspect.getdoc(tool), annotations=hints)
    library.add_library(server)
    return server
