"""AnyLogic projects as an outline of everything that bears on behaviour.

The format has no published schema and grows with each release. So the outline keeps whatever it
does not know to be drawing, editor state or a setting that is switched off.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from visa_agent.base.errors import VisaError
from visa_agent.base.plurals import listed
from visa_agent.sources import markup
from visa_agent.sources.anylogic_parts import PARTS_FOLDER, Parts
from visa_agent.sources.markup import Gap, Reading
from visa_agent.sources.safe_xml import parse_xml, text_at

_APPEARANCE = re.compile(
    r"""Id|[XYZ]|Label|Points|Width|Height|Frame|Font|IconOffset|ClientAreaTopLeft|ScaleRuler
    |\w*(Color|Flag|Persistent|Material)|Line[A-Z]\w*|ShowLabel|DrawMode|Scene\w+|Rotate\w+
    |(Presentation|Connections)Id|CurrentLevel|Generic(Parameter)?|GenericParameterSubstituteReference
    |ParameterEditor|(Presentation|Animation|DatasetsCreation)Properties|SamplesToKeep
    |FlowChartsUsage|LimitNumberOfArrayElements|ElementsLimitValue|MakeDefaultViewArea
    |Physical(Length|Width|Height)|EngineVersion|JavaPackageName|MaximumMemory|ContainerLinks
    |ModelResources|RunConfiguration|SaveInSnapshot|AccessType|ModificatorType|\w+Appearance
    |RequiredLibraryReference|ActiveObjectClasses|Experiments""",
    re.VERBOSE,
)
_DRAWN = ("Presentation", "Shapes", "Controls")
_DECORATION = re.compile(r"Text|Level|Group|Image|Control|(Rounded)?Rectangle|Oval|Line|Arc|Curve")
_SHAPE_SETTING = re.compile(r"\w+Action|\w*Speed\w*|\w*Capacity\w*|Bidirectional|PairedPortCode")
_ARTWORK = re.compile(r"\.(dae|x3d|glb|gltf|png|jpe?g|gif|svg|dxf)$", re.IGNORECASE)
_REFERENCES = ("Source", "Target", "SourceId", "TargetId", "ActiveObjectClassId")
# AnyLogic stores a value for every option of a choice. For each such value: the setting that
# makes the choice, and the options under which the value is in force.
_IN_FORCE = {
    "Timeout": {"Trigger": "timeout", "TriggerType": "timeout", "Mode": "userControls"},
    "Rate": {"Trigger": "rate", "TriggerType": "rate"},
    "Condition": {"Trigger": "condition", "TriggerType": "condition"},
    "MessageType": {"Trigger": "message"},
    "FilterType": {"Trigger": "message"},
    "EqualsExpression": {"Trigger": "message", "FilterType": "equalsTo"},
    "SatisfiesExpression": {"Trigger": "message", "FilterType": "!unconditionally equalsTo"},
    "DefaultTransition": {"Trigger": ""},
    "RecurrenceCode": {"TriggerType": "timeout", "Mode": "cyclic"},
    "OccurrenceTime": {"TriggerType": "timeout", "OccurrenceAtTime": "true"},
    "OccurrenceDate": {"TriggerType": "timeout", "OccurrenceAtTime": "false"},
    "ReturnType": {"ReturnModificator": "!VOID"},
    "Replication": {"ReplicationFlag": "true"},
    "StepDurationCode": {"EnableSteps": "true"},
    "ColumnsCountCode": {"SpaceType": "DISCRETE"},
    "RowsCountCode": {"SpaceType": "DISCRETE"},
    "NeigborhoodType": {"SpaceType": "DISCRETE"},
    "ConnectionsPerAgentCode": {"NetworkType": "!USER_DEF DISTANCE_BASED SCALE_FREE"},
    "ConnectionsRangeCode": {"NetworkType": "!USER_DEF RANDOM RING_LATTICE SMALL_WORLD SCALE_FREE"},
    "NeighborLinkFractionCode": {"NetworkType": "SMALL_WORLD"},
    "MCode": {"NetworkType": "SCALE_FREE"},
    "SeedValue": {"RandomNumberGenerationType": "fixedSeed"},
    "CustomGeneratorCode": {"RandomNumberGenerationType": "!fixedSeed randomSeed"},
    "FinalTime": {"StopOption": "!Never"},
    "FinalDate": {"StopOption": "!Never"},
} | {
    f"{place}Code": {"InitialLocationType": "!AT_ANIMATION_POSITION"}
    for place in ("X", "Y", "Z", "Column", "Row", "Latitude", "Longitude", "LocationName")
}


def read_anylogic(text: str, name: str) -> Reading:
    workspace = parse_xml(text, name)
    model = workspace.find("Model")
    left_out = []
    if model is not None and workspace.get("splitVersion"):
        left_out = Parts(Path(name)).merge_into(model)
    if model is None or model.find("ActiveObjectClasses/ActiveObjectClass/Name") is None:
        raise VisaError(
            f"{name} holds no AnyLogic agent types. "
            f"A multi-part project (.alpx) needs its folder {PARTS_FOLDER} beside it."
        )
    outline = _Outline(model)
    libraries = _libraries(model)
    text = markup.section(
        f"# AnyLogic model {text_at(model, 'Name')} ({workspace.get('AnyLogicVersion', '?')})",
        markup.section("## Libraries used", "\n".join(f"- {item}" for item in libraries)),
        markup.section("## Model settings", outline.of(model)),
        *(
            markup.section(f"## {kind} {text_at(item, 'Name')}", outline.of(item))
            for kind, path in (("Agent type", "ActiveObjectClasses"), ("Experiment", "Experiments"))
            for item in model.findall(f"{path}/*")
            if not _is_excluded(item)
        ),
    )
    warnings = [f"has parts that were not read: {listed(left_out)}."] if left_out else []
    if libraries:
        warnings.append(f"relies on libraries whose code it does not hold: {', '.join(libraries)}.")
    if model.find("Database//Table") is not None or model.find(".//TableReference/*") is not None:
        warnings.append("uses AnyLogic's database, whose rows are not in the file.")
    resources = (path.text or "" for path in model.iterfind("ModelResources/*/Path"))
    return Reading(text, warnings, uses=[path for path in resources if not _ARTWORK.search(path)])


def _libraries(model: Element) -> list[str]:
    paths = ("RequiredLibraryReference/LibraryName", ".//ClassPathEntry//Path", ".//PackageName")
    names = {(item.text or "").strip() for path in paths for item in model.findall(path)}
    return sorted(names - {"", text_at(model, "JavaPackageName")})


def _is_excluded(element: Element) -> bool:
    return text_at(element, "ExcludeFromBuild") == "true"


def _in_force(child: Element, parent: Element) -> bool:
    for setting, options in _IN_FORCE.get(child.tag, {}).items():
        chosen = parent.get(setting) or text_at(parent, setting)
        if chosen and (chosen in options.lstrip("!").split()) == options.startswith("!"):
            return False
    return True


class _Outline:
    def __init__(self, model: Element) -> None:
        self._names = {
            text_at(item, "Id"): text_at(item, "Name") for item in model.iterfind(".//*[Id]")
        }
        # A transition out of a branch is chosen by its condition, whatever trigger it stores.
        branches = {text_at(item, "Id") for item in model.iterfind(".//*[@Class='Branch']")}
        for transition in model.iterfind(".//Properties[@Trigger]"):
            if transition.get("Source") in branches:
                default = text_at(transition, "DefaultTransition") == "true"
                transition.set("Trigger", "otherwise" if default else "condition")

    def of(self, element: Element) -> str:
        return "\n".join(self._contents(element))

    def _contents(self, element: Element) -> Iterator[str]:
        for key, value in element.items():
            if key in _REFERENCES:
                yield f"- {key.removesuffix('Id')}: {self._names.get(value, value)}"
            elif key in ("Trigger", "TriggerType", "Mode", "ParentState") and value != "ROOT_NODE":
                yield f"- {key}: {value}"
        for child in element:
            if child.tag in _DRAWN:
                yield from _drawn(child)
                yield from self._settings_of_shapes(child)
            elif child.tag == "Properties":
                yield from self._contents(child)
            elif child.tag not in ("Name", "ParameterName") and not (
                _APPEARANCE.fullmatch(child.tag) or _is_excluded(child)
            ):
                yield from self._item(child) if _in_force(child, element) else ()

    def _settings_of_shapes(self, drawing: Element) -> Iterator[str]:
        """A station, conveyor or stop line is drawn, but has a delay, a speed and actions too."""
        for shape in drawing.iterfind(".//*[Id]"):
            settings = Element(shape.tag)
            for child in shape:
                if child.tag == "EmbeddedObject":
                    settings.extend(child.findall("Parameters"))
                elif _SHAPE_SETTING.fullmatch(child.tag):
                    settings.append(child)
            if not _is_excluded(shape) and (inner := list(self._contents(settings))):
                yield f"- {shape.tag} {text_at(shape, 'Name')}"
                yield from (f"  {line}" for line in inner)

    def _item(self, element: Element) -> list[str]:
        name = text_at(element, "Name") or text_at(element, "ParameterName")
        if element.tag == "Connector" and (ends := _connector_ends(element)):
            return [f"- Connector: {' to '.join(ends)}"]
        if (value := None if name else _value(element)) is not None:
            return _field(element.tag, value)
        inner = list(self._contents(element))
        # A parameter of a block that has only a name is left at the library's default.
        if not inner and (not name or element.tag == "Parameter"):
            return []
        title = f"- {element.get('Class', element.tag)} {name}".rstrip()
        if len(inner) == 1 and name and len(inner[0]) < 100:
            return [f"{title}, {inner[0][2:]}"]
        return [title, *(f"  {line}" for line in inner)]


def _value(element: Element) -> str | None:
    """The text of a plain value, an expression with its unit or a reference; else None."""
    tags = {child.tag for child in element}
    if not tags:
        return (element.text or "").strip()
    if tags <= {"Code", "Unit"}:
        code, unit = text_at(element, "Code"), text_at(element, "Unit")
        return f"{code} [{unit}]" if code and unit else code
    if tags <= {"PackageName", "ClassName", "ItemName"}:
        return ".".join(text_at(element, child.tag) for child in element)
    return None


def _field(label: str, value: str) -> list[str]:
    if "\n" not in value:
        return [f"- {label}: {value}"] if value else []
    return [f"- {label}:", *(f"  {line}" for line in markup.fence(value).split("\n"))]


def _connector_ends(connector: Element) -> list[str]:
    """Both ends as block.port. The file's own order is that of drawing, so outputs go first."""
    ends = [
        [
            text_at(connector, f"{end}{part}Reference/ItemName")
            for part in ("EmbeddedObject", "ConnectableItem")
        ]
        for end in ("Source", "Target")
    ]
    ends.sort(key=lambda end: not end[1].startswith("out"))
    return [".".join(filter(None, end)) for end in ends] if all(map(any, ends)) else []


def _drawn(drawing: Element) -> Iterator[str]:
    """Of the canvas, only notes, controls and the names of paths, nodes and walls are kept."""
    shapes = []
    for item in drawing.iterfind(".//*[Id]"):
        name = text_at(item, "Name")
        if item.tag == "Text":
            yield from _field("Note", text_at(item, "Text"))
        elif not (_DECORATION.fullmatch(item.tag) or item.tag.endswith("Presentation")):
            shapes.append(f"{item.tag} {name}")
        for part in (item, *item.findall("BasicProperties"), *item.findall("ExtendedProperties")):
            for tag in ("ActionCode", "OnClickCode", "Link", "MinValueCode", "MaxValueCode"):
                yield from _field(f"{item.tag} {name}, {tag}", text_at(part, tag))
    if shapes:
        yield f"- {markup.unread(Gap.DRAWING, 'geometry of ' + listed(shapes))}"
