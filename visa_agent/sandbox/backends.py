"""Finds out, by trying, which kind of isolation works on this machine."""

import os
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from visa_agent.base.errors import VisaError
from visa_agent.sandbox.bubblewrap import Bubblewrap
from visa_agent.sandbox.job import Job, Limits
from visa_agent.sandbox.landlock import Landlock
from visa_agent.sandbox.paths import WARDEN
from visa_agent.sandbox.runner import Sandbox
from visa_agent.sandbox.scratch import scratch_folder
from visa_agent.sandbox.seatbelt import Seatbelt

BACKENDS: dict[str, tuple[type[Sandbox], ...]] = {
    "linux": (Landlock, Bubblewrap),
    "darwin": (Seatbelt,),
}

_ADVICE = (
    "Use Linux 5.13 or later with Landlock enabled, or install bubblewrap. If you trust the "
    "code with your files and your network, pass --unsafe-no-isolation."
)
_NESTED_ADVICE = (
    "This command runs inside another sandbox, such as a coding assistant's, where ours cannot "
    "start. Use the MCP tools (visa_reproduce and the others), which `visa-agent install` sets "
    "up, or run the command in a terminal of your own."
)
_WINDOWS_ADVICE = "On Windows, use WSL 2; check, author, convert and report work without it."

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
for number, folder in enumerate(sys.argv[2:]):
    acts[f"offered{number}"] = lambda folder=folder: os.listdir(folder)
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


def open_sandbox(allow_unisolated: bool = False, folder: Path | None = None) -> Sandbox:
    """The first back end that works for projects in `folder`. Unisolated is the last resort."""
    failed = []
    for probe in probe_backends(folder):
        if probe.sandbox:
            return probe.sandbox
        failed.append(probe)
    if os.name != "posix":
        raise VisaError(f"Generated code runs only on Linux and macOS. {_WINDOWS_ADVICE}")
    if allow_unisolated:
        return Sandbox()
    causes = "".join(f"\n  {probe.name}: {probe.remark}" for probe in failed)
    raise VisaError(
        f"Nothing on this machine can isolate generated code, so it was not run.{causes}\n"
        f"{no_isolation_advice(failed)}"
    )


def no_isolation_advice(failed: Sequence[Probe]) -> str:
    if not failed and os.name != "posix":
        return _WINDOWS_ADVICE
    seatbelt_refused = any("sandbox_apply" in probe.remark for probe in failed)
    in_codex = any(name.startswith("CODEX_SANDBOX") for name in os.environ)
    return _NESTED_ADVICE if seatbelt_refused or in_codex else _ADVICE


def probe_backends(folder: Path | None = None) -> Iterator[Probe]:
    for backend in BACKENDS.get(sys.platform, ()):
        try:
            sandbox = backend()
            yield Probe(backend.name, sandbox, _try_out(sandbox, folder))
        except VisaError as error:
            yield Probe(backend.name, None, str(error))


def _try_out(sandbox: Sandbox, folder: Path | None) -> str:
    """Check that a job runs and is held in. Gives what the user should know about it."""
    with scratch_folder() as scratch, scratch_folder() as outside, _stand_in(folder) as project:
        offered = [WARDEN, *filter(None, [project])]
        canary = outside / "canary"
        canary.touch()
        argv = [sys.executable, "-I", "-S", "-B", "-c", _TRIAL, *map(str, [canary, *offered])]
        outcome = sandbox.run(Job(argv, scratch, offered, Limits(wall_seconds=30)))
    could = outcome.stdout.split()
    if not outcome.ok or "scratch" not in could:
        cause = outcome.problem or outcome.stderr.strip().rpartition("\n")[2]
        raise VisaError(f"A trial job failed: {cause or 'it could not write its own files'}")
    if breaches := [text for name, text in _BREACHES.items() if name in could]:
        raise VisaError(f"A trial job was able to {' and '.join(breaches)}.")
    for number, path in enumerate(offered):
        if f"offered{number}" not in could:
            raise VisaError(
                f"A trial job could not read what it was given in {path.parent}. Work on another "
                "file system: on WSL, in your Linux home folder instead of /mnt/c."
            )
    return "; ".join([*sandbox.remarks, *([] if "chmod" in could else [_NO_REQUESTS])])


@contextmanager
def _stand_in(folder: Path | None) -> Iterator[Path | None]:
    """A new folder where the project will lie, if that is not the scratch folders' file system.

    An existing one would prove less: on 9p, rules hold for a folder that a shell is in.
    """
    made = None
    with ExitStack() as stack:
        with suppress(OSError):
            above = [folder.absolute(), *folder.absolute().parents] if folder else []
            nearest = next(filter(Path.is_dir, above), None)
            if nearest and nearest.stat().st_dev != Path(tempfile.gettempdir()).stat().st_dev:
                trial = tempfile.TemporaryDirectory(prefix=".visa-agent-", dir=nearest)
                made = Path(stack.enter_context(trial))
        yield made
