"""Changes to files, gathered first and made last, so that a refusal leaves everything as it was."""

import os
import secrets
import stat
from contextlib import suppress
from pathlib import Path

from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE, read_bytes

MAX_BYTES = 50 * MEGABYTE


class Changes:
    """Names are POSIX paths from `root`."""

    def __init__(self, root: Path, links_may_leave: bool) -> None:
        self.root = root
        self._links_may_leave = links_may_leave
        self._pending: dict[str, bytes | None] = {}

    def __bool__(self) -> bool:
        return bool(self._pending)

    def read(self, name: str) -> bytes | None:
        if name in self._pending:
            return self._pending[name]
        path = self._real(name)
        try:
            status = path.stat()
        except FileNotFoundError:
            return None
        except OSError as error:
            raise self._refusal(name, f"cannot be used: {error.strerror}") from None
        if not stat.S_ISREG(status.st_mode):
            raise self._refusal(name, "is not an ordinary file")
        return read_bytes(path, MAX_BYTES) if status.st_size else b""

    def write(self, name: str, content: bytes | None) -> bool:
        """None deletes the file. Says whether that changes anything."""
        if content == self.read(name):
            return False
        path = self._real(name)
        folder = next(parent for parent in path.parents if parent.exists())
        if not all(os.access(place, os.W_OK) for place in (path, folder) if place.exists()):
            raise self._refusal(name, "is read-only")
        self._pending[name] = content
        return True

    def new_folders(self) -> set[str]:
        written = [Path(name) for name, content in self._pending.items() if content is not None]
        folders = {folder for path in written for folder in path.parents}
        return {folder.as_posix() for folder in folders if not (self.root / folder).exists()}

    def apply(self, own_folders: set[str]) -> None:
        """Of `own_folders`, those that deletions leave empty go too."""
        for name, content in self._pending.items():
            try:
                if content is not None:
                    _replace(self._real(name), content)
                    continue
                (self.root / name).unlink(missing_ok=True)
            except OSError as error:
                raise VisaError(
                    f"{self.root / name} cannot be written: {error.strerror}. "
                    "Mend that and run the command again to finish."
                ) from None
            for folder in Path(name).parents:
                if folder.as_posix() in own_folders:
                    with suppress(OSError):
                        (self.root / folder).rmdir()

    def _real(self, name: str) -> Path:
        """A settings file that is a link, as into a repository of dotfiles, stays a link."""
        real = Path(os.path.realpath(self.root / name))
        if not (self._links_may_leave or real.is_relative_to(self.root)):
            raise self._refusal(name, "leads outside the project (--user installs for all of them)")
        return real

    def _refusal(self, name: str, cause: str) -> VisaError:
        return VisaError(f"{self.root / name} {cause}. Nothing was changed.")


def _replace(path: Path, content: bytes) -> None:
    """In one step, and never readable by more people than before: settings may hold tokens."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.tmp")
    mode = stat.S_IMODE(path.stat().st_mode) if path.exists() else None
    try:
        draft.touch(0o666 if mode is None else 0o600, exist_ok=False)
        draft.write_bytes(content)
        if mode is not None:
            draft.chmod(mode)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
