"""Publishers' symbol fonts, which tell a PDF reader "¼" or "Z" and draw "=".

A character of such a font is taken from the font's known layout, or else from its shape. Where
neither settles it, it is unknown.
"""

import re
from itertools import groupby
from typing import Any

from visa_agent.sources.symbol_font import from_font
from visa_agent.sources.vector_pictures import draw_glyphs

UNKNOWN = "\ufffd"

Char = dict[str, Any]

_PUBLISHERS = re.compile(
    r"Adv|Math(ematical)?-?P(i|ack)|MathTechnical|Universal-?(Greek|News)|GreekwithMath|ESSTIX"
    r"|Pi-?(One|Two|Three|Four|Five|Six)|SpecialSorts|TeX_CM|Euclid(Math|Extra|Symbol)|MT-?Extra"
)
# Their characters are what they say they are.
_TRUSTED = re.compile(
    r"^(CM|LM|SF|MS[AB]M|EU[FRS]|rsfs|unknown)|Symbol|Cambria|STIX|XITS|Times|Arial|Helvetica"
    r"|Courier|Calibri|Nimbus|DejaVu|Liberation|Latin ?Modern|dings|tx|px"
)


def _layout(claimed: str, meant: str) -> dict[str, str]:
    return dict(zip(claimed, meant, strict=True))


# The 3B2 typesetter's copies of TeX's fonts, and a font of its own.
_TEX_SIGNS = _layout("¼þðÞ½0fgjk2!1hi8", "=+()[′{}|‖∈→∞⟨⟩∀")
_LAYOUTS = {
    re.compile(r"AdvP4C4E74|AdvMacMthSy|AdvMathSymb|TeX_CM_Maths_Symbols"): _TEX_SIGNS,
    re.compile(r"AdvP4C4E51|TeX_CM_Maths_Italic"): _layout(":;=@", ".,/∂"),
    re.compile(r"AdvP4C4E46|TeX_CM_Maths_Extension"): _layout("PXQYRZpq", "∑∑∏∏∫∫√√"),
    re.compile(r"AdvPS44A44B"): _layout("!CZKGed", "×+=−±–—"),
}
_WORD = re.compile(r"[A-Za-z][a-z]{3}")
_MOST_SHAPES = 400
# In the units of `unlikeness`.
_ALIKE, _CLEAR_LEAD, _CLOSE_SECOND = 2.6, 0.6, 0.5


class FontMender:
    """Mends one page after another, and remembers what it has learnt of the document's fonts."""

    def __init__(self, pdf: bytes) -> None:
        self._pdf = pdf
        self._set_words: set[str] = set()
        self._meanings: dict[tuple[str, str], str] = {}

    def mend(self, chars: list[Char], page_index: int) -> None:
        for font, run in groupby(chars, key=_font):
            if _WORD.search("".join(char["text"] for char in run if len(char["text"]) == 1)):
                self._set_words.add(font)
        doubtful: dict[tuple[str, str], Char] = {}
        for char in chars:
            font, text = key = _font(char), char["text"]
            if key not in self._meanings:
                layouts = (known for name, known in _LAYOUTS.items() if name.search(font))
                if meant := next(layouts, {}).get(text):
                    self._meanings[key] = meant
                elif self._is_doubtful(font, text):
                    doubtful.setdefault(key, char)
        if doubtful:
            self._look_at(doubtful, page_index)
        for char in chars:
            if meant := self._meanings.get((_font(char), char["text"])):
                char["claimed"], char["text"] = char["text"], meant

    def _is_doubtful(self, font: str, text: str) -> bool:
        is_claim = text.startswith("(cid:") or (len(text) == 1 and text < "\u0180" and text.strip())
        is_suspect = _PUBLISHERS.search(font) or not _TRUSTED.search(font)
        return bool(is_claim and is_suspect) and font not in self._set_words

    def _look_at(self, doubtful: dict[tuple[str, str], Char], page_index: int) -> None:
        from visa_agent.sources.glyph_shapes import unlikeness

        keys = list(doubtful)[: max(_MOST_SHAPES - len(self._meanings), 0)]
        glyphs = draw_glyphs(self._pdf, page_index, [doubtful[key]["matrix"][4:] for key in keys])
        for (font, text), glyph in zip(keys, glyphs, strict=True):
            meant = _meaning(text, unlikeness(glyph) if glyph else {})
            self._meanings[font, text] = meant or (UNKNOWN if _PUBLISHERS.search(font) else text)


def _font(char: Char) -> str:
    name = str(char["fontname"])
    return name[7:] if name[6:7] == "+" else name


def _meaning(claimed: str, gaps: dict[str, float]) -> str | None:
    from visa_agent.sources.glyph_shapes import GREEK, SIGNS

    if not gaps:
        return None
    best, second = sorted(gaps, key=lambda char: gaps[char])[:2]
    # Where a Greek letter is drawn on the key that the Symbol font has it on, two things agree.
    if best in GREEK and gaps[best] < _ALIKE and best == from_font(claimed, "Symbol"):
        return best
    lead = gaps[second] - gaps[best]
    if best in SIGNS and gaps[best] < _ALIKE and lead > _CLEAR_LEAD:
        return claimed if claimed == "-" and best == "−" else best
    is_as_claimed = gaps.get(claimed, _ALIKE * 9) < gaps[best] + _CLOSE_SECOND
    return claimed if is_as_claimed else None
