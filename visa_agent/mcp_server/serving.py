"""Runs the server, with standard output kept for the protocol from the very start."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path

from visa_agent.base.errors import VisaError
from visa_agent.mcp_server.jobs import Jobs


def serve(workspace: Path | None, patience: float) -> None:
    root = _find_workspace(workspace)
    jobs = Jobs(root)
    with _output_to_log():
        from visa_agent.mcp_server.calls import Calls
        from visa_agent.mcp_server.server import build_server

        server = build_server(root, Calls(jobs, patience))
    # The SDK does the same while it serves. Text left in a buffer would come out afterwards.
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(write_through=True, line_buffering=True)
    try:
        server.run()
    finally:
        jobs.close()


@contextmanager
def _output_to_log() -> Iterator[None]:
    protocol = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        os.dup2(protocol, 1)
        os.close(protocol)


def _find_workspace(named: Path | None) -> Path:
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
