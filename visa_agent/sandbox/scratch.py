"""Scratch folders, whose content is untrusted once a job has run in them."""

import os
import secrets
import stat
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath

from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A new private folder, removed afterwards whatever a job did to it."""
    try:
        folder = Path(tempfile.mkdtemp(prefix="visa-agent-")).resolve()
    except OSError as error:
        raise VisaError(
            f"A scratch folder cannot be made: {error.strerror}. Set TMPDIR to a writable folder."
        ) from None
    try:
        yield folder
    finally:
        if folder.exists():
            _remove(folder)


def _remove(root: Path) -> None:
    """Lift each folder to the top before emptying it, so that no depth is too great."""
    root.chmod(stat.S_IRWXU)
    pending = [root]
    while pending:
        folder = pending.pop()
        for path in list(folder.iterdir()):
            if stat.S_ISDIR(path.lstat().st_mode):
                path.chmod(stat.S_IRWXU)
                pending.append(path.rename(root / secrets.token_hex(16)))
            else:
                path.unlink()
        if folder != root:
            folder.rmdir()
    root.rmdir()


def read_output(scratch: Path, name: str, max_bytes: int) -> bytes:
    """Read a plain file that a job left at `name`, a relative path with no link in it."""
    path = PurePosixPath(name)
    if path.is_absolute() or ".." in path.parts or not path.parts or "\0" in name:
        raise VisaError(f"{name!r} does not name a file inside the scratch folder.")
    try:
        with os.fdopen(_open_plain_file(scratch, path), "rb") as file:
            content = file.read(min(max_bytes, os.fstat(file.fileno()).st_size) + 1)
    except FileNotFoundError:
        raise VisaError(f"The code did not write {name}.") from None
    except OSError as error:
        raise VisaError(f"The code's output {name} cannot be read: {error.strerror}.") from None
    if len(content) > max_bytes:
        raise VisaError(
            f"The code's output {name} is larger than the limit of {max_bytes / MEGABYTE:g} MB."
        )
    return content


def _open_plain_file(scratch: Path, path: PurePosixPath) -> int:
    flags = os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK | os.O_NOCTTY
    with ExitStack() as opened:
        descriptor = os.open(scratch, os.O_RDONLY | os.O_DIRECTORY)
        opened.callback(os.close, descriptor)
        for depth, part in enumerate(path.parts, 1):
            # Look before opening, because merely opening a device can set it off.
            seen = os.stat(part, dir_fd=descriptor, follow_symlinks=False)
            is_plain = stat.S_ISREG(seen.st_mode) and seen.st_nlink == 1
            if not (is_plain if depth == len(path.parts) else stat.S_ISDIR(seen.st_mode)):
                raise VisaError(
                    f"The code's output {path} is not a plain file. "
                    "Links, folders, pipes and devices are not read."
                )
            descriptor = os.open(part, flags, dir_fd=descriptor)
            opened.callback(os.close, descriptor)
            if not os.path.samestat(seen, os.fstat(descriptor)):
                raise VisaError(f"The code's output {path} changed while it was being read.")
        return os.dup(descriptor)
