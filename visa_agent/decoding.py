"""The one place where users' bytes become text."""

from pathlib import Path

from visa_agent.errors import VisaError
from visa_agent.files import read_bytes


def decode_text(content: bytes, name: str) -> str:
    """Decode a text file however it was saved; lines end in a line feed."""
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:
        from charset_normalizer import from_bytes

        best = from_bytes(content).best()
        if best is None:
            raise VisaError(f"{name} is a binary file, not text.") from None
        text = str(best)
    if "\0" in text:
        raise VisaError(f"{name} is a binary file, not text.")
    if not text.strip():
        raise VisaError(f"{name} is empty.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path, max_bytes: int) -> str:
    return decode_text(read_bytes(path, max_bytes), str(path))
