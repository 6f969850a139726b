"""What a NetLogo model's file says about how it is run."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from xml.etree.ElementTree import Element

from visa_agent.base.decoding import read_text
from visa_agent.base.errors import VisaError
from visa_agent.originals.files import Files, files_at
from visa_agent.sources.limits import MAX_FILE_BYTES
from visa_agent.sources.netlogo import nlogox_model, widget_setting
from visa_agent.sources.nlogo_sections import to_model
from visa_agent.sources.plain import netlogo_includes
from visa_agent.sources.safe_xml import text_at

Version = tuple[int, int]
NAME = r'[^\s\[\](){}";]+'
_STRING = r'"(?:[^"\\\n]|\\.)*"'


def version_in(text: str) -> Version | None:
    found = re.search(r"(\d{1,3})\.(\d{1,3})", text)
    return (int(found[1]), int(found[2])) if found else None


def without_comments(code: str) -> str:
    return re.sub(rf"({_STRING})|;.*", lambda found: found[1] or "", code)


def one_line(code: str) -> str:
    parts = re.findall(rf'{_STRING}|[^"]+|"', without_comments(code))
    return "".join(p if p[0] == '"' else re.sub(r"\s+", " ", p) for p in parts).strip()


def mentions(code: str, *words: str) -> bool:
    """Whether these words follow each other in it."""
    phrase = r"\s+".join(map(re.escape, words))
    return bool(re.search(rf"(?<![^\s\[(]){phrase}(?![^\s\])])", code, re.I))


@dataclass(frozen=True)
class ModelFile:
    path: Path
    text: str
    root: Element

    @staticmethod
    def read(path: Path) -> "ModelFile":
        text = read_text(path, MAX_FILE_BYTES)
        is_xml = text.lstrip().startswith("<")
        return ModelFile(path, text, (nlogox_model if is_xml else to_model)(text, str(path)))

    @property
    def version(self) -> Version:
        if found := version_in(self.root.get("version", "")):
            return found
        raise VisaError(f"{self.path} does not say which NetLogo saved it. Save it again.")

    @property
    def is_3d(self) -> bool:
        return "3D" in self.root.get("version", "")

    @cached_property
    def code(self) -> str:
        """With that of the files it includes, and without comments."""
        parts = [text_at(self.root, "code")]
        seen = set()
        for part in parts:
            for path in filter(None, map(self._beside, netlogo_includes(part))):
                if path.is_file() and path.stat().st_size and path not in seen:
                    seen.add(path)
                    parts.append(read_text(path, MAX_FILE_BYTES))
        return without_comments("\n".join(parts))

    def declared(self, keyword: str) -> list[str]:
        """The names in `globals [...]` or the like."""
        blocks = re.findall(rf"(?<!\S){keyword}\s*\[([^\[\]]*)\]", self.code, re.I)
        return [name for block in blocks for name in block.split()]

    def widgets(self, kind: str) -> list[Element]:
        return self.root.findall(f"widgets/{kind}")

    @cached_property
    def inputs(self) -> dict[str, str]:
        """The saved value of each slider, switch, chooser and input box, as NetLogo writes it."""
        found = {}
        for widget in self.widgets("*"):
            if not (row := widget_setting(widget)):
                continue
            name, kind, value, holds = row
            if kind == "slider":
                value = widget.get("default", "")
            elif kind == "input" and holds not in ("number", "color"):
                value = '"' + re.sub(r'["\\]', r"\\\g<0>", value).replace("\n", "\\n") + '"'
            if name and value:
                found[name] = value
        return found

    def files(self, more: Sequence[Path]) -> Files:
        """Itself, what it names in its own folder, and what the user adds."""
        base = self.path.resolve().parent
        named = [found[1:-1] for found in re.findall(_STRING, self._all_commands())]
        beside = filter(None, map(self._beside, {*named, *self.declared("extensions")}))
        found = [files_at(path, base) for path in sorted(beside)]
        found += [files_at(path.resolve(), path.resolve().parent) for path in more]
        own = self.path.resolve()
        return Files.of([(own.name, own), *(one for some in found for one in some)])

    def _all_commands(self) -> str:
        values = [one.get("value", "") for one in self.root.iter() if "value" in one.attrib]
        commands = [one.text or "" for tag in ("setup", "go") for one in self.root.iter(tag)]
        return "\n".join([self.code, *self.inputs.values(), *values, *commands])

    def _beside(self, name: str) -> Path | None:
        """A model may come from anyone, so it gets nothing hidden or outside its own folder."""
        base, relative = self.path.resolve().parent, Path(name.replace("\\\\", "/"))
        if not relative.parts or any(part.startswith((".", "/")) for part in relative.parts):
            return None
        try:
            path = base / relative
            return path if path.exists() and path.resolve().is_relative_to(base) else None
        except (OSError, ValueError, RuntimeError):
            return None

    def buttons(self, forever: bool) -> Iterator[str]:
        """The commands of each, as the observer would give them."""
        for button in self.widgets("button"):
            code, kind = one_line(button.text or ""), button.get("kind", "observer").lower()
            if code and (button.get("forever") == "true") is forever:
                agents = {"turtle": "turtles", "patch": "patches", "link": "links"}.get(kind)
                yield f"ask {agents} [ {code} ]" if agents else code
