"""XML without entities or runaway nesting, and with namespaces dropped from names."""

import io
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from visa_agent.base.errors import VisaError

MAX_NESTING = 100
MAX_ELEMENTS = 1_000_000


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
