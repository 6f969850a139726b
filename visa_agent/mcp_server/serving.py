"""Runs the server, with standard output kept for the protocol from the very start."""

import asyncio
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from socket import socket

import anyio

from visa_agent.base.errors import VisaError
from visa_agent.mcp_server.jobs import Jobs


class _Loop(asyncio.SelectorEventLoop):
    """Threads wake it by `write`: Codex's sandbox denies `send`, and asyncio then sleeps on."""

    _csock: socket | None

    def _write_to_self(self) -> None:
        if waker := self._csock:
            with suppress(OSError):
                os.write(waker.fileno(), b"\0")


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
        options = {"loop_factory": _Loop} if sys.platform == "linux" else {}
        anyio.run(server.run_stdio_async, backend_options=options)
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
