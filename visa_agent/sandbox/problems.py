"""Says in a sentence why a job ended."""

import re
import signal

from visa_agent.base.files import MEGABYTE
from visa_agent.sandbox.job import Limits
from visa_agent.sandbox.warden.usage import MAX_DEPTH, MAX_ENTRIES

# The kernel refuses an oversized allocation or write to the program itself, so the only trace
# is the program's own last words: Python's, the C library's, GCC's or the JVM's.
_LAST_WORDS = {
    "memory": re.compile(
        r"MemoryError|Cannot allocate memory|out of memory|insufficient memory|bad_alloc"
        r"|Memory allocation still failed|failed to map segment"
    ),
    "file": re.compile(r"File too large|File size limit exceeded"),
}
_LAST_WORDS_LENGTH = 2000


def describe(reason: str | None, exit_code: int, stderr: str, limits: Limits) -> str | None:
    reason = reason or _refusal(exit_code, stderr)
    if reason:
        return _sentences(limits)[reason]
    if exit_code < 0:
        return f"The code was ended by signal {-exit_code} ({signal.strsignal(-exit_code)})."
    return None


def _refusal(exit_code: int, stderr: str) -> str | None:
    if exit_code == 0:
        return None
    by_signal: dict[int, str] = {signal.SIGXCPU: "cpu", signal.SIGXFSZ: "file"}
    ending = stderr[-_LAST_WORDS_LENGTH:]
    said = (reason for reason, words in _LAST_WORDS.items() if words.search(ending))
    return by_signal.get(-exit_code) or next(said, None)


def _sentences(limits: Limits) -> dict[str, str]:
    passed = "The code went over the"
    return {
        "time": f"{passed} time limit of {limits.wall_seconds:g} s.",
        "cpu": f"{passed} CPU limit of {limits.cpu_seconds:g} s.",
        "memory": f"{passed} memory limit of {_size(limits.memory_bytes)}.",
        "processes": f"{passed} limit of {limits.processes} processes and threads.",
        "output": f"{passed} output limit of {_size(limits.output_bytes)}.",
        "file": f"{passed} file size limit of {_size(limits.file_bytes)}.",
        "scratch": f"{passed} scratch folder limit of {_size(limits.scratch_bytes)}.",
        "entries": f"{passed} scratch folder limit of {MAX_ENTRIES} files or {MAX_DEPTH} levels.",
        "hidden": "The code hid files from the check on its scratch folder's size.",
        "cancelled": "The run was cancelled.",
        "lost": "The process that watches the code was ended from outside, so the code was too.",
    }


def _size(count: int) -> str:
    return f"{count / MEGABYTE:g} MB" if count >= MEGABYTE else f"{count} bytes"
