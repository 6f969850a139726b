"""The back end for kernels without Landlock: namespaces, with the same seccomp filter."""

import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from visa_agent.base.errors import VisaError
from visa_agent.sandbox.paths import WARDEN
from visa_agent.sandbox.runner import Sandbox
from visa_agent.sandbox.warden.orders import Orders

# As process 1 the warden cannot be signalled by the job, and the job cannot outlive it.
_NAMESPACES = ("--unshare-all", "--as-pid-1", "--die-with-parent", "--cap-drop", "ALL")
_STREAMS = {"stdin": "fd/0", "stdout": "fd/1", "stderr": "fd/2", "fd": "fd"}


class Bubblewrap(Sandbox):
    name = "bubblewrap+seccomp"

    def __init__(self) -> None:
        program = shutil.which("bwrap")
        if program is None:
            raise VisaError("bwrap is not installed.")
        self._program = str(Path(program).absolute())

    def _isolate(self, orders: Orders, warden_command: list[str]) -> list[str]:
        orders.seccomp = orders.own_pid_namespace = True
        return [self._program, *_NAMESPACES, *_mounts(orders), "--", *warden_command]


def _mounts(orders: Orders) -> Iterator[str]:
    readable = [*map(Path, orders.readable), WARDEN, Path(os.devnull)]
    scratch = Path(orders.scratch)
    for link in dict.fromkeys(link for path in (*readable, scratch) for link in _links(path)):
        yield from ("--symlink", str(link.readlink()), str(link))
    for name, target in _STREAMS.items():
        yield from ("--symlink", f"/proc/self/{target}", f"/dev/{name}")
    real = {path.resolve() for path in readable}
    for path in sorted(path for path in real if real.isdisjoint(path.parents)):
        yield from ("--dev-bind" if path.is_char_device() else "--ro-bind", str(path), str(path))
    yield from ("--bind", str(scratch.resolve()), str(scratch.resolve()))
    yield from ("--proc", "/proc", "--remount-ro", "/proc", "--remount-ro", "/")


def _links(path: Path) -> Iterator[Path]:
    """Every symbolic link on the way to a path, so that it can be spelt the same way inside."""
    for step in (*reversed(path.parents), path):
        if step.is_symlink():
            link = step.parent.resolve() / step.name
            yield link
            yield from _links(link.parent / link.readlink())
