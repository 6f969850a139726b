"""The parts of a Word document, and the links between them."""

import posixpath
from typing import Protocol
from xml.etree.ElementTree import Element

from visa_agent.base.errors import VisaError
from visa_agent.sources.archive import Archive
from visa_agent.sources.pictures import Picture


class WordParts(Protocol):
    document: Element

    def part(self, kind: str) -> Element:
        """Styles, numbering, footnotes, endnotes or comments; an empty element if absent."""

    def picture(self, link: str, kind: str) -> Picture | None:
        """The picture that a link in the part `kind` leads to."""


class WordPackage:
    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self._links: dict[str, dict[str, str]] = {}
        main = self._targets("", "Type").get("officeDocument", "word/document.xml")
        self.document = archive.xml(main)
        if self.document.find("body") is None:
            raise VisaError(f"{archive.name} {self._other_format()}")
        self._parts = self._targets(main, "Type") | {"document": main}

    def part(self, kind: str) -> Element:
        return self._archive.xml(self._member(kind))

    def picture(self, link: str, kind: str) -> Picture | None:
        if kind not in self._links:
            self._links[kind] = self._targets(self._member(kind), "Id")
        return self._archive.picture(self._links[kind].get(link, ""))

    def _member(self, kind: str) -> str:
        return self._parts.get(kind, f"word/{kind}.xml")

    def _targets(self, owner: str, by: str) -> dict[str, str]:
        folder, file = posixpath.split(owner)
        return {
            posixpath.basename(link.get(by, "")): posixpath.normpath(
                posixpath.join(folder, link.get("Target", ""))
            ).lstrip("/")
            for link in self._archive.xml(posixpath.join(folder, "_rels", f"{file}.rels"))
        }

    def _other_format(self) -> str:
        if self.document.tag == "workbook":
            return "is an Excel workbook. Save its sheets as CSV."
        if self.document.tag == "presentation":
            return "is a PowerPoint file. Export it as PDF."
        return "is a zip archive, not a Word document. Unpack it and name the folder."
