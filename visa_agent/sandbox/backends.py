"""Finds out, by trying, which kind of isolation works on this machine."""

import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass

from visa_agent.base.errors import VisaError
from visa_agent.sandbox.bubblewrap import Bubblewrap
from visa_agent.sandbox.job import Job, Limits
from visa_agent.sandbox.landlock import Landlock
from visa_agent.sandbox.runner import Sandbox
from visa_agent.sandbox.scratch import scratch_folder
from visa_agent.sandbox.seatbelt import Seatbelt

BACKENDS: dict[str, tuple[type[Sandbox], ...]] = {
    "linux": (Landlock, Bubblewrap),
    "darwin": (Seatbelt,),
}

NO_ISOLATION_ADVICE = (
    "Use Linux 5.13 or later with Landlock enabled, or install bubblewrap. If you trust the "
    "code with your files and your network, pass --unsafe-no-isolation."
)

# Prints what it was able to do.
_TRIAL = """
import _socket, os, sys
acts = {
    "read": lambda: open(sys.argv[1]),
    "write": lambda: open(sys.argv[1], "a"),
    "network": lambda: _socket.socket().bind(("127.0.0.1", 0)),
    "scratch": lambda: open("own", "w"),
    "chmod": lambda: os.chmod("own", 0o600),
}
for name, act in acts.items():
    try:
        act()
        print(name)
    except OSError:
        pass
"""
_BREACHES = {
    "read": "read an outside file",
    "write": "write to an outside file",
    "network": "use the network",
}
_NO_REQUESTS = (
    "seccomp notifications are unavailable, so processes are counted only at intervals "
    "and jobs cannot set file modes or times"
)


@dataclass(frozen=True)
class Probe:
    name: str
    sandbox: Sandbox | None  # None if it does not work here, and then `remark` says why.
    remark: str = ""


def open_sandbox(allow_unisolated: bool = False) -> Sandbox:
    """The first back end that works here. Running unisolated is only ever the last resort."""
    failed = []
    for probe in probe_backends():
        if probe.sandbox:
            return probe.sandbox
        failed.append(f"\n  {probe.name}: {probe.remark}")
    if os.name != "posix":
        raise VisaError("Generated code runs only on Linux and macOS. On Windows, use WSL 2.")
    if allow_unisolated:
        return Sandbox()
    raise VisaError(
        f"Nothing on this machine can isolate generated code, so it was not run.{''.join(failed)}\n"
        f"{NO_ISOLATION_ADVICE}"
    )


def probe_backends() -> Iterator[Probe]:
    for backend in BACKENDS.get(sys.platform, ()):
        try:
            sandbox = backend()
            yield Probe(backend.name, sandbox, _try_out(sandbox))
        except VisaError as error:
            yield Probe(backend.name, None, str(error))


def _try_out(sandbox: Sandbox) -> str:
    """Check that a job runs and is held in. Gives what the user should know about it."""
    with scratch_folder() as scratch, scratch_folder() as outside:
        canary = outside / "canary"
        canary.touch()
        argv = [sys.executable, "-I", "-S", "-B", "-c", _TRIAL, str(canary)]
        outcome = sandbox.run(Job(argv, scratch, limits=Limits(wall_seconds=30)))
    could = outcome.stdout.split()
    if not outcome.ok or "scratch" not in could:
        cause = outcome.problem or outcome.stderr.strip().rpartition("\n")[2]
        raise VisaError(f"A trial job failed: {cause or 'it could not write its own files'}")
    if breaches := [text for name, text in _BREACHES.items() if name in could]:
        raise VisaError(f"A trial job was able to {' and '.join(breaches)}.")
    return "; ".join([*sandbox.remarks, *([] if "chmod" in could else [_NO_REQUESTS])])
