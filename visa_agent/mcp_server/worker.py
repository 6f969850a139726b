"""A job's process: one call in on standard input, events out as lines of JSON.

The end of its input cancels it, so it also stops when the server is killed.
"""

import json
import os
import re
import signal
import sys
import threading
import traceback
from importlib import import_module
from pathlib import Path
from typing import Any, TextIO

from visa_agent.base.confinement import confined_to
from visa_agent.base.errors import VisaError
from visa_agent.base.locking import Busy
from visa_agent.base.progress import Progress
from visa_agent.commands import NAMES
from visa_agent.mcp_server.arguments import as_arguments
from visa_agent.mcp_server.operations import perform
from visa_agent.mcp_server.tool_results import Result, clip, first

_MODULES = {
    "reproduce": "reproduction",
    "submit": "reproduction",
    "read_request": "requests",
    "read_picture": "requests",
}
# The stages' messages name the command line's options.
_AS_ARGUMENTS = {
    r"with -o\b": "with the argument folder",
    r"with --partial\b": "with partial=true",
    r"--data (\w+)=FILE": r'data={"\1": "FILE"}',
    r"add --force \(.*?\)": "set overwrite",
    r"(?<!\S)--set\b": "parameters",
    r" If you trust the code[^.]*--unsafe-no-isolation\.": "",
}


class _Events(Progress):
    def __init__(self, channel: TextIO) -> None:
        self._channel = channel
        self._lock = threading.Lock()
        self.notes: list[str] = []

    def send(self, **event: object) -> None:
        with self._lock:
            print(json.dumps(event), file=self._channel, flush=True)

    def stage(self, text: str) -> None:
        self.send(stage=clip(text, 300))

    def advance(self, done: float, total: float) -> None:
        self.send(share=done / total if total else 0)

    def note(self, text: str) -> None:
        self.notes.append(text)

    def warn(self, text: str) -> None:
        self.notes.append(f"warning: {text}")


def _for_tools(tool: str, text: str) -> str:
    for option, argument in _AS_ARGUMENTS.items():
        text = re.sub(option, argument, text)
    return clip(as_arguments(tool if tool in NAMES else "reproduce", text))


def _perform(tool: str, arguments: dict[str, Any], events: _Events) -> dict[str, Any]:
    try:
        with confined_to(Path.cwd()):
            if tool in _MODULES:
                module = import_module(f"visa_agent.mcp_server.{_MODULES[tool]}")
                result = getattr(module, tool)(events, **arguments)
            else:
                result = perform(events, tool, arguments)
    except VisaError as error:
        return {"error": _for_tools(tool, str(error)), "busy": isinstance(error, Busy)}
    except OSError as error:
        return {"error": clip(f"A file cannot be used ({error}). Check its path and permissions.")}
    except Exception as error:
        traceback.print_exc()
        fault = clip(repr(error), 1000)
        return {"error": f"visa-agent itself failed: {fault}. Tell the user; the log has more."}
    if isinstance(result, Result):
        result.summary = _for_tools(tool, result.summary)
        result.notes = first(events.notes) or None
    return {"result": result.model_dump(mode="json")}


def _interrupt_at_end_of_input() -> None:
    while os.read(0, 4096):
        pass
    os.kill(os.getpid(), signal.SIGINT)


def main() -> None:
    # Whatever a library or a child process prints goes to the log, never among the events.
    events = _Events(os.fdopen(os.dup(1), "w"))
    os.write(1, b"\n")  # Ends any line that start-up code left open.
    os.dup2(2, 1)
    # A server started in the background hands down an ignored SIGINT.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        call = json.loads(sys.stdin.buffer.readline())
        threading.Thread(target=_interrupt_at_end_of_input, daemon=True).start()
        outcome = _perform(call["tool"], call["arguments"], events)
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        events.send(**outcome)
    except (KeyboardInterrupt, BrokenPipeError):
        sys.exit(130)


if __name__ == "__main__":
    main()
