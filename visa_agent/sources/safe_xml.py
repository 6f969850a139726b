"""XML without entities or runaway nesting, and with namespaces dropped from names."""

import io
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from visa_agent.base.errors import VisaError
from visa_agent.sources.limits import MAX_ELEMENTS, MAX_NESTING


def parse_xml(text: str, name: str) -> Element:
    if text.count("<") - text.count("</") > MAX_ELEMENTS:
        raise VisaError(f"{name} has more than the limit of {MAX_ELEMENTS:,} XML elements.")
    root = Element("")
    depth = 0
    try:
        for event, element in iterparse(io.StringIO(text.lstrip()), events=("start", "end")):
            if event == "end":
                depth -= 1
                root = element
                continue
            depth += 1
            if depth > MAX_NESTING:
                raise VisaError(f"{name} nests XML deeper than the limit of {MAX_NESTING} levels.")
            element.tag = _local(element.tag)
            element.attrib = {_local(key): value for key, value in element.attrib.items()}
    except DefusedXmlException:
        raise VisaError(
            f"{name} declares XML entities, which are not read. "
            "Save it again from the program that made it."
        ) from None
    except ParseError as error:
        raise VisaError(
            f"{name} is damaged: its XML is not well formed ({error}). "
            "Save it again from the program that made it."
        ) from None
    return root


def _local(name: str) -> str:
    return name.rpartition("}")[2]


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
