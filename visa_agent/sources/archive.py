"""The zip archive around a Word or OpenDocument file, opened within limits."""

import io
import zipfile
import zlib
from xml.etree.ElementTree import Element

from visa_agent.base.decoding import decode_text
from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE
from visa_agent.sources.limits import MAX_EXPANDED_BYTES, MAX_FILE_BYTES, MAX_TOTAL_BYTES
from visa_agent.sources.pictures import Picture, stored_picture
from visa_agent.sources.safe_xml import parse_xml

_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError)


class Archive:
    def __init__(self, content: bytes, name: str) -> None:
        self.name = name
        self._allowance = MAX_EXPANDED_BYTES
        self._picture_allowance = MAX_TOTAL_BYTES
        self._pictures: dict[str, Picture | None] = {}
        try:
            self._archive = zipfile.ZipFile(io.BytesIO(content))
        except _ZIP_FAULTS:
            raise self._damaged() from None
        self._members = set(self._archive.namelist())

    def __contains__(self, member: str) -> bool:
        return member in self._members

    def xml(self, member: str) -> Element:
        """An empty element if there is no such member."""
        if member not in self:
            return Element("absent")
        content = self._read(member, self._allowance + 1)
        self._allowance -= len(content)
        if self._allowance < 0:
            raise VisaError(
                f"{self.name} unpacks to more than the limit of "
                f"{MAX_EXPANDED_BYTES // MEGABYTE} MB. Save the model's description on its own."
            )
        return parse_xml(decode_text(content, f"{member} in {self.name}"), self.name)

    def picture(self, member: str) -> Picture | None:
        """A damaged or oversized picture stays unread, and does not spoil the text."""
        if member in self and member not in self._pictures:
            try:
                content = self._read(member, min(self._picture_allowance, MAX_FILE_BYTES))
            except VisaError:
                content = b""
            self._picture_allowance -= len(content)
            self._pictures[member] = stored_picture(content)
        return self._pictures.get(member)

    def _read(self, member: str, most: int) -> bytes:
        # Only deflate can be unpacked a bounded piece at a time, and these formats use no other.
        if self._archive.getinfo(member).compress_type > zipfile.ZIP_DEFLATED:
            raise self._damaged()
        try:
            with self._archive.open(member) as file:
                return file.read(most)
        except _ZIP_FAULTS:
            raise self._damaged() from None

    def _damaged(self) -> VisaError:
        return VisaError(
            f"{self.name} is a damaged or password-protected Word file or zip archive. "
            "Download or save it again."
        )
