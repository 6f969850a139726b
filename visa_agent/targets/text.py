"""A spec's text made fit to stand in source code and Markdown, where it must stay text."""

import re
import textwrap

from visa_agent.spec.formats.markdown_text import MATH
from visa_agent.spec.mathml import linear

_LONGEST = 1500
_WIDTH = 88


def plain(text: str) -> str:
    """One printable line, with mathematics in Unicode."""
    line = re.sub(MATH, lambda found: linear(found[0][1:-1]), text[:_LONGEST])
    return "".join(filter(str.isprintable, " ".join(line.split())))


def is_blank(cell: str) -> bool:
    return not cell.strip(" -–—")


def wrapped(text: str) -> list[str]:
    return textwrap.wrap(plain(text), _WIDTH, break_on_hyphens=False)


def table_cell(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&!~$])", r"\\\1", plain(text))


def normalise(code: str) -> str:
    """A body at the left margin, however it was indented or fenced."""
    code = code.replace("\r\n", "\n").replace("\r", "\n").expandtabs(4)
    fenced = re.fullmatch(r"\s*```\w*\n(.*?)```\s*", code, re.DOTALL)
    return textwrap.dedent(fenced[1] if fenced else code).strip("\n").rstrip()
