"""A spec's text made fit to stand in source code and Markdown, where it must stay text."""

import re
import textwrap
from functools import cache
from typing import Any

_MATHS = re.compile(r"\$([^$]+)\$")
_LONGEST = 1500
_WIDTH = 88


@cache
def _converter() -> Any:
    from pylatexenc.latex2text import LatexNodes2Text

    return LatexNodes2Text()


def _unicode(maths: re.Match[str]) -> str:
    latex = re.sub(r"\\(?:math[a-z]+|operatorname|text[a-z]*)\b", "", maths[1])
    # Braces that group an index would vanish, turning x_{i,t} into x_i,t.
    latex = re.sub(r"([_^])\{([^{}]*[,+-][^{}]*)\}", r"\1(\2)", latex)
    if "\\input" in latex or "\\include" in latex:
        return latex
    try:
        return str(_converter().latex_to_text(latex))
    except Exception:  # pylatexenc raises whatever a malformed macro happens to cause.
        return latex


def plain(text: str) -> str:
    """One printable line, with mathematics in Unicode."""
    line = " ".join(_MATHS.sub(_unicode, text[:_LONGEST]).split())
    return "".join(character for character in line if character.isprintable())


def is_blank(cell: str) -> bool:
    return not cell.strip(" -–—")


def wrapped(text: str) -> list[str]:
    return textwrap.wrap(plain(text), _WIDTH, break_on_hyphens=False)


def table_cell(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&!~$])", r"\\\1", plain(text))
