"""The zip archive around a Word document, opened within limits."""

import io
import posixpath
import zipfile
import zlib
from xml.etree.ElementTree import Element

from visa_agent.base.decoding import decode_text
from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE
from visa_agent.sources.limits import MAX_EXPANDED_BYTES
from visa_agent.sources.safe_xml import parse_xml

_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError)


class WordPackage:
    def __init__(self, content: bytes, name: str) -> None:
        self._name = name
        self._allowance = MAX_EXPANDED_BYTES
        try:
            self._archive = zipfile.ZipFile(io.BytesIO(content))
        except _ZIP_FAULTS:
            raise self._damaged() from None
        self._members = set(self._archive.namelist())
        main = self._targets("").get("officeDocument", "word/document.xml")
        self.document = self._part(main)
        if self.document.find("body") is None:
            raise VisaError(f"{name} {self._other_format()}")
        self._parts = self._targets(main)

    def part(self, kind: str) -> Element:
        """Styles, numbering, footnotes, endnotes or comments; an empty element if absent."""
        return self._part(self._parts.get(kind, f"word/{kind}.xml"))

    def _targets(self, owner: str) -> dict[str, str]:
        folder, file = posixpath.split(owner)
        return {
            posixpath.basename(link.get("Type", "")): posixpath.normpath(
                posixpath.join(folder, link.get("Target", ""))
            ).lstrip("/")
            for link in self._part(posixpath.join(folder, "_rels", f"{file}.rels"))
        }

    def _part(self, member: str) -> Element:
        if member not in self._members:
            return Element("absent")
        # Only deflate can be unpacked a bounded piece at a time, and Word uses nothing else.
        if self._archive.getinfo(member).compress_type > zipfile.ZIP_DEFLATED:
            raise self._damaged()
        try:
            with self._archive.open(member) as file:
                content = file.read(self._allowance + 1)
        except _ZIP_FAULTS:
            raise self._damaged() from None
        self._allowance -= len(content)
        if self._allowance < 0:
            raise VisaError(
                f"{self._name} unpacks to more than the limit of "
                f"{MAX_EXPANDED_BYTES // MEGABYTE} MB. Save the model's description on its own."
            )
        return parse_xml(decode_text(content, f"{member} in {self._name}"), self._name)

    def _damaged(self) -> VisaError:
        return VisaError(
            f"{self._name} is a damaged or password-protected Word file or zip archive. "
            "Download or save it again."
        )

    def _other_format(self) -> str:
        if self.document.tag == "workbook":
            return "is an Excel workbook. Save its sheets as CSV."
        if self.document.tag == "presentation":
            return "is a PowerPoint file. Export it as PDF."
        if "content.xml" in self._members:
            return "is an OpenDocument file. Save it as .docx or PDF."
        return "is a zip archive, not a Word document. Unpack it and name the folder."
