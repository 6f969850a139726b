"""Compiled projects, kept by the hash of what they were built from."""

import os
import secrets
import shutil
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path

from visa_agent.base.errors import VisaError
from visa_agent.base.files import write_atomic

MAX_ENTRIES = 48


def find(key: str) -> Path | None:
    entry = _root() / key
    try:
        # The time of last use decides what is dropped.
        os.utime(entry)
    except OSError:
        return None
    return entry


def store(key: str, files: Mapping[str, bytes]) -> Path:
    """An entry appears whole or not at all. Of two builds at once, the first to finish stays."""
    root = _root()
    draft = root / f"draft-{secrets.token_hex(8)}"
    try:
        for name, content in files.items():
            write_atomic(draft / name, content)
        draft.rename(root / key)
    except OSError as error:
        if not (root / key).is_dir():
            raise VisaError(f"{root} cannot be written: {error.strerror}.") from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    _drop_least_used(root)
    return root / key


def _drop_least_used(root: Path) -> None:
    # Another process may be dropping the same ones.
    with suppress(OSError):
        entries = sorted(root.iterdir(), key=lambda entry: entry.stat().st_mtime)
        for entry in entries[:-MAX_ENTRIES]:
            shutil.rmtree(entry.rename(root / f"dropped-{secrets.token_hex(8)}"))


def _root() -> Path:
    given = Path(os.environ.get("XDG_CACHE_HOME", ""))
    with suppress(OSError, RuntimeError):
        root = (given if given.is_absolute() else Path.home() / ".cache") / "visa-agent" / "builds"
        root.mkdir(mode=0o700, parents=True, exist_ok=True)
        if root.stat().st_uid == os.getuid():
            # Tried for real: an assistant's sandbox can forbid what the permissions allow.
            tempfile.TemporaryFile(dir=root).close()
            return root.resolve()
    return Path(_stand_in().name).resolve()


@cache
def _stand_in() -> tempfile.TemporaryDirectory[str]:
    """Where the user has no cache folder of their own, builds last as long as this process."""
    return tempfile.TemporaryDirectory(prefix="visa-agent-builds-")
