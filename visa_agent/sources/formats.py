"""Tell a file's format from its content, then from its name, and read it."""

import re
from codecs import BOM_UTF8
from dataclasses import replace
from pathlib import PurePath

from visa_agent.base.decoding import NotText, decode
from visa_agent.base.errors import VisaError
from visa_agent.sources import plain
from visa_agent.sources.anylogic import read_anylogic
from visa_agent.sources.archive import Archive
from visa_agent.sources.data_samples import sample_of_text
from visa_agent.sources.limits import MAX_CHARACTERS
from visa_agent.sources.markup import Gap, Reading, unread
from visa_agent.sources.netlogo import read_nlogo, read_nlogox
from visa_agent.sources.nlogo_sections import SEPARATOR
from visa_agent.sources.open_document import read_flat_document, read_open_document
from visa_agent.sources.pictures import Album, stored_picture
from visa_agent.sources.rich_text import read_rich_text
from visa_agent.sources.rich_text_tokens import as_rich_text
from visa_agent.sources.word import read_old_word, read_word

_PROSE = {".md", ".markdown", ".mdx", ".rmd", ".qmd", ".txt", ".rst", ".adoc", ".org", ""}
_OLE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_PICTURE = re.compile(rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|RIFF....WEBP", re.DOTALL)
_ARCHIVE = "is a compressed archive. Unpack it and name the folder."
_REFUSED = {
    _OLE: "is in Office's old binary format (.xls, .ppt). Save it as .docx, PDF or CSV.",
    b"version https://git-lfs": "is a Git LFS pointer, not the file itself. Run `git lfs pull`.",
    **dict.fromkeys((b"\x1f\x8b", b"7z\xbc\xaf", b"Rar!\x1a", b"\xfd7zXZ"), _ARCHIVE),
}
_XML_ROOT = re.compile(
    r"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>]*>)*+<([\w:]+)([^>]*)", re.S | re.I
)


def read_file(content: bytes, name: str, in_folder: bool) -> Reading:
    # The PDF and HTML libraries are slow to import, and most sources need neither.
    if _is_pdf(content, name):
        from visa_agent.sources.pdf import read_pdf

        return read_pdf(content, name)
    if content.startswith(b"PK\x03\x04"):
        archive = Archive(content, name)
        return (read_open_document if "content.xml" in archive else read_word)(archive)
    if content.removeprefix(BOM_UTF8).lstrip().startswith(b"{\\rtf"):
        return read_rich_text(content, name)
    if content.startswith(_OLE) and "WordDocument".encode("utf-16-le") in content:
        return read_old_word(content, name)
    if _PICTURE.match(content):
        return _read_picture(content, name, in_folder)
    _refuse_by_signature(content, name)
    try:
        text, guess = decode(content, name)
    except NotText as error:
        raise NotText(
            f"{error} Name a text, HTML, PDF, Word, NetLogo, AnyLogic or source-code file."
        ) from None
    reading = _read_text(text, name, in_folder)
    if guess is None:
        return reading
    warning = f"is not UTF-8 and was read as {guess}. If letters look wrong, save it as UTF-8."
    return replace(reading, warnings=[warning, *reading.warnings])


def _read_picture(content: bytes, name: str, in_folder: bool) -> Reading:
    cause = f"{name} is a picture. Run it through text recognition (OCR), or type out what it says."
    if in_folder:
        raise NotText(cause)
    album = Album()
    text = unread(Gap.PICTURE) + album.tag(stored_picture(content))
    return Reading(text, pictures=album.pictures, without_pictures=cause)


def _is_pdf(content: bytes, name: str) -> bool:
    # The standard lets other bytes come before the header.
    reach = 1024 if name.lower().endswith(".pdf") else 8
    return b"%PDF-" in content[:reach]


def _refuse_by_signature(content: bytes, name: str) -> None:
    if content.startswith(_OLE) and "EncryptedPackage".encode("utf-16-le") in content:
        raise VisaError(f"{name} is an encrypted Office file. Save a copy with no password.")
    for signature, cause in _REFUSED.items():
        if content.startswith(signature):
            raise VisaError(f"{name} {cause}")


def _read_text(text: str, name: str, in_folder: bool) -> Reading:
    suffix = PurePath(name).suffix.lower()
    opening = _XML_ROOT.match(text[:8192])
    root, attributes = opening.groups() if opening else ("", "")
    if root == "AnyLogicWorkspace" or (suffix in (".alp", ".alpx") and "<" in text[:10]):
        return read_anylogic(text, name)
    if (root == "model" and "NetLogo" in attributes) or (".nlogox" in suffix and "<" in text[:10]):
        return read_nlogox(text, name)
    if len(SEPARATOR.findall(text)) >= (1 if suffix.startswith(".nlogo") else 5):
        return read_nlogo(text, name)
    if text.startswith("{\\rtf"):
        return read_rich_text(as_rich_text(text), name)
    if root == "office:document":
        return read_flat_document(text, name)
    if root.lower() == "html" or (suffix in (".html", ".htm", ".xhtml") and "<" in text):
        return _read_web_page(text, name, suffix)
    if suffix == ".ipynb":
        return plain.read_notebook(text, name)
    return _read_plain(text, name, suffix, in_folder)


def _read_plain(text: str, name: str, suffix: str, in_folder: bool) -> Reading:
    if sample := sample_of_text(text, name, in_folder):
        return sample
    if len(text) > MAX_CHARACTERS:
        raise VisaError(
            f"{name} is over the limit of {MAX_CHARACTERS:,} characters of text. "
            "Keep only the part that describes the model."
        )
    if suffix in (".tex", ".ltx", ".rnw"):
        return plain.read_latex(text)
    if suffix in _PROSE:
        return plain.read_prose(text)
    if suffix in (".pdf", ".docx", ".doc", ".odt", ".rtf", ".nlogo", ".nlogox", ".alp"):
        return Reading(text, [f"is named {suffix} but holds plain text, and was read as such."])
    return plain.read_code(text, suffix)


def _read_web_page(text: str, name: str, suffix: str) -> Reading:
    from visa_agent.sources.html import read_html

    reading = read_html(text, name)
    if suffix in (".html", ".htm", ".xhtml"):
        return reading
    warning = (
        "is a web page despite its name. If it was downloaded, check that it is the right one."
    )
    return replace(reading, warnings=[warning])
