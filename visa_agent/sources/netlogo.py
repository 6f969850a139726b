"""NetLogo models, in the sectioned .nlogo format and the XML .nlogox format of NetLogo 7.

An .nlogo file is first put into the elements of an .nlogox file, so one writer serves both.
"""

import re
from xml.etree.ElementTree import Element

from visa_agent.base.errors import VisaError
from visa_agent.datafiles.resources import resources
from visa_agent.sources import markup
from visa_agent.sources.data_samples import sample_of_resource
from visa_agent.sources.markup import Reading
from visa_agent.sources.nlogo_sections import to_model
from visa_agent.sources.plain import netlogo_includes, netlogo_uses
from visa_agent.sources.safe_xml import parse_xml, text_at
from visa_agent.sources.system_dynamics import describe_diagram


def read_nlogo(text: str, name: str) -> Reading:
    return _describe(to_model(text, name))


def read_nlogox(text: str, name: str) -> Reading:
    return _describe(nlogox_model(text, name))


def nlogox_model(text: str, name: str) -> Element:
    model = parse_xml(text, name)
    if model.tag != "model":
        raise VisaError(f"{name} is XML but not a NetLogo model. Save it again from NetLogo.")
    return model


def _describe(model: Element) -> Reading:
    code = text_at(model, "code")
    widgets = model.findall("widgets/*")
    settings = [row for widget in widgets if (row := widget_setting(widget))]
    controls = [row for widget in widgets for row in _controls(widget)]
    world = _world(model)
    text = markup.section(
        f"# NetLogo model ({model.get('version') or 'version unknown'})",
        markup.section("## World", world),
        markup.section("## Interface settings", _table("Variable|Widget|Default|Range", settings)),
        markup.section("## Buttons and outputs", _table("Widget|Label|Code", controls)),
        markup.section("## Code tab", code and markup.fence(code, "netlogo")),
        markup.section(
            "## System dynamics", *map(describe_diagram, model.findall("systemDynamics"))
        ),
        markup.section("## BehaviorSpace", *map(_experiment, model.iter("experiment"))),
        markup.section("## Resources", *map(_resource, resources(model).items())),
        markup.section("## Info tab", text_at(model, "info")),
    )
    warnings = [] if world else ["does not give the world's size and wrapping in a known form."]
    return Reading(text, warnings, includes=netlogo_includes(code), uses=netlogo_uses(code))


def _resource(file: tuple[str, bytes]) -> str:
    name, content = file
    return markup.section(f"### {name}", markup.fence(sample_of_resource(content, name)))


def _table(header: str, rows: list[list[str]]) -> str:
    return markup.table([header.split("|"), *rows]) if rows else ""


def _world(model: Element) -> str:
    views = [widget for widget in model.findall("widgets/*") if "maxPxcor" in widget.attrib]
    lines = []
    for view in views[:1]:
        for axis in "xyz":
            low, high = view.get(f"minP{axis}cor", ""), view.get(f"maxP{axis}cor", "")
            if re.fullmatch(r"-?\d{1,9} -?\d{1,9}", f"{low} {high}"):
                wraps = view.get(f"wrappingAllowed{axis.upper()}") == "true"
                lines.append(
                    f"- {axis}: {int(high) - int(low) + 1} patches, p{axis}cor from {low} to "
                    f"{high}, {'wraps' if wraps else 'does not wrap'}"
                )
    return "\n".join(lines)


def widget_setting(widget: Element) -> list[str] | None:
    """Its variable, kind, saved value and range."""
    variable, get = widget.get("variable", ""), widget.attrib.get
    if widget.tag == "slider":
        span = f"{get('min')} to {get('max')} in steps of {get('step')}"
        return [variable, "slider", f"{get('default')} {get('units', '')}", span]
    if widget.tag == "switch":
        return [variable, "switch", get("on", ""), "true, false"]
    if widget.tag == "input":
        return [variable, "input", widget.text or "", get("type", "").lower()]
    if widget.tag == "chooser":
        choices = [_choice(choice) for choice in widget]
        by_index = {str(index): choice for index, choice in enumerate(choices)}
        return [variable, "chooser", by_index.get(get("current", "0"), ""), ", ".join(choices)]
    return None


def _choice(choice: Element) -> str:
    if choice.get("type") == "list":
        return f"[{' '.join(map(_choice, choice))}]"
    value = choice.get("value", "")
    return f'"{value}"' if choice.get("type") == "string" else value


def _controls(widget: Element) -> list[list[str]]:
    label = widget.get("display", "")
    if widget.tag == "plot":
        parts = [
            (label, widget),
            *((f"{label}: {p.get('display')}", p) for p in widget.iter("pen")),
        ]
        return [
            ["plot" if stage == "update" else "plot set-up", title, _one_line(code)]
            for title, part in parts
            for stage in ("setup", "update")
            if (code := text_at(part, stage))
        ]
    if widget.tag not in ("button", "monitor", "note"):
        return []
    kind = "forever button" if widget.get("forever") == "true" else widget.tag
    if widget.get("kind", "Observer").lower() != "observer":
        kind += f", run by each {widget.get('kind', '').lower()}"
    text = widget.text or ""
    return [[kind, text, ""] if widget.tag == "note" else [kind, label, _one_line(text)]]


def _one_line(code: str) -> str:
    """Keep line ends visible, since a NetLogo comment stops at one."""
    return " <br> ".join(filter(str.strip, code.split("\n")))


def _experiment(experiment: Element) -> str:
    lines = [f"- {key}: {value}" for key, value in sorted(experiment.items()) if key != "name"]
    for item in experiment.iter():
        get = item.attrib.get
        if item.tag == "enumeratedValueSet":
            lines.append(f"- {get('variable')} = {', '.join(v.get('value', '') for v in item)}")
        elif item.tag == "steppedValueSet":
            span = f"{get('first')} to {get('last')} in steps of {get('step')}"
            lines.append(f"- {get('variable')} = {span}")
        elif item.tag == "subExperiment":
            lines.append("- sub-experiment, with these values:")
        elif value := _one_line(item.text or "") or get("steps"):
            lines.append(f"- {item.tag}: {value}")
    return markup.section(f"### {experiment.get('name', '')}", "\n".join(lines))
