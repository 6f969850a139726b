"""Finds the mathematics whose form a PDF's text does not keep, and the characters it hides."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from itertools import groupby, pairwise
from typing import Any

from visa_agent.sources.markup import Gap, unread
from visa_agent.sources.pdf_glyphs import Fragment, Glyph
from visa_agent.sources.vector_pictures import Box

_LARGE_SIGNS = re.compile("[∑∏∫∮√⋃⋂⎛-⎭]")
_LONGEST_BAR = 320
_MOST_BARS = 300
_ENOUGH_DOUBLED = 3


def undouble(chars: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Word gives each mathematical letter twice, and often the wrong one. Gives those letters."""
    doubled = [char for char in chars if len(text := char["text"]) == 2 and text[0] == text[1]]
    doubled = [char for char in doubled if "MATHEMATICAL" in unicodedata.name(char["text"][0], "")]
    for char in doubled:
        char["text"] = char["text"][0]
    return doubled


def find_formulas(
    glyphs: list[Glyph], rules: list[dict[str, Any]], doubled: list[Glyph]
) -> list[Box]:
    """Boxes round the baselines of fractions, large signs and untrustworthy letters."""
    inked = [glyph for glyph in glyphs if not glyph.turn and glyph.text.strip()]
    bars = [rule for rule in rules if rule["height"] < 1.3 and 2 < rule["width"] < _LONGEST_BAR]
    boxes = [box for bar in bars[:_MOST_BARS] if (box := _fraction(bar, inked))]
    boxes += [
        (sign.left, sign.baseline - 0.7 * sign.size, sign.right, sign.baseline + 0.9 * sign.size)
        for sign in inked
        if _LARGE_SIGNS.match(sign.text)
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
    if max(widths) < 0.6 * (right - left) or _runs_on(below, glyphs):
        return None
    return left, min(one.baseline for one in above), right, max(one.baseline for one in below)


def _runs_on(side: list[Glyph], glyphs: list[Glyph]) -> bool:
    """Whether these are only a stretch of a line of prose."""
    first, last = side[0], side[-1]
    return any(
        abs(one.baseline - first.baseline) < 0.1
        and one.text.isalpha()
        and (
            -0.5 < first.left - one.right < 0.3 * one.size
            or -0.5 < one.left - last.right < 0.3 * one.size
        )
        and one is not first
        and one is not last
        for one in glyphs
    )


def with_formula_marks(
    lines: list[Fragment], formulas: list[Box], tag: Callable[[Box], str]
) -> Iterator[Fragment]:
    """A column's lines, with a mark after each stretch of them that holds such mathematics."""
    for is_garbled, group in groupby(lines, key=lambda line: _touches(line, formulas)):
        yield from (stretch := list(group))
        if is_garbled:
            size, last = max(line.size for line in stretch), stretch[-1]
            beside = [
                one
                for one in lines
                if stretch[0].baseline - size < one.baseline < last.baseline + size
            ]
            left, right = min(line.left for line in beside), max(line.right for line in beside)
            box = (
                left - 6,
                stretch[0].baseline - 1.7 * size,
                right + 6,
                last.baseline + 1.3 * size,
            )
            yield Fragment(
                unread(Gap.FORMULA) + tag(box), left, right, last.baseline, size, block=True
            )


def _touches(line: Fragment, formulas: list[Box]) -> bool:
    # The limits of a sum and the rest of a fraction's line lie a little above, below or beside.
    reach = 0.6 * line.size
    return not line.block and any(
        top - reach <= line.baseline <= bottom + reach
        and line.left - 2 * line.size < right
        and left < line.right + 2 * line.size
        for left, top, right, bottom in formulas
    )
