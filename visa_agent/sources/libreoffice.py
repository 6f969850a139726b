"""LibreOffice, where it is installed, for the formats that nothing smaller reads."""

import contextlib
import os
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

from visa_agent.base.errors import VisaError
from visa_agent.base.files import read_bytes
from visa_agent.sources.limits import MAX_CONVERSION_SECONDS, MAX_FILE_BYTES

_PLACES = (
    "soffice",
    "libreoffice",
    "/Applications/LibreOffice.app/Contents/MacOS/soffice",
    r"C:\Program Files\LibreOffice\program\soffice.exe",
)
_SETTINGS = {"BlockUntrustedRefererLinks": "true", "DisableMacrosExecution": "true"}
_PROFILE = (
    '<oor:items xmlns:oor="http://openoffice.org/2001/registry">'
    + "".join(
        '<item oor:path="/org.openoffice.Office.Common/Security/Scripting">'
        f'<prop oor:name="{name}" oor:op="fuse"><value>{value}</value></prop></item>'
        for name, value in _SETTINGS.items()
    )
    + "</oor:items>"
)


def find_libreoffice() -> str | None:
    return next(filter(None, map(shutil.which, _PLACES)), None)


def convert(content: bytes, kind: str, wanted: str) -> bytes | None:
    """A file with the extension `kind` as one with `wanted`, or None if that cannot be done."""
    if (program := find_libreoffice()) is None:
        return None
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folder = Path(name)
        # A profile of its own runs no macro, follows no link and leaves the user's windows be.
        (folder / "profile/user").mkdir(parents=True)
        (folder / "profile/user/registrymodifications.xcu").write_text(_PROFILE, "utf-8")
        (folder / f"file.{kind}").write_bytes(content)
        profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
        _run([program, profile, "--headless", "--convert-to", wanted, f"file.{kind}"], folder)
        try:
            return read_bytes(folder / f"file.{wanted}", MAX_FILE_BYTES)
        except VisaError:
            return None


def _run(command: list[str], folder: Path) -> None:
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        command, cwd=folder, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True
    ) as process:
        try:
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(MAX_CONVERSION_SECONDS)
        finally:
            # The program is a launcher, whose child would outlive it.
            if process.poll() is None and hasattr(os, "killpg"):
                os.killpg(process.pid, signal.SIGKILL)
            process.kill()
