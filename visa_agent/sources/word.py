"""Word documents as Markdown.

The XML is walked here because the usual converters drop equations, text boxes or list numbers.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from xml.etree.ElementTree import Element

from visa_agent.base.errors import VisaError
from visa_agent.base.plurals import counted
from visa_agent.sources import markup
from visa_agent.sources.archive import Archive
from visa_agent.sources.libreoffice import convert, find_libreoffice
from visa_agent.sources.limits import MAX_TABLE_COLUMNS
from visa_agent.sources.markup import Gap, Reading, unread
from visa_agent.sources.omml import to_latex
from visa_agent.sources.pictures import Album
from visa_agent.sources.safe_xml import is_on, value_at, whole_number
from visa_agent.sources.symbol_font import from_font
from visa_agent.sources.word_building import EMU_PER_POINT, NOTES
from visa_agent.sources.word_package import WordPackage, WordParts
from visa_agent.sources.word_styles import Numbering, Styles
from visa_agent.sources.word_tree import REMOVED, current, font_of, nearest, symbol

_CHARACTERS = {"tab": "\t", "ptab": " ", "br": "\n", "cr": "\n", "noBreakHyphen": "-"}
_SCRIPTS = {"superscript": "^", "subscript": "_"}
_TWIPS_PER_SPACE = 360
_LEAST_SCRIPT_SHIFT = 6
_STRUCK = "~~"

# Text, and the sign that goes round it: a superscript, a subscript, struck out, or none.
_Span = tuple[str, str]


def read_word(archive: Archive) -> Reading:
    return to_reading(WordPackage(archive))


def read_old_word(content: bytes, name: str) -> Reading:
    if find_libreoffice() is None:
        raise VisaError(
            f"{name} is in Word's old binary format (.doc). "
            "Save it as .docx, or install LibreOffice, which can convert it."
        )
    if (converted := convert(content, "doc", "docx")) is None:
        raise VisaError(
            f"{name} is a .doc file that LibreOffice cannot convert: it is damaged or has a "
            "password. Save it as .docx."
        )
    reading = read_word(Archive(converted, name))
    if "$" not in reading.text:
        return reading
    warning = "was converted by LibreOffice. Compare its equations with the original."
    return replace(reading, warnings=[warning, *reading.warnings])


def to_reading(package: WordParts) -> Reading:
    converter = _Converter(package)
    blocks = converter.blocks(package.document)
    for kind in NOTES:
        blocks.append(markup.section(f"## {kind.title()}s", *converter.notes(kind)))
    warnings = []
    if any(element.tag in (*REMOVED, "ins") for element in package.document.iter()):
        warnings.append("has tracked changes, which were read as if all were accepted.")
    if comments := len(converter.cited["comment"]):
        warnings.append(
            f"has {counted(comments, 'comment')} in the margin, kept apart under "
            '"Comments". Delete any that should not shape the spec.'
        )
    return Reading(markup.join_blocks(blocks), warnings, pictures=converter.album.pictures)


class _Converter:
    def __init__(self, package: WordParts) -> None:
        self.album = Album()
        self._part = "document"
        self._package = package
        self._styles = Styles(package.part("styles"))
        self._numbering = Numbering(package.part("numbering"))
        self.cited: dict[str, dict[str, str]] = {kind: {} for kind in NOTES}

    def blocks(self, parent: Element, in_cell: bool = False) -> list[str]:
        blocks = []
        for element in nearest(parent, "p", "tbl", "altChunk", "oMathPara"):
            if element.tag == "p":
                blocks.append(self._paragraph(element))
            elif element.tag == "oMathPara":
                blocks.append(_equations(element))
            elif element.tag == "altChunk":
                blocks.append(unread(Gap.OBJECT))
            elif in_cell:
                blocks.append("; ".join(", ".join(row) for row in self._rows(element)))
            else:
                blocks.append(markup.table(self._rows(element)))
        return [block for block in blocks if block]

    def notes(self, kind: str) -> list[str]:
        self._part = f"{kind}s"
        by_id = {note.get("id"): note for note in self._package.part(self._part)}
        return [
            markup.wrap(f"{label}: " + " ".join(self.blocks(by_id[key], in_cell=True)))
            for key, label in list(self.cited[kind].items())
            if key in by_id
        ]

    def _rows(self, table: Element) -> list[list[str]]:
        rows: list[list[str]] = []
        for row in nearest(table, "tr"):
            if row.find("trPr/del") is not None:
                continue
            cells = [""] * _columns(value_at(row, "trPr/gridBefore"), 0)
            for cell in nearest(row, "tc"):
                text = " <br> ".join(self.blocks(cell, in_cell=True))
                merged = value_at(cell, "tcPr/vMerge") != "restart" and is_on(cell, "tcPr/vMerge")
                # A cell merged downwards is repeated, so that each row can be cited alone.
                if merged and rows and len(cells) < len(rows[-1]):
                    text = text or rows[-1][len(cells)][:500]
                cells += [text] + [""] * (_columns(value_at(cell, "tcPr/gridSpan"), 1) - 1)
            rows.append(cells)
        return rows

    def _paragraph(self, paragraph: Element) -> str:
        text = "".join(
            _signed(sign, "".join(text for text, _ in spans))
            for sign, spans in groupby(self._spans(paragraph), key=lambda span: span[1])
        )
        lines = [line for line in text.split("\n") if markup.tidy(line)]
        if not lines:
            return ""
        level = min(whole_number(self._styles.value(paragraph, "pPr/numPr/ilvl")), 8)
        label = self._numbering.next_label(self._styles.value(paragraph, "pPr/numPr/numId"), level)
        if (given := paragraph.find("pPr/label")) is not None:
            label, level = given.get("val", ""), min(whole_number(given.get("level", "")), 8)
        if heading := self._styles.heading_level(paragraph):
            return markup.tidy(f"{'#' * heading} {label.strip('-')} {text}")
        if not label:
            return "\n".join(markup.wrap(line, _indentation(paragraph, line)) for line in lines)
        prefix = f"{'    ' * level}{markup.tidy(label)} "
        first, *rest = lines
        return "\n".join(
            [markup.wrap(first, prefix), *(markup.wrap(line, " " * len(prefix)) for line in rest)]
        )

    def _spans(self, paragraph: Element) -> Iterator[_Span]:
        for element in nearest(paragraph, "r", "oMath", "oMathPara", "latex", "fldSimple"):
            if element.tag == "fldSimple":
                yield _field(element.get("instr", "")), ""
                yield from self._spans(element)
            elif element.tag == "latex":
                yield f"${element.text}$" * bool(element.text), ""
            elif element.tag == "oMathPara":
                yield f"\n{_equations(element)}\n", ""
            elif element.tag == "oMath":
                yield (f"${latex}$" if (latex := to_latex(element)) else ""), ""
            elif not is_on(element, "rPr/vanish"):
                yield from self._run(element)

    def _run(self, run: Element) -> Iterator[_Span]:
        sign = _SCRIPTS.get(self._styles.value(run, "rPr/vertAlign")) or _raised(run)
        if is_on(run, "rPr/strike") or is_on(run, "rPr/dstrike"):
            sign = _STRUCK
        font = font_of(run)
        for child in current(run):
            if child.tag == "t":
                yield from_font((child.text or "").replace("\n", " "), font), sign
            elif child.tag == "sym":
                yield symbol(child), sign
            elif child.tag in _CHARACTERS:
                yield _CHARACTERS[child.tag], sign if child.tag == "noBreakHyphen" else ""
            elif (kind := child.tag.removesuffix("Reference")) in NOTES:
                cited = self.cited[kind]
                label = f"[^{NOTES[kind]}{len(cited) + 1}]"
                yield cited.setdefault(child.get("id", ""), label), ""
            elif child.tag in ("drawing", "pict", "object"):
                yield self._graphic(child), ""
            elif child.tag == "instrText":
                yield _field(child.text or ""), ""
            elif child.tag == "ruby":
                yield "".join(t.text or "" for t in child.findall("rubyBase/r/t")), ""

    def _graphic(self, graphic: Element) -> str:
        embedded = graphic.find(".//OLEObject")
        if embedded is not None:
            program = embedded.get("ProgID", "")
            is_equation = re.search("equation|mathtype|dsmt", program, re.IGNORECASE)
            mark = unread(Gap.EQUATION_OBJECT) if is_equation else unread(Gap.OBJECT, program)
            return mark + "".join(self._tags(graphic)[:1])
        boxes = [
            "\nText box: " + "\n".join(blocks) + "\n"
            for box in nearest(graphic, "txbxContent")
            if (blocks := self.blocks(box))
        ]
        found = {item.tag for item in nearest(graphic, "txbxContent", "blip", "imagedata")}
        described = (item.get("descr") or item.get("alt") for item in graphic.iter())
        description = next(filter(None, described), "")
        if found & {"blip", "imagedata"}:
            mark = markup.unread_picture(*_size(graphic), description)
            return " ".join(mark + tag for tag in self._tags(graphic)) + "".join(boxes)
        is_rule = any(item.get("hr") for item in graphic.iter())
        return "".join(boxes) if found or is_rule else unread(Gap.DRAWING, description)

    def _tags(self, graphic: Element) -> list[str]:
        images = nearest(graphic, "txbxContent", "blip", "imagedata")
        links = (
            item.get("embed", item.get("id", "")) for item in images if item.tag != "txbxContent"
        )
        return [self.album.tag(self._package.picture(link, self._part)) for link in links]


def _raised(run: Element) -> str:
    """Some authors make a script by moving the text up or down, in half points."""
    shift = value_at(run, "rPr/position")
    if whole_number(shift.lstrip("-")) < _LEAST_SCRIPT_SHIFT:
        return ""
    return "_" if shift.startswith("-") else "^"


def _field(instruction: str) -> str:
    """An EQ field draws a formula, and unlike other fields it stores no result."""
    return unread(Gap.EQUATION_PART, instruction) if re.match(r"(?i)\s*EQ\b", instruction) else ""


def _indentation(paragraph: Element, line: str) -> str:
    """Leading tabs and the paragraph's indent, which carry the nesting of pseudocode."""
    indent = paragraph.find("pPr/ind")
    sides = {} if indent is None else indent.attrib
    twips = sum(whole_number(sides.get(side, "")) for side in ("left", "start", "firstLine"))
    twips -= whole_number(sides.get("hanging", ""))
    typed = line[: len(line) - len(line.lstrip())].expandtabs(2)
    return " " * min(round(twips / _TWIPS_PER_SPACE) + len(typed), 32)


def _signed(sign: str, text: str) -> str:
    if sign == _STRUCK and text.strip():
        return f"{sign}{text}{sign}"
    return markup.script(sign, text) if sign else text


def _equations(display: Element) -> str:
    equations = map(to_latex, nearest(display, "oMath"))
    return "\n".join(f"$${latex}$$" for latex in equations if latex)


def _columns(text: str, default: int) -> int:
    return min(whole_number(text, default), MAX_TABLE_COLUMNS)


def _size(graphic: Element) -> tuple[float, float]:
    """Width and height in points, or zeros where the file does not say."""
    extent = graphic.find(".//extent")
    if extent is not None:
        width, height = (whole_number(extent.get(side, "")) for side in ("cx", "cy"))
        return width / EMU_PER_POINT, height / EMU_PER_POINT
    style = " ".join(shape.get("style", "") for shape in graphic.iter("shape"))
    sides = dict(re.findall(r"(width|height):(\d{1,6})[.\d]*pt", style))
    return float(sides.get("width", 0)), float(sides.get("height", 0))
