"""Spells out a workbook's lowered and raised text, which its streaming reader would flatten."""

import io
import re
import zipfile
import zlib

from visa_agent.datafiles.workbooks import archive_members

_RUN = re.compile(
    rb'(<vertAlign val="(sub|super)script" ?/>(?:<\w++[^<>]*/>)*+</rPr><t\b[^<>]*>)([^<]+)'
)
_SIGNS = {b"sub": b"_", b"super": b"^"}


def with_scripts_spelled(content: bytes, name: str) -> bytes:
    """The workbook with `x_{i}` for an x and a lowered i. A damaged one is left to its reader."""
    if not content.startswith(b"PK"):
        return content
    members, copy = archive_members(content, name), io.BytesIO()
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(copy, "w") as new:
            for member in dict.fromkeys(members):
                new.writestr(member, _RUN.sub(_spelled, old.read(member)))
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError):
        return content
    return copy.getvalue()


def _spelled(run: re.Match[bytes]) -> bytes:
    return run[1] + _SIGNS[run[2]] + b"{" + run[3] + b"}"
