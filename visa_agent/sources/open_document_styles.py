"""What OpenDocument keeps outside a paragraph: how its text is set, and how lists are numbered."""

import re
from collections.abc import Sequence
from xml.etree.ElementTree import Element

from visa_agent.sources.safe_xml import whole_number
from visa_agent.sources.word_building import RunFormat
from visa_agent.sources.word_styles import spell

_POINTS = {"pt": 1, "in": 72, "cm": 72 / 2.54, "mm": 72 / 25.4, "pc": 12, "px": 0.75}
_NUMBER_FORMATS = {"a": "lowerLetter", "A": "upperLetter", "i": "lowerRoman", "I": "upperRoman"}


def points(length: str) -> float:
    found = re.fullmatch(r"(-?\d{1,6}(?:\.\d*)?)([a-z]+)", length)
    return float(found[1]) * _POINTS.get(found[2], 0) if found else 0


class OpenStyles:
    OUTLINE = " outline"
    """The name of the headings' numbering, which no list can have."""

    def __init__(self, *roots: Element) -> None:
        self._styles = {one.get("name"): one for root in roots for one in root.iter("style")}
        self._lists = {one.get("name"): one for root in roots for one in root.iter("list-style")}
        for outline in (one for root in roots for one in root.iter("outline-style")):
            self._lists[self.OUTLINE] = outline

    def value(self, name: str, key: str) -> str:
        for _ in range(20):
            if (style := self._styles.get(name)) is None:
                break
            if found := next(filter(None, (properties.get(key) for properties in style)), ""):
                return found
            name = style.get("parent-style-name", "")
        return ""

    def run_format(self, names: Sequence[str]) -> RunFormat:
        """Of text within these styles, the outermost first."""

        def innermost(key: str) -> str:
            return next(filter(None, (self.value(name, key) for name in reversed(names))), "")

        position = innermost("text-position")
        is_level = re.match(r"$|-?0*(\.0*)?%", position)
        return RunFormat(
            font=re.sub(r"\d+$", "", innermost("font-name") or innermost("font-family")),
            script="" if is_level else "sub" if position.startswith(("sub", "-")) else "super",
            is_struck=innermost("text-line-through-style") not in ("", "none"),
            is_hidden=innermost("display") == "none",
        )

    def start(self, name: str, level: int) -> int:
        return whole_number(self._level(name, level).get("start-value", ""), 1)

    def label(self, name: str, counts: Sequence[int]) -> str:
        """For an item whose own number is the last of `counts`."""
        shape = self._level(name, len(counts))
        if not shape.get("num-format"):
            return "" if name == self.OUTLINE else "-"
        numbers = [
            spell(count, _NUMBER_FORMATS.get(self._level(name, level).get("num-format", ""), ""))
            for level, count in enumerate(counts, 1)
        ]
        shown = ".".join(numbers[-whole_number(shape.get("display-levels", ""), 1) :])
        return f"{shape.get('num-prefix', '')}{shown}{shape.get('num-suffix', '')}"[:100]

    def _level(self, name: str, level: int) -> Element:
        found = self._lists.get(name, Element("")).find(f"*[@level='{level}']")
        return Element("") if found is None else found
