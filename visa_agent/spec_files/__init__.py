"""A user's spec in any form: one of ours, or a document or workbook that holds the tables."""

from contextlib import suppress
from pathlib import Path

from visa_agent.spec.formats import read_spec
from visa_agent.spec.model import Spec

__all__ = ["is_document", "open_spec"]

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"{\\rtf")
_WEB_PAGES = (".html", ".htm", ".xhtml")


def is_document(path: Path) -> bool:
    """Whether it has to be converted, so that its lines are nothing that its author sees."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(5).startswith(_SIGNATURES) or path.suffix.lower() in _WEB_PAGES
    return False


def open_spec(path: Path) -> Spec:
    if not is_document(path):
        return read_spec(path)
    # The converters take longer to import than a whole check of a Markdown spec.
    from visa_agent.spec_files.documents import read_document

    return read_document(path)
