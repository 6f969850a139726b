"""PDF files as Markdown, page by page."""

import io
import logging
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any

import pdfplumber
from pdfminer.pdfdocument import PDFEncryptionError
from pdfminer.pdfpage import PDFPage
from pdfplumber.page import Page
from pdfplumber.table import Table

from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE
from visa_agent.base.plurals import listed
from visa_agent.sources import markup
from visa_agent.sources.limits import MAX_EXPANDED_BYTES, MAX_PAGES
from visa_agent.sources.markup import Gap, Reading
from visa_agent.sources.pdf_fonts import FontMender
from visa_agent.sources.pdf_formulas import find_formulas, mend_letters, with_formula_marks
from visa_agent.sources.pdf_glyphs import (
    Fragment,
    name_tex_bitmap_characters,
    to_fragments,
    to_glyph,
)
from visa_agent.sources.pdf_layout import to_columns, to_lines, without_line_numbers
from visa_agent.sources.pdf_pictures import PdfAlbum, bounds
from visa_agent.sources.pdf_text import to_markdown, without_running_heads
from visa_agent.sources.vector_pictures import Box

_MATH_FONT = re.compile(r"cmmi|cmex|math|mtmi|mtex|mt-?extra|txmi|pxmi", re.IGNORECASE)
_STREAM = re.compile(rb"(?<!end)stream\r?\n")
_MIN_CURVES_IN_DRAWING = 8
_ROOM_FOR_LABELS = 45
_MAX_TABLE_RULES = 2000
_MAX_CHARACTERS_ON_SCAN = 200


@dataclass
class _Content:
    upright: list[Fragment]
    sideways: list[list[Fragment]]
    has_maths: bool
    is_recognised_scan: bool
    formulas: list[Box]
    tag: Callable[[Box], str]
    """For a box in the frame of the fragments."""


def read_pdf(content: bytes, name: str) -> Reading:
    _check_expansion(content, name)
    album, fonts = PdfAlbum(content), FontMender(content)
    with _opened(content, name) as document:
        if any(islice(PDFPage.create_pages(document.doc), MAX_PAGES, MAX_PAGES + 1)):
            raise VisaError(
                f"{name} has more than the limit of {MAX_PAGES} pages. "
                "Save the pages that describe the model as a file of their own."
            )
        pages = [_read_page(page, album, fonts) for page in document.pages]
    bodies = without_running_heads([page.upright for page in pages])
    text = to_markdown([_columns(body, page) for body, page in zip(bodies, pages, strict=True)])
    refusal = (
        f"{name} holds no text that can be read: it is a scan, or its letters are drawn as "
        "shapes. Run it through text recognition (OCR), or use the original document."
    )
    has_text = bool(re.search(r"\w", re.sub(r"\[(Page |NOT READ: )[^\]]*\]", "", text)))
    return Reading(
        text, _warnings(pages), pictures=album.pictures, without_pictures=refusal * (not has_text)
    )


def _columns(body: list[Fragment], page: _Content) -> list[list[Fragment]]:
    upright = [list(with_formula_marks(one, page.formulas, page.tag)) for one in to_columns(body)]
    return upright + [column for part in page.sideways for column in to_columns(part)]


def _warnings(pages: list[_Content]) -> list[str]:
    warnings = []
    if maths := [number for number, page in enumerate(pages, 1) if page.has_maths]:
        warnings.append(
            f"has typeset mathematics (page {listed(maths)}), and a PDF does not keep the "
            "shape of fractions and sums. Check the equations, or use the Word or LaTeX original."
        )
    if scans := [number for number, page in enumerate(pages, 1) if page.is_recognised_scan]:
        warnings.append(
            f"has text over a full-page picture (page {listed(scans)}). "
            "If it comes from text recognition (OCR), check its numbers."
        )
    return warnings


@contextmanager
def _opened(content: bytes, name: str) -> Iterator[pdfplumber.pdf.PDF]:
    # pdfminer logs each oddity that it works round, which would reach the terminal.
    logger = logging.getLogger("pdfminer")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with pdfplumber.open(io.BytesIO(content)) as document:
            yield document
    except VisaError:
        raise
    except Exception as error:  # On a damaged file, pdfminer raises errors of every type.
        if any(isinstance(cause, PDFEncryptionError) for cause in (error, *error.args)):
            raise VisaError(f"{name} is an encrypted PDF. Save a copy with no password.") from None
        raise VisaError(f"{name} is a damaged PDF. Download or export it again.") from error
    finally:
        logger.setLevel(level)


def _check_expansion(content: bytes, name: str) -> None:
    """pdfminer inflates streams without a bound, so measure them first. It leaves pictures be."""
    allowance = MAX_EXPANDED_BYTES
    position = 0
    while stream := _STREAM.search(content, position):
        header = content[max(position, stream.start() - 1000) : stream.start()]
        end = content.find(b"endstream", stream.end())
        position = len(content) if end < 0 else end
        if re.search(rb"/Subtype\s*/Image|/EmbeddedFile", header):
            continue
        try:
            packed = content[stream.end() : position]
            allowance -= len(zlib.decompressobj().decompress(packed, allowance + 1))
        except zlib.error:
            continue
        if allowance < 0:
            raise VisaError(
                f"{name} unpacks to more than the limit of {MAX_EXPANDED_BYTES // MEGABYTE} MB. "
                "Save the pages that describe the model as a file of their own."
            )


def _read_page(page: Page, album: PdfAlbum, fonts: FontMender) -> _Content:
    chars = page.chars
    if any("TeX" in str(page.pdf.metadata.get(key)) for key in ("Creator", "Producer")):
        name_tex_bitmap_characters(chars)
    fonts.mend(chars, page.page_number - 1)
    mend_letters(chars)
    if _is_illegible(chars):
        return _whole_page(page, album)
    album.tag_unknown_characters(chars, page.height)
    has_maths = any(_MATH_FONT.search(str(font)) for font in {char["fontname"] for char in chars})
    covered = sum(image["width"] * image["height"] for image in page.images)
    is_scan = covered > (0.7 if chars else 0.3) * page.width * page.height
    has_text = len(chars) > _MAX_CHARACTERS_ON_SCAN
    blocks, tables = [], []
    for table in page.find_tables() if len(page.edges) < _MAX_TABLE_RULES else []:
        if text := _table(table, [char for char in chars if _inside(char, table.bbox)]):
            tables.append(table.bbox)
            blocks.append(_block(text + _formula_mark(table, chars, page, album), table.bbox, page))
            chars = [char for char in chars if not _inside(char, table.bbox)]
    if not is_scan:
        blocks += _pictures(page, tables, album)
    elif not has_text:
        blocks.append(_scan(page, album))
    glyphs = [to_glyph(char) for char in chars]
    upright, *sideways = (
        to_fragments(glyph for glyph in glyphs if glyph.turn == turn) for turn in range(4)
    )
    formulas = find_formulas(chars, page.lines + page.rects)
    page.close()
    upright = without_line_numbers(upright) + blocks
    number, height = page.page_number, page.height

    def tag(box: Box) -> str:
        return album.crop(number, (box[0], box[1] + height, box[2], box[3] + height))

    return _Content(upright, sideways, has_maths, is_scan and has_text, formulas, tag)


def _is_illegible(chars: list[dict[str, Any]]) -> bool:
    """A page whose font names few of its letters is no better than a scan."""
    unknown = sum(char["text"].startswith(("(cid:", "\ufffd")) for char in chars)
    return unknown > max(_MAX_CHARACTERS_ON_SCAN, len(chars) / 2)


def _whole_page(page: Page, album: PdfAlbum) -> _Content:
    page.close()
    return _Content([_scan(page, album)], [], False, False, [], lambda _: "")


def _scan(page: Page, album: PdfAlbum) -> Fragment:
    mark = markup.unread(Gap.SCAN, f"page {page.page_number}")
    return _block(mark + album.crop(page.page_number), page.bbox, page)


def _inside(item: dict[str, Any], box: Box) -> bool:
    x, y = (item["x0"] + item["x1"]) / 2, (item["top"] + item["bottom"]) / 2
    return bool(box[0] <= x < box[2] and box[1] <= y < box[3])


def _block(text: str, box: Box, page: Page) -> Fragment:
    middle = (box[1] + box[3]) / 2 - page.bbox[3]
    return Fragment(text, box[0], box[2], middle, size=10, block=True)


def _table(table: Table, chars: list[dict[str, Any]]) -> str:
    """A ruled table; nothing if the rules are a frame, a chart's grid or leave text out."""
    cells = [
        [[char for char in chars if cell and _inside(char, cell)] for cell in row.cells]
        for row in table.rows
    ]
    if sum(len(cell) for row in cells for cell in row) < len(chars):
        return ""
    rows = [[_cell(cell) for cell in row] for row in cells]
    if sum(sum(map(bool, row)) > 1 for row in rows) < 2:
        return ""
    columns = [column for column in zip(*rows, strict=True) if any(column)]
    return markup.table(zip(*columns, strict=True))


def _formula_mark(table: Table, chars: list[dict[str, Any]], page: Page, album: PdfAlbum) -> str:
    borders = {side for cell in table.cells for side in (cell[1], cell[3])}
    rules = (rule for rule in page.lines + page.rects if _inside(rule, table.bbox))
    bars = [rule for rule in rules if all(abs(rule["top"] - side) > 1.5 for side in borders)]
    if not find_formulas([char for char in chars if _inside(char, table.bbox)], bars):
        return ""
    return f"\n\n{markup.unread(Gap.FORMULA)}{album.crop(page.page_number, table.bbox)}"


def _cell(chars: list[dict[str, Any]]) -> str:
    return " ".join(line.text for line in to_lines(to_fragments(map(to_glyph, chars))))


def _pictures(page: Page, tables: list[Box], album: PdfAlbum) -> list[Fragment]:
    def tag(items: list[dict[str, Any]], room: float) -> str:
        left, top, right, bottom = bounds(items)
        x, y = page.bbox[:2]
        box = (left - x - room, top - y - room, right - x + room, bottom - y + room)
        return album.crop(page.page_number, box)

    marks = [
        _block(
            markup.unread_picture(image["width"], image["height"]) + tag([image], 2),
            bounds([image]),
            page,
        )
        for image in page.images
        if min(image["width"], image["height"]) > 6
    ]
    curves = [item for item in page.curves if not any(_inside(item, box) for box in tables)]
    if len(curves) >= _MIN_CURVES_IN_DRAWING or (curves and not page.chars):
        # The curves may belong to drawings in two columns, so the mark takes no width.
        left, top, _, bottom = bounds(curves)
        mark = markup.unread(Gap.DRAWING) + tag([*curves, *page.rects], _ROOM_FOR_LABELS)
        marks.append(_block(mark, (left, top, left, bottom), page))
    return marks
