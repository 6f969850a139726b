"""AnyLogic's multi-part format: an .alpx file, and a folder `_alp` that holds its contents."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

from visa_agent.base.decoding import decode_text
from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE, read_bytes
from visa_agent.sources.limits import MAX_EXPANDED_BYTES, MAX_FOLDER_ENTRIES
from visa_agent.sources.safe_xml import parse_xml, text_at

PARTS_FOLDER = "_alp"
_CODE = re.compile(r"/\*ALCODESTART::(\d+)\*/((?:(?!/\*ALCODE).)*+)/\*ALCODEEND\*/", re.DOTALL)
_HOLDS_CODE = {"Function": "Body", "Event": "Action", "DynamicEventClass": "Action"}


class Parts:
    def __init__(self, project: Path) -> None:
        self._folder = project.parent / PARTS_FOLDER
        self._allowance = MAX_EXPANDED_BYTES
        found = zip(self._folder.rglob("*"), range(MAX_FOLDER_ENTRIES), strict=False)
        inside = self._folder.parent.resolve() / PARTS_FOLDER
        self._unused = sorted(
            path
            for path, _ in found
            if path.is_file() and path.resolve().is_relative_to(inside) and path.name[0] != "."
        )

    def merge_into(self, model: Element) -> list[str]:
        """Put each part where a single .alp file has it. Gives the files that were left out."""
        for path in [path for path in self._unused if path.match("AOC.*.xml")]:
            agent = self._xml(path)
            self._fill(agent, path.parent)
            _child(model, "ActiveObjectClasses").append(agent)
        self._fill(model, self._folder)
        return [path.relative_to(self._folder.parent).as_posix() for path in self._unused]

    def _fill(self, owner: Element, folder: Path) -> None:
        paths = [path for path in self._unused if path.is_relative_to(folder)]
        for path in paths:
            if path.suffix == ".xml":
                part = self._xml(path)
                if part.find("Id") is None:
                    _child(owner, part.tag).extend(part)
                else:
                    owner.append(part)
        for path in paths:
            if path.suffix == ".java":
                _add_code(owner, path.stem, self._text(path))

    def _xml(self, path: Path) -> Element:
        return parse_xml(self._text(path), str(path))

    def _text(self, path: Path) -> str:
        self._unused.remove(path)
        content = read_bytes(path, MAX_EXPANDED_BYTES) if path.stat().st_size else b" "
        self._allowance -= len(content)
        if self._allowance < 0:
            raise VisaError(
                f"{self._folder} holds more than the limit of {MAX_EXPANDED_BYTES // MEGABYTE} MB."
            )
        return decode_text(content, str(path))


def _child(parent: Element, tag: str) -> Element:
    found = parent.find(tag)
    return SubElement(parent, tag) if found is None else found


def _add_code(owner: Element, name: str, java: str) -> None:
    """Each marked stretch belongs to the element with its number. Other files are kept whole."""
    by_id = {text_at(item, "Id"): item for item in owner.iterfind(".//*[Id]")}
    stretches = _CODE.findall(java)
    if not (stretches and all(number in by_id for number, _ in stretches)):
        SubElement(owner, "Java").text = f"// {name}.java\n{java}"
        return
    for number, code in stretches:
        _child(by_id[number], _HOLDS_CODE.get(by_id[number].tag, "Action")).text = code
