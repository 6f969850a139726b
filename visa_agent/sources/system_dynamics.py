"""NetLogo's System Dynamics Modeler: its stocks, flows and variables as equations."""

import re
from xml.etree.ElementTree import Element, SubElement

from visa_agent.sources import markup
from visa_agent.sources.markup import Gap

_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"|REF \d+|\S+')
_CLASS = re.compile(r"org\.nlogo\.(?:sdm|aggregate)\.(?:gui\.)?(?:Wrapped)?(\w+)")
_DRAWING_ONLY = ("reservoir", "binding")


def describe_diagram(diagram: Element) -> str:
    if not len(diagram):
        if not (text := (diagram.text or "").strip()):
            return ""
        try:
            diagram = _from_stored_drawing(text)
        except (IndexError, ValueError):
            return markup.unread(Gap.DRAWING, "the System Dynamics Modeler's diagram")
    stocks = {
        str(index): item.get("name", "")
        for index, item in enumerate(diagram)
        if item.tag == "stock"
    }
    lines = [f"- Time step of Euler's method: dt = {diagram.get('dt', '1')}"]
    for item in diagram:
        if item.tag not in _DRAWING_ONLY:
            name, formula = item.get("name", ""), (item.text or "").strip()
            lines.append(f"- {_kind(item, stocks)}: {name} = {formula}".replace("\n", "\n    "))
    return "\n".join(lines)


def _kind(item: Element, stocks: dict[str, str]) -> str:
    if item.tag == "stock":
        floor = "may go" if item.get("allowNegative") == "true" else "never goes"
        return f"Stock that {floor} below zero, at the start"
    if item.tag != "rate":
        return "Variable" if item.tag == "converter" else item.tag
    source, sink = (
        stocks.get(item.get(end, ""), "outside") for end in ("startFigure", "endFigure")
    )
    return f"Flow from {source} to {sink}, per unit of time"


def _from_stored_drawing(text: str) -> Element:
    """Before NetLogo 7: Java objects in the order written, which `REF n` counts from zero."""
    step, *tokens = _TOKEN.findall(text)
    float(step)
    diagram = Element("systemDynamics", dt=step)
    figures: dict[str, str] = {}
    objects = (place for place, token in enumerate(tokens) if token.startswith("org."))
    for number, place in enumerate(objects):
        found = _CLASS.fullmatch(tokens[place])
        kind, fields = found[1].lower() if found else "", tokens[place + 1 : place + 5]
        if kind == "stock":
            figures[f"REF {number}"] = str(len(diagram))
            stock = SubElement(diagram, kind, name=_string(fields[0]))
            stock.text = _string(fields[1])
            stock.set("allowNegative", str(fields[2] == "0").lower())
        elif kind in ("rate", "converter"):
            item = SubElement(diagram, kind, name=_string(fields[1]))
            item.text = _string(fields[0])
            if kind == "rate":
                item.set("startFigure", figures.get(fields[2], ""))
                item.set("endFigure", figures.get(fields[3], ""))
    return diagram


def _string(token: str) -> str:
    if not token.startswith('"'):
        raise ValueError(token)
    return re.sub(
        r"\\(.)", lambda match: {"n": "\n", "t": " "}.get(match[1], match[1]), token[1:-1]
    )
