"""The texts and properties of XML elements."""

from xml.etree.ElementTree import Element

from visa_agent.base.safe_xml import parse_xml as parse_xml


def text_at(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def value_at(element: Element | None, path: str, default: str = "") -> str:
    """The `val` attribute, in which Office formats keep nearly every property."""
    found = None if element is None else element.find(path)
    return default if found is None else found.get("val", default)


def is_on(element: Element, path: str) -> bool:
    """An Office switch: on when present, unless its value says otherwise."""
    return element.find(path) is not None and value_at(element, path) not in ("0", "false", "off")


def whole_number(text: str, default: int = 0) -> int:
    return int(text) if text.isdecimal() and len(text) < 10 else default
