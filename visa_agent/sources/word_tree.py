"""Walking a Word document's XML as a reader sees it, in prose and in equations alike."""

import re
from collections.abc import Container, Iterator
from xml.etree.ElementTree import Element

from visa_agent.sources.markup import Gap, unread
from visa_agent.sources.symbol_font import from_font

REMOVED = ("del", "moveFrom")


def current(parent: Element) -> Iterator[Element]:
    """The children that a reader sees: no deletions, properties or duplicate fallbacks."""
    for child in parent:
        if child.tag == "AlternateContent":
            for choice in child[:1]:
                yield from current(choice)
        elif child.tag not in REMOVED and not child.tag.endswith("Pr"):
            yield child


def nearest(
    parent: Element, *tags: str, through: Container[str] | None = None
) -> Iterator[Element]:
    """Elements with these tags, through wrappers such as content controls and links."""
    for child in current(parent):
        if child.tag in tags:
            yield child
        elif through is None or child.tag in through:
            yield from nearest(child, *tags, through=through)


def font_of(run: Element) -> str:
    fonts = run.find("rPr/rFonts")
    return "" if fonts is None else fonts.get("ascii", fonts.get("hAnsi", ""))


def symbol(element: Element) -> str:
    code = element.get("char", "")
    if not re.fullmatch("[0-9A-Fa-f]{1,4}", code):
        return unread(Gap.CHARACTERS)
    number = int(code, 16)
    return from_font(chr(number + 0xF000 if number < 0x100 else number), element.get("font", ""))
