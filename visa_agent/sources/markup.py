"""The Markdown that every converter writes, and the marks for what it could not read."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum

from visa_agent.sources.pictures import Picture

LINE_WIDTH = 200


class Gap(StrEnum):
    PICTURE = "picture"
    EQUATION_PICTURE = "picture that may be an equation"
    EQUATION_OBJECT = "Equation Editor or MathType object"
    EQUATION_PART = "part of an equation"
    FORMULA = "exact form of the mathematics above"
    DRAWING = "chart or drawing"
    OBJECT = "embedded object"
    SCAN = "scanned page"
    CHARACTERS = "run of unknown characters"
    DATA = "remainder of a data file"


GAP_MARK = re.compile(rf"\[NOT READ: ({'|'.join(Gap)})(?:;[^\]]{{0,400}})?\]")


@dataclass(frozen=True)
class Reading:
    """One file as text. Warnings do not name the file; `includes` are files that it pulls in."""

    text: str
    warnings: list[str] = field(default_factory=list)
    includes: list[str] = field(default_factory=list)
    is_code: bool = False
    pictures: list[Picture | str] = field(default_factory=list)
    """Those of the `Album` whose tags are in the text."""
    uses: list[str] = field(default_factory=list)
    """Files that a model opens as it runs. They are named to the user, and not followed."""
    without_pictures: str = ""
    """Why the file is of no use if its pictures are not read. Empty if it has text."""


_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1f\x7f\xad\u200b\u2060-\u2064\ufeff\ud800-\udfff]")
_SPACES = re.compile(r"\s+")
_LIGATURES = {code: unicodedata.normalize("NFKC", chr(code)) for code in range(0xFB00, 0xFB07)}
_WORD = re.compile(r"(?:\[NOT READ: [^\]]{0,400}\]|\$[^$\s][^$]{0,400}\$|\S)+")
_SENTENCE_END = re.compile(r"[^\W\d_]{2}[)\]”\"']*[.!?][)”\"']*$|[\d)\]$%][.!?]$")
_ABBREVIATION = re.compile(r"\(?(al|cf|eqs?|figs?|vs|no|pp|approx|ca|resp|sect?|dr)\.", re.I)


def unread(gap: Gap, detail: str = "") -> str:
    detail = tidy(detail).replace("[", "(").replace("]", ")")[:300]
    return f"[NOT READ: {gap}; {detail}]" if detail else f"[NOT READ: {gap}]"


def unread_picture(width: float, height: float, description: str = "") -> str:
    """Mark a picture by its size in points: one that is as low as a line or two may be maths."""
    low = 0 < height <= 60 and (width >= 2 * height or height <= 20)
    return unread(Gap.EQUATION_PICTURE if low else Gap.PICTURE, description)


def tidy(text: str) -> str:
    """One line, without ligatures, invisible characters or unusual spaces."""
    text = _SPACES.sub(" ", _INVISIBLE.sub("", text.translate(_LIGATURES)))
    return unicodedata.normalize("NFC", text).strip()


def wrap(paragraph: str, prefix: str = "") -> str:
    """Give each sentence a line, so that a cited line holds one statement."""
    lines: list[str] = []
    previous = ""
    for word in _WORD.findall(tidy(paragraph)):
        fits = lines and len(lines[-1]) + len(word) < LINE_WIDTH
        # "10 000" must stay on one line to be found as a number.
        if (fits and not _starts_sentence(previous, word, lines[-1])) or (
            previous[-1:].isdigit() and re.match(r"\d{3}\b", word) and len(previous) <= 3
        ):
            lines[-1] += f" {word}"
        else:
            lines.append(word)
        previous = word
    indent = "\n" + " " * len(prefix)
    return prefix + re.sub(r"(?<=[。！？])(?=[^\s」』）])|\n", indent, "\n".join(lines))


def _starts_sentence(previous: str, word: str, line: str) -> bool:
    ended = _SENTENCE_END.search(previous[-12:]) and not _ABBREVIATION.fullmatch(previous)
    return bool(ended) and word[0].isupper() and len(line) > 20


def table(rows: Iterable[Sequence[str]]) -> str:
    cells = [[tidy(cell).replace("|", r"\|") for cell in row] for row in rows]
    cells = [row for row in cells if any(row)]
    if not cells:
        return ""
    width = max(map(len, cells))
    cells.insert(1, ["---"] * width)
    return "\n".join(f"| {' | '.join(row + [''] * (width - len(row)))} |" for row in cells)


def fence(code: str, language: str = "") -> str:
    ticks = "`" * max(3, 1 + max(map(len, re.findall("`+", code)), default=0))
    code = code.strip("\n")
    return f"{ticks}{language}\n{code}\n{ticks}"


def script(sign: str, text: str) -> str:
    """A superscript (`^`) or subscript (`_`), without which 10⁻³ would read as 10-3."""
    if not text.strip():
        return text
    return f"{sign}{{{text.strip()}}}" + " " * text[-1].isspace()


def join_blocks(blocks: Iterable[str]) -> str:
    return "\n\n".join(block for block in blocks if block.strip())


def section(heading: str, *blocks: str) -> str:
    """A heading over its blocks, or nothing if they are all empty."""
    body = join_blocks(blocks)
    return f"{heading}\n\n{body}" if body else ""
