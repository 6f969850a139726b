"""From a PDF page's characters to fragments: runs of text on one baseline."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from pdfminer.encodingdb import EncodingDB

from visa_agent.sources import markup
from visa_agent.sources.pictures import TAG
from visa_agent.sources.symbol_font import from_font, from_private_use, is_symbol

# Distances are fractions of the font size.
_WORD_GAP = 0.14
_FRAGMENT_GAP = 0.95
_DESCENT = 0.22
# TeX draws an accent as a character of its own, before the letter.
_ACCENTS = dict(
    zip("´`¨ˆ˜¸ˇ˚¯˙", "\u0301\u0300\u0308\u0302\u0303\u0327\u030c\u030a\u0304\u0307", strict=True)
)
UNKNOWN_MARK = markup.unread(markup.Gap.CHARACTERS)
TAGGED_UNKNOWN = rf"{re.escape(UNKNOWN_MARK)}{TAG}?"
_REPEATED_UNKNOWN = re.compile(rf"({TAGGED_UNKNOWN})(?: ?\1(?!{TAG}))+ ?")
# TeX's font of large signs comes with no table of their Unicode values.
_TEX_LARGE_SIGNS = {
    "(": (0, 16, 18, 32),
    ")": (1, 17, 19, 33),
    "[": (2, 20, 34, 104),
    "]": (3, 21, 35, 105),
    "⌊": (4, 22, 36, 106),
    "⌋": (5, 23, 37, 107),
    "⌈": (6, 24, 38, 108),
    "⌉": (7, 25, 39, 109),
    "{": (8, 26, 40, 110),
    "}": (9, 27, 41, 111),
    "∑": (80, 88),
    "∏": (81, 89),
    "∫": (82, 90),
    "√": (112, 113, 114, 115),
}
_TEX_BITMAP_CHARACTERS = {
    f"(cid:{code})": char
    for code, char in zip((16, 17, 21, 22, 27, 28, 29, 30, 31, 136), "“”–—ﬀﬁﬂﬃﬄ•", strict=True)
}
_SYMBOL_FONT = re.compile(r"([A-Z]{6}\+)?Symbol(MT)?")
_LATIN_CODES = {char: code for code, char in EncodingDB.std2unicode.items()}
_BOLD = re.compile(r"bold|black|cmbx|sfbx|-medi", re.IGNORECASE)


@dataclass
class Fragment:
    """Text and its place, with y growing down the page. A `block` is a table or a mark."""

    text: str
    left: float
    right: float
    baseline: float
    size: float
    bold: bool = False
    block: bool = False


@dataclass
class Glyph(Fragment):
    # Where the box of the character puts its baseline; this one shows a "text rise".
    foot: float = 0
    turn: int = 0


def name_tex_bitmap_characters(chars: list[dict[str, Any]]) -> None:
    """TeX's bitmap fonts have no names and no Unicode, but their codes are fixed."""
    for char in chars:
        if char["fontname"] == "unknown":
            char["text"] = _TEX_BITMAP_CHARACTERS.get(char["text"], char["text"])


def to_glyph(char: dict[str, Any]) -> Glyph:
    """A pdfplumber character, in the frame in which its text runs from left to right."""
    a, b, _, _, x, y = char["matrix"]
    x0, x1, y0, y1 = char["x0"], char["x1"], char["y0"], char["y1"]
    if abs(a) >= abs(b):
        turn, frame = (0, (x0, x1, -y, -y0, y1 - y0)) if a >= 0 else (2, (-x1, -x0, y, y1, y1 - y0))
    else:
        turn, frame = (1, (y0, y1, x, x1, x1 - x0)) if b > 0 else (3, (-y1, -y0, -x, -x0, x1 - x0))
    left, right, baseline, bottom, size = frame
    font = str(char["fontname"])
    text = _unicode(char["text"], font) + char.get("picture", "")
    bold = bool(_BOLD.search(font))
    foot = bottom - _DESCENT * size
    return Glyph(text, left, right, baseline, max(size, 1), bold, foot=foot, turn=turn)


def _unicode(text: str, font: str) -> str:
    unmapped = re.fullmatch(r"\(cid:(\d+)\)", text)
    if font == "Symbol" and unmapped and 0x20 <= int(unmapped[1]) < 0xFF:
        return from_font(chr(int(unmapped[1])), font)
    if _SYMBOL_FONT.fullmatch(font) and text in _LATIN_CODES and not is_symbol(text):
        # The font has no such character, so pdfminer has taken its code for a Latin one.
        return from_font(chr(_LATIN_CODES[text]), "Symbol")
    if unmapped and "cmex" in font.lower():
        signs = (sign for sign, codes in _TEX_LARGE_SIGNS.items() if int(unmapped[1]) in codes)
        return next(signs, UNKNOWN_MARK)
    return UNKNOWN_MARK if unmapped or text in ("\ufffd", "\0") else from_private_use(text, font)


def to_fragments(glyphs: Iterable[Glyph]) -> list[Fragment]:
    """Join characters in the order in which they are drawn, for as long as they adjoin."""
    runs: list[list[Glyph]] = []
    main = last = Glyph("", 0, 0, 0, 0)
    for glyph in glyphs:
        if not markup.tidy(glyph.text) and glyph.text != "\xad":
            if runs and glyph.text.isspace() and glyph.right > glyph.left:
                runs[-1].append(glyph)
            continue
        size = max(main.size, glyph.size)
        adjoins = -1.5 * size < glyph.left - last.right < _FRAGMENT_GAP * size
        if runs and adjoins and abs(glyph.baseline - main.baseline) < 0.6 * size:
            if _is_overprint(last, glyph):
                continue
            runs[-1].append(glyph)
            main = glyph if glyph.size > main.size else main
        else:
            runs.append([glyph])
            main = glyph
        last = glyph
    return [_fragment(run) for run in runs]


def _is_overprint(last: Glyph, glyph: Glyph) -> bool:
    """Some programs make bold type by drawing each letter twice."""
    moved = abs(glyph.left - last.left) + abs(glyph.baseline - last.baseline)
    return glyph.text == last.text and moved < 0.08 * glyph.size


def _fragment(run: list[Glyph]) -> Fragment:
    directions = [unicodedata.bidirectional(glyph.text[0]) for glyph in run]
    leftwards = directions.count("R") + directions.count("AL") > directions.count("L")
    if leftwards:
        run = sorted(run, key=lambda glyph: glyph.left)
    inked = [glyph for glyph in run if not glyph.text.isspace()]
    largest = max(glyph.size for glyph in inked)
    full = [glyph for glyph in inked if glyph.size > 0.87 * largest]
    main = sorted(full, key=lambda glyph: glyph.baseline)[len(full) // 2]
    text = ""
    for sign, pieces in groupby(_pieces(run, main), key=lambda piece: piece[0]):
        joined = "".join(piece for _, piece in pieces)
        text += markup.script(sign, joined) if sign else joined
    text = _REPEATED_UNKNOWN.sub(r"\1 ", text)
    text = re.sub(f"([{''.join(_ACCENTS)}])(?<!`)([^\\W\\d_])", _accented, text)
    text = _from_right(text) if leftwards else text
    bold = all(glyph.bold for glyph in inked if glyph.text.isalpha()) and main.bold
    right = max(glyph.right for glyph in inked)
    return Fragment(" ".join(text.split()), inked[0].left, right, main.baseline, main.size, bold)


def _from_right(text: str) -> str:
    """Hebrew or Arabic in reading order. Numbers and Latin words within it run as they stand."""
    pieces = re.findall(
        rf"{TAGGED_UNKNOWN}|-?\d+(?:[.,]\d+)*%?|[A-Za-z][!-~]*(?: [A-Za-z][!-~]*)*|.", text
    )
    return unicodedata.normalize("NFKC", "".join(reversed(pieces)))


def _accented(match: re.Match[str]) -> str:
    return unicodedata.normalize("NFC", match[2].replace("ı", "i") + _ACCENTS[match[1]])


def _pieces(run: list[Glyph], main: Glyph) -> Iterator[tuple[str, str]]:
    """Each character, and each gap that is a space, with `^`, `_` or nothing for its height."""
    right = run[0].left
    for glyph in run:
        if glyph.text.isspace():
            yield "", " "
            continue
        if glyph.left - right > _WORD_GAP * main.size:
            yield "", " "
        right = max(right, glyph.right)
        rise = main.baseline - glyph.baseline
        if abs(rise) < 0.01 and abs(main.foot - glyph.foot) > 0.14 * main.size:
            rise = main.foot - glyph.foot
        shifted = glyph.size <= 0.87 * main.size and abs(rise) > 0.07 * main.size
        yield ("^" if rise > 0 else "_") if shifted else "", glyph.text
