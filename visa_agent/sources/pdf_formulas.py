"""Finds the mathematics whose form a PDF's text does not keep, and the characters it hides."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import groupby, pairwise
from typing import Any

from visa_agent.sources.markup import Gap, unread
from visa_agent.sources.pdf_glyphs import TAGGED_UNKNOWN, UNKNOWN_MARK, Fragment, Glyph, to_glyph
from visa_agent.sources.vector_pictures import Box

_LARGE_SIGNS = re.compile("[∑∏∫∮√⋃⋂⎛-⎭]")
_HAS_LARGE_SIGNS = re.compile(r"cmex|mtex|txex|pxex|Exten|Cambria|Math$|Math-|4C4E46", re.I)
_PROSE = re.compile(r"([^\W\d_]{2,}[,.]? ){3}")
_LONGEST_BAR = 320
_MOST_BARS = 300
_ENOUGH_DOUBLED = 3


def mend_letters(chars: list[dict[str, Any]]) -> None:
    """Word gives each mathematical letter twice, and often the wrong one."""
    for char in chars:
        text = char["text"]
        if len(text) == 2 and text[0] == text[1] and "MATHEM" in unicodedata.name(text[0], ""):
            char["text"], char["doubled"] = text[0], True


def find_formulas(chars: list[dict[str, Any]], rules: list[dict[str, Any]]) -> list[Box]:
    """Boxes round the baselines of fractions, large signs and untrustworthy letters."""
    pairs = [(char, to_glyph(char)) for char in chars if char["text"].strip()]
    pairs = [(char, glyph) for char, glyph in pairs if not glyph.turn]
    inked = [glyph for _, glyph in pairs]
    doubled = [glyph for char, glyph in pairs if char.get("doubled")]
    bars = [rule for rule in rules if rule["height"] < 1.3 and 2 < rule["width"] < _LONGEST_BAR]
    boxes = [box for bar in bars[:_MOST_BARS] if (box := _fraction(bar, inked))]
    boxes += [
        (sign.left, sign.baseline - 0.7 * sign.size, sign.right, sign.baseline + 0.9 * sign.size)
        for char, sign in pairs
        if _LARGE_SIGNS.match(sign.text)
        or (sign.text.startswith(UNKNOWN_MARK) and _HAS_LARGE_SIGNS.search(str(char["fontname"])))
    ]
    for _, letters in groupby(doubled, key=lambda glyph: round(glyph.baseline / 12)):
        if len(row := list(letters)) >= _ENOUGH_DOUBLED:
            boxes.append((row[0].left, row[0].baseline - 3, row[0].right, row[0].baseline + 3))
    return boxes


def _fraction(bar: dict[str, Any], glyphs: list[Glyph]) -> Box | None:
    """Unlike an underline or a table's rule, a bar has one centred piece above and one below."""
    left, right, height = bar["x0"], bar["x1"], -bar["y0"]
    near = [one for one in glyphs if left - 1 <= one.left and one.right <= right + 1]
    above = [one for one in near if 0 < height - one.baseline < 0.9 * one.size]
    below = [one for one in near if 0.3 * one.size < one.baseline - height < 1.3 * one.size]
    widths = []
    for side in (above, below):
        side.sort(key=lambda glyph: glyph.left)
        if not side or any(b.left - a.right > 1.5 * a.size for a, b in pairwise(side)):
            return None
        start, end = side[0].left, max(glyph.right for glyph in side)
        if abs(start + end - left - right) > 3 + 0.3 * (right - left):
            return None
        widths.append(end - start)
    if max(widths) < 0.6 * (right - left) or _runs_on(below, glyphs) or _runs_on(above, glyphs):
        return None
    return left, min(one.baseline for one in above), right, max(one.baseline for one in below)


def _runs_on(side: list[Glyph], glyphs: list[Glyph]) -> bool:
    """Whether these are only a stretch of a line of prose."""
    first, last = side[0], side[-1]
    level = (one for one in glyphs if abs(one.baseline - first.baseline) < 0.1)
    gaps = (
        max(first.left - one.right, one.left - last.right) / one.size
        for one in level
        if one.text.isalpha() and not first.left <= one.left <= last.left
    )
    return any(gap < 0.4 for gap in gaps) and sum(one.text.isalpha() for one in side) > 5


def with_formula_marks(
    lines: list[Fragment], formulas: list[Box], tag: Callable[[Box], str]
) -> Iterator[Fragment]:
    """A column's lines, with a mark after each stretch of them that holds such mathematics."""
    garbled = [_touches(line, formulas) for line in lines]
    # A displayed formula is several lines, not all of which have a bar or a large sign.
    downwards = list(pairwise(range(len(lines))))
    for known, other in (*downwards, *(pair[::-1] for pair in reversed(downwards))):
        line = lines[other]
        is_near = abs(line.baseline - lines[known].baseline) < 1.5 * line.size
        garbled[other] |= (
            garbled[known] and is_near and not (line.block or _PROSE.search(line.text))
        )
    for is_garbled, group in groupby(zip(garbled, lines, strict=True), key=lambda pair: pair[0]):
        stretch = [line for _, line in group]
        if not is_garbled:
            yield from stretch
            continue
        # One mark serves for the whole stretch.
        yield from (replace(line, text=re.sub(TAGGED_UNKNOWN, "□", line.text)) for line in stretch)
        size, first, last = max(line.size for line in stretch), stretch[0], stretch[-1]
        left, right = min(line.left for line in stretch), max(line.right for line in stretch)
        box = (left - 8, first.baseline - 1.5 * size, right + 8, last.baseline + 1.6 * size)
        yield Fragment(unread(Gap.FORMULA) + tag(box), left, right, last.baseline, size, block=True)


def _touches(line: Fragment, formulas: list[Box]) -> bool:
    # The limits of a sum and the rest of a fraction's line lie a little above, below or beside.
    reach = 0.6 * line.size
    return not line.block and any(
        top - reach <= line.baseline <= bottom + reach
        and line.left - 2 * line.size < right
        and left < line.right + 2 * line.size
        for left, top, right, bottom in formulas
    )
