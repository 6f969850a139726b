"""What Word keeps outside a paragraph: its style, and the number it shows in a list."""

import re
from xml.etree.ElementTree import Element

from visa_agent.sources.safe_xml import value_at, whole_number

_ROMAN = {"m": 1000, "cm": 900, "d": 500, "cd": 400, "c": 100, "xc": 90, "l": 50, "xl": 40} | {
    "x": 10,
    "ix": 9,
    "v": 5,
    "iv": 4,
    "i": 1,
}
_LEVELS = 9


class Styles:
    def __init__(self, styles: Element) -> None:
        self._by_id = {style.get("styleId", ""): style for style in styles.findall("style")}

    def value(self, element: Element, path: str) -> str:
        """A property of a paragraph or run, set on it or inherited from its style."""
        values = (value_at(holder, path) for holder in self._lineage(element))
        return next(filter(None, values), "")

    def heading_level(self, paragraph: Element) -> int:
        """1 to 6, or 0 for body text. Built-in style names are English in every locale."""
        name = self.value(paragraph, "name").lower()
        if match := re.fullmatch(r"heading ([1-9])|title", name):
            return min(int(match[1] or 1), 6)
        outline = whole_number(self.value(paragraph, "pPr/outlineLvl"), _LEVELS)
        return min(outline + 1, 6) if outline < _LEVELS else 0

    def _lineage(self, element: Element) -> list[Element]:
        lineage = [element]
        style = self._by_id.get(value_at(element, f"{element.tag}Pr/{element.tag}Style"))
        while style is not None and style not in lineage and len(lineage) < 20:
            lineage.append(style)
            style = self._by_id.get(value_at(style, "basedOn"))
        return lineage


class Numbering:
    """Counts list items as Word does, since the text refers to "step 3" and "section 2.1"."""

    def __init__(self, numbering: Element) -> None:
        self._lists = {item.get("numId"): item for item in numbering.findall("num")}
        self._shapes = {
            item.get("abstractNumId"): item for item in numbering.findall("abstractNum")
        }
        self._counts: dict[str, dict[int, int]] = {}
        self._started: set[tuple[str, int]] = set()

    def next_label(self, list_id: str, level: int) -> str:
        instance = self._lists.get(list_id)
        if instance is None:
            return ""
        shape = self._level(instance, level)
        # Lists of one shape share their count unless one of them restarts it.
        counts = self._counts.setdefault(value_at(instance, "abstractNumId"), {})
        restart = value_at(instance, f"lvlOverride[@ilvl='{level}']/startOverride")
        if restart and (list_id, level) not in self._started:
            counts[level] = whole_number(restart, 1)
        else:
            counts[level] = counts[level] + 1 if level in counts else _start(shape)
        self._started.add((list_id, level))
        for deeper in range(level + 1, _LEVELS):
            counts.pop(deeper, None)
        if value_at(shape, "numFmt", "bullet") == "bullet":
            return "-"

        def number(placeholder: re.Match[str]) -> str:
            depth = int(placeholder[1]) - 1
            outer = self._level(instance, depth)
            return spell(counts.get(depth, _start(outer)), value_at(outer, "numFmt"))

        return re.sub(r"%([1-9])", number, value_at(shape, "lvlText")[:100])

    def _level(self, instance: Element, level: int) -> Element | None:
        path = f"lvl[@ilvl='{level}']"
        override = instance.find(f"lvlOverride/{path}")
        shape = self._shapes.get(value_at(instance, "abstractNumId"))
        return shape.find(path) if override is None and shape is not None else override


def _start(shape: Element | None) -> int:
    return whole_number(value_at(shape, "start"), 1)


def spell(number: int, style: str) -> str:
    if style.endswith("Letter") and 1 <= number <= 26:
        text = chr(ord("a") + number - 1)
    elif style.endswith("Roman") and 1 <= number < 4000:
        text = ""
        for letters, worth in _ROMAN.items():
            times, number = divmod(number, worth)
            text += letters * times
    else:
        return str(number)
    return text.upper() if style.startswith("upper") else text
