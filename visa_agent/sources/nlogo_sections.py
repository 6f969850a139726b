"""The .nlogo format: sections parted by a marker, and widgets written one field to a line."""

import re
from xml.etree.ElementTree import Element, SubElement

from visa_agent.base.errors import VisaError
from visa_agent.sources.safe_xml import parse_xml

SEPARATOR = re.compile(r"^@#\$#@#\$#@[ \t]*$\n?", re.MULTILINE)

_CODE, _WIDGETS, _INFO, _VERSION, _DYNAMICS, _EXPERIMENTS = 0, 1, 2, 4, 6, 7
# For each widget: its .nlogox tag, and the line on which each attribute stands.
_LAYOUTS = {
    "GRAPHICS-WINDOW": (
        "view",
        {"wrappingAllowedX": 14, "wrappingAllowedY": 15, "minPxcor": 17, "maxPxcor": 18}
        | {"minPycor": 19, "maxPycor": 20},
    ),
    "SLIDER": (
        "slider",
        {"variable": 6, "min": 7, "max": 8, "default": 9, "step": 10, "units": 12},
    ),
    "SWITCH": ("switch", {"variable": 6, "on": 7}),
    "CHOOSER": ("chooser", {"variable": 6, "choices": 7, "current": 8}),
    "CHOICE": ("chooser", {"variable": 6, "choices": 7, "current": 8}),
    "INPUTBOX": ("input", {"variable": 5, "text": 6, "type": 9}),
    "BUTTON": ("button", {"display": 5, "text": 6, "forever": 7, "kind": 10}),
    "MONITOR": ("monitor", {"display": 5, "text": 6}),
    "TEXTBOX": ("note", {"text": 5}),
    "PLOT": ("plot", {"display": 5}),
}
_DEPTH_AXIS = {"minPzcor": 21, "maxPzcor": 22, "wrappingAllowedZ": 23}
# A switch that is on is stored as 0.
_TRUE = {"on": "0", "forever": "T"} | {f"wrappingAllowed{axis}": "1" for axis in "XYZ"}
_WIDGET_START = re.compile(r"\n\n(?=[A-Z][A-Z-]+\n(?:-?\d+\n){4})")
_STRING = r'"(?:[^"\\]|\\.)*"'


def to_model(text: str, name: str) -> Element:
    sections = dict(enumerate(SEPARATOR.split(text)))
    if _INFO not in sections:
        raise VisaError(f"{name} is a NetLogo model that is cut short. Save or download it again.")
    version = sections.get(_VERSION, "").strip()
    model = Element("model", version=version)
    for tag, index in (("code", _CODE), ("info", _INFO), ("systemDynamics", _DYNAMICS)):
        SubElement(model, tag).text = sections.get(index, "")
    widgets = SubElement(model, "widgets")
    fields = "\n".join(line.rstrip() for line in sections[_WIDGETS].strip().split("\n"))
    for block in _WIDGET_START.split(fields):
        lines = block.split("\n")
        if lines[0] in _LAYOUTS:
            widgets.append(_widget(lines, is_3d="3D" in version))
    if experiments := sections.get(_EXPERIMENTS, "").strip():
        model.append(parse_xml(experiments, name))
    return model


def _widget(lines: list[str], is_3d: bool) -> Element:
    tag, layout = _LAYOUTS[lines[0]]
    if is_3d and tag == "view":
        layout = layout | _DEPTH_AXIS
    widget = Element(tag)
    for key, index in layout.items():
        value = lines[index] if index < len(lines) and lines[index] != "NIL" else ""
        if key == "text":
            widget.text = _unescape(value)
        elif key == "choices":
            widget.extend(Element("choice", value=choice) for choice in _choices(value))
        elif key in _TRUE:
            widget.set(key, str(value == _TRUE[key]).lower())
        elif value:
            widget.set(key, value)
    if tag == "plot":
        _add_plot_code(widget, lines[6:])
    return widget


def _choices(line: str) -> list[str]:
    choices: list[str] = []
    depth = 0
    for token in re.finditer(rf"\s*(?:{_STRING}|[\[\]]|[^\s\[\]]+)", line.rstrip()):
        if depth:
            choices[-1] += token[0]
        else:
            choices.append(token[0].strip())
        depth += {"[": 1, "]": -1}.get(token[0].strip(), 0)
    return choices


def _add_plot_code(plot: Element, lines: list[str]) -> None:
    """The plot's line holds its set-up and update code; a pen's line has its name before them."""
    for line in lines:
        strings = [_unescape(string[1:-1]) for string in re.findall(_STRING, line)]
        if len(strings) in (2, 3):
            owner = SubElement(plot, "pen", display=strings[0]) if len(strings) == 3 else plot
            SubElement(owner, "setup").text, SubElement(owner, "update").text = strings[-2:]


def _unescape(text: str) -> str:
    return re.sub(r"\\(.)", lambda match: {"n": "\n", "t": " "}.get(match[1], match[1]), text)
