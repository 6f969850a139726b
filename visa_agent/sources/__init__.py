"""Everything that `--from` takes, as one text with stable line numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from visa_agent.decoding import read_text
from visa_agent.files import MEGABYTE

__all__ = ["Source", "read_sources"]


@dataclass(frozen=True)
class Source:
    text: str
    warnings: list[str]


def read_sources(paths: Sequence[Path]) -> Source:
    texts = [read_text(path, 2 * MEGABYTE).rstrip("\n") + "\n" for path in paths]
    return Source("\n".join(texts), [])
