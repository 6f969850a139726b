"""OpenDocument text as Markdown. It is put into Word's elements, so one writer serves both."""

import base64
import posixpath
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, SubElement

from visa_agent.base.errors import VisaError
from visa_agent.sources import mathml
from visa_agent.sources.archive import Archive
from visa_agent.sources.limits import MAX_TABLE_COLUMNS
from visa_agent.sources.markup import Gap, Reading, unread
from visa_agent.sources.open_document_styles import OpenStyles, points
from visa_agent.sources.pictures import Picture, stored_picture
from visa_agent.sources.safe_xml import parse_xml, whole_number
from visa_agent.sources.word import to_reading
from visa_agent.sources.word_building import WordDraft, add_run, setting

_NOT_SHOWN = ("tracked-changes", "forms", "note-citation", "number", "ruby-text", "desc", "title")
_SHAPES = ("custom-shape", "g", "rect", "line", "connector", "ellipse", "circle", "polygon", "path")
_SPACING = {"tab": "\t", "line-break": "\n"}
_OTHER_KINDS = {
    "spreadsheet": "a spreadsheet. Save its sheets as CSV",
    "presentation": "a presentation. Export it as PDF",
}


def read_open_document(archive: Archive) -> Reading:
    if archive.xml("META-INF/manifest.xml").find(".//encryption-data") is not None:
        raise VisaError(f"{archive.name} is encrypted. Save a copy with no password.")
    return _read(archive.xml("content.xml"), archive.xml("styles.xml"), archive.name, archive)


def read_flat_document(text: str, name: str) -> Reading:
    return _read(parse_xml(text, name), Element("absent"), name, None)


def _read(content: Element, styles: Element, name: str, archive: Archive | None) -> Reading:
    body = content.find("body/text")
    if body is None:
        kinds = (_OTHER_KINDS.get(kind.tag) for kind in content.findall("body/*"))
        kind = next(kinds, None) or "not a text document. Export it as PDF"
        raise VisaError(f"{name} is an OpenDocument file, but {kind}.")
    translator = _Translator(OpenStyles(styles, content), archive)
    translator.blocks(body, translator.draft.body)
    if body.find("tracked-changes/*") is not None:
        SubElement(translator.draft.body, "ins")
    return to_reading(translator.draft)


class _Translator:
    def __init__(self, styles: OpenStyles, archive: Archive | None) -> None:
        self.draft = WordDraft()
        self._styles = styles
        self._archive = archive
        self._counts: dict[tuple[str, int], int] = {}
        self._label = ""

    def blocks(self, parent: Element, target: Element, lists: tuple[str, ...] = ()) -> None:
        for child in parent:
            if child.tag in ("p", "h"):
                self._paragraph(child, target, len(lists))
            elif child.tag == "list":
                self._list(child, target, lists)
            elif child.tag == "table":
                self._table(child, SubElement(target, "tbl"))
            elif child.tag in ("frame", *_SHAPES):
                self._graphic(child, SubElement(target, "p"))
            elif child.tag not in _NOT_SHOWN and child.get("display") != "none":
                self.blocks(child, target, lists)

    def _list(self, element: Element, target: Element, lists: tuple[str, ...]) -> None:
        style, level = element.get("style-name") or "".join(lists[-1:]), len(lists) + 1
        if element.get("continue-numbering") != "true" and not element.get("continue-list"):
            self._counts.pop((style, level), None)
        for item in element:
            if item.tag == "list-item" and item.find("*") is not item.find("list"):
                self._label = self._next_label(style, level, item.get("start-value", ""))
            self.blocks(item, target, (*lists, style))

    def _next_label(self, style: str, level: int, start: str) -> str:
        following = self._counts.get((style, level), self._styles.start(style, level) - 1) + 1
        self._counts[style, level] = whole_number(start, following)
        for deeper in range(level + 1, 11):
            self._counts.pop((style, deeper), None)
        counts = [self._counts.get((style, outer), 1) for outer in range(1, level + 1)]
        return self._styles.label(style, counts)

    def _paragraph(self, element: Element, target: Element, depth: int) -> None:
        paragraph, style = SubElement(target, "p"), element.get("style-name", "")
        label, self._label = self._label, ""
        if element.tag == "h":
            level = min(whole_number(element.get("outline-level", ""), 1), 9) or 1
            setting(paragraph, "pPr/outlineLvl", str(level - 1))
            label = label or self._next_label(OpenStyles.OUTLINE, level, "")
        indent = sum(
            points(self._styles.value(style, side)) for side in ("margin-left", "text-indent")
        )
        setting(paragraph, "pPr/ind").set("left", str(round(20 * indent) + 360 * depth))
        setting(paragraph, "pPr/label", label).set("level", str(max(depth - 1, 0)))
        self._inline(element, paragraph, (style,))

    def _inline(self, element: Element, paragraph: Element, styles: tuple[str, ...]) -> None:
        def write(text: str | None, collapse: bool = True) -> None:
            if text:
                text = re.sub(r"[ \t\n]+", " ", text) if collapse else text
                add_run(paragraph, text, self._styles.run_format(styles))

        write(element.text)
        for child in element:
            if child.tag == "s":
                write(" " * min(whole_number(child.get("c", ""), 1), 80), collapse=False)
            elif child.tag in _SPACING:
                write(_SPACING[child.tag], collapse=False)
            elif child.tag in ("note", "annotation"):
                kind = child.get("note-class", "footnote") if child.tag == "note" else "comment"
                self.blocks(child, self.draft.add_note(kind, paragraph))
            elif child.tag in ("frame", *_SHAPES):
                self._graphic(child, paragraph)
            elif child.tag not in _NOT_SHOWN and child.get("is-hidden") != "true":
                self._inline(child, paragraph, (*styles, child.get("style-name", "")))
            write(child.tail)

    def _table(self, table: Element, target: Element) -> None:
        spans: dict[int, int] = {}
        for row in _rows(table):
            cells = SubElement(target, "tr")
            for cell in row:
                repeats = whole_number(cell.get("number-columns-repeated", ""), 1)
                for copy in range(min(repeats, MAX_TABLE_COLUMNS - len(cells))):
                    column, written = len(cells), SubElement(cells, "tc")
                    if cell.tag == "table-cell":
                        spans[column] = whole_number(cell.get("number-rows-spanned", ""), 1)
                        self._cell(cell, written, is_copy=copy > 0)
                    elif spans.get(column, 0) > 0:
                        setting(written, "tcPr/vMerge")
                    spans[column] = spans.get(column, 0) - 1

    def _cell(self, cell: Element, target: Element, is_copy: bool) -> None:
        if is_copy:
            # Only the words, or tables repeated within repeated cells would multiply.
            add_run(SubElement(target, "p"), " ".join("".join(cell.itertext()).split())[:500])
        else:
            self.blocks(cell, target)

    def _graphic(self, frame: Element, paragraph: Element) -> None:
        embedded = next((item for item in frame if item.tag in ("object", "object-ole")), None)
        if embedded is not None and (math := self._formula(embedded)) is not None:
            SubElement(paragraph, "latex").text = mathml.to_latex(math)
        elif (image := frame.find("image")) is not None or embedded is not None:
            self.draft.add_picture(
                paragraph,
                None if image is None else self._picture(image),
                (points(frame.get("width", "")), points(frame.get("height", ""))),
                frame.findtext("desc") or frame.findtext("title") or "",
                program=None if embedded is None else "",
            )
        elif frame.find("text-box") is not None or "".join(frame.itertext()).strip():
            self.blocks(frame, self.draft.add_text_box(paragraph))
        else:
            add_run(paragraph, unread(Gap.DRAWING))

    def _formula(self, embedded: Element) -> Element | None:
        if self._archive and (address := embedded.get("href")):
            root = self._archive.xml(posixpath.normpath(f"{address}/content.xml"))
            return root if root.tag == "math" else None
        return embedded.find("math")

    def _picture(self, image: Element) -> Picture | None:
        if self._archive and (address := image.get("href")):
            return self._archive.picture(posixpath.normpath(address))
        try:
            return stored_picture(base64.b64decode(image.findtext("binary-data") or ""))
        except ValueError:
            return None


def _rows(parent: Element) -> Iterator[Element]:
    for child in parent:
        if child.tag == "table-row":
            yield child
        elif child.tag in ("table-header-rows", "table-rows", "table-row-group"):
            yield from _rows(child)
