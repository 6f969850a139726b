"""What a command says when it ends in an exception. Exit code 1 is kept for verdicts."""

import os
import sys
import tempfile
import traceback
from contextlib import suppress
from pathlib import Path

from visa_agent.base.errors import VisaError, WaitingForReply
from visa_agent.cli.console import tell

_CLOSED_PIPE = 141
_LONGEST_CAUSE = 500


def report_failure(error: Exception) -> int:
    """Tell the user, and give the exit code."""
    if isinstance(error, BrokenPipeError):
        with suppress(OSError):  # Or Python would complain again, as it flushes at its exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _CLOSED_PIPE
    if isinstance(error, VisaError):
        tell(str(error) if isinstance(error, WaitingForReply) else f"error: {error}")
        return error.exit_code
    with suppress(Exception):
        _tell_own_fault(error)
        return VisaError.exit_code
    tell(f"error: visa-agent itself failed ({type(error).__name__}), so there is no verdict.")
    return VisaError.exit_code


def _tell_own_fault(error: Exception) -> None:
    from visa_agent.llm.keys import hide_keys

    cause = hide_keys(f"{type(error).__name__}: {error}")[:_LONGEST_CAUSE]
    place = traceback.extract_tb(error.__traceback__)[-1]
    advice = "Saved replies and finished runs are kept."
    with (
        suppress(OSError),
        tempfile.NamedTemporaryFile(prefix="visa-agent-error-", suffix=".txt", delete=False) as log,
    ):
        log.write(hide_keys("".join(traceback.format_exception(error))).encode(errors="replace"))
        advice += f" To report it, send {log.name}."
    tell(
        "error: visa-agent itself failed, so there is no verdict.\n"
        f"  {cause} ({Path(place.filename).name}, line {place.lineno})\n  {advice}"
    )
