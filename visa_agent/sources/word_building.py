"""Builds a Word document's elements in memory, for the formats that are read by way of them.

Two elements are ours: `latex`, an equation already converted, and `pPr/label`, a list's number.
"""

from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement

from visa_agent.sources.pictures import Picture

EMU_PER_POINT = 12_700
NOTES = {"footnote": "", "endnote": "endnote-", "comment": "comment-"}
"""Each kind of note, and what its labels begin with."""


@dataclass(frozen=True)
class RunFormat:
    font: str = ""
    script: str = ""
    """Empty, "super" or "sub"."""
    is_struck: bool = False
    is_hidden: bool = False


_PLAIN = RunFormat()


class WordDraft:
    def __init__(self) -> None:
        self.document = Element("document")
        self.body = SubElement(self.document, "body")
        self._notes = {f"{kind}s": Element(f"{kind}s") for kind in NOTES}
        self._pictures: dict[str, Picture | None] = {}

    def part(self, kind: str) -> Element:
        return self._notes.get(kind, Element("absent"))

    def picture(self, link: str, kind: str) -> Picture | None:
        return self._pictures.get(link)

    def add_note(self, kind: str, paragraph: Element) -> Element:
        """Cite a new note, and give the element that takes its paragraphs."""
        kind = kind if kind in NOTES else "footnote"
        notes = self._notes[f"{kind}s"]
        SubElement(SubElement(paragraph, "r"), f"{kind}Reference", id=str(len(notes)))
        return SubElement(notes, kind, id=str(len(notes)))

    def add_text_box(self, paragraph: Element) -> Element:
        return SubElement(SubElement(SubElement(paragraph, "r"), "drawing"), "txbxContent")

    def add_picture(
        self,
        paragraph: Element,
        picture: Picture | None,
        size: tuple[float, float],
        description: str = "",
        program: str | None = None,
    ) -> None:
        """`size` is in points. With a `program`, the picture shows an object of that program's."""
        link = str(len(self._pictures))
        self._pictures[link] = picture
        drawing = SubElement(SubElement(paragraph, "r"), "drawing", descr=description)
        width, height = (str(round(side * EMU_PER_POINT)) for side in size)
        SubElement(drawing, "extent", cx=width, cy=height)
        SubElement(drawing, "blip", embed=link)
        if program is not None:
            SubElement(drawing, "OLEObject", ProgID=program)


def setting(element: Element, path: str, value: str | None = None) -> Element:
    """The element at `path`, made if it is not there."""
    for tag in path.split("/"):
        found = element.find(tag)
        element = SubElement(element, tag) if found is None else found
    if value is not None:
        element.set("val", value)
    return element


def add_run(paragraph: Element, text: str, form: RunFormat = _PLAIN) -> Element:
    run = SubElement(paragraph, "r")
    if form.font:
        setting(run, "rPr/rFonts").set("ascii", form.font)
    if form.script:
        setting(run, "rPr/vertAlign", f"{form.script}script")
    for tag, is_on in (("strike", form.is_struck), ("vanish", form.is_hidden)):
        if is_on:
            setting(run, f"rPr/{tag}")
    for number, line in enumerate(text.split("\n")):
        if number:
            SubElement(run, "br")
        SubElement(run, "t").text = line
    return run
