"""One writer, or any number of readers, for each folder. A lock ends with its process."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from visa_agent.base.errors import VisaError
from visa_agent.base.files import digest

_MOST_READERS = 64
_held: ContextVar[frozenset[tuple[str, bool]]] = ContextVar("held", default=frozenset())


class Busy(VisaError):
    """Another command holds the folder."""

    def __init__(self, folder: Path) -> None:
        super().__init__(
            f"Another job is working on {folder}, so nothing was done. Try again when it ends, "
            "or work on a copy of the folder."
        )


@contextmanager
def locked(folder: Path, *, shared: bool = False, create: bool = False) -> Iterator[None]:
    """Hold `folder`, or raise `Busy`. What is not a folder is left for the caller to refuse.

    The holder may take it again, but a reader may not become a writer.
    """
    name = os.path.normcase(os.path.realpath(folder))
    if _held.get() & {(name, False), (name, shared)}:
        yield
        return
    made = _make(folder) if create else []
    with ExitStack() as stack:
        if os.path.isdir(folder):  # noqa: PTH112 - Path's may raise.
            _take(folder, name, shared, stack)
            stack.callback(_held.reset, _held.set(_held.get() | {(name, shared)}))
            stack.callback(_remove_if_empty, made)
        yield


def _make(folder: Path) -> list[Path]:
    try:
        missing = [path for path in (folder, *folder.parents) if not path.exists()]
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return []  # The first write fails too, and names the cause.
    return missing


def _remove_if_empty(folders: list[Path]) -> None:
    """A command that was refused leaves nothing behind."""
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()


def _take(folder: Path, name: str, shared: bool, stack: ExitStack) -> None:
    try:
        if sys.platform == "win32":
            taken = _lock_bytes(name, shared, stack)
        else:
            taken = _lock_folder(folder, shared, stack)
    except OSError:
        return  # Some network file systems have no locks, and the work must still be possible.
    if not taken:
        raise Busy(folder)


def _lock_folder(folder: Path, shared: bool, stack: ExitStack) -> bool:
    """Locking the folder itself writes nothing, so a read-only one can be held too."""
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    stack.callback(os.close, descriptor)
    try:
        fcntl.flock(descriptor, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    # The last holder may have removed it between our opening and our locking.
    return folder.exists() and os.path.samestat(os.fstat(descriptor), folder.stat())


def _lock_bytes(name: str, shared: bool, stack: ExitStack) -> bool:
    """Windows locks only bytes of files: a reader takes any one, and a writer takes all."""
    from importlib import import_module

    msvcrt = import_module("msvcrt")
    path = Path(tempfile.gettempdir(), f"visa-agent-{digest(os.fsencode(name))[:32]}.lock")
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT)
    stack.callback(os.close, descriptor)
    spans = [(at, 1) for at in range(_MOST_READERS)] if shared else [(0, _MOST_READERS)]
    for start, length in spans:
        os.lseek(descriptor, start, os.SEEK_SET)
        with suppress(PermissionError):
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, length)
            stack.callback(msvcrt.locking, descriptor, msvcrt.LK_UNLCK, length)
            return True
    return False
