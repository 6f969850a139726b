"""Web pages as Markdown, with their mathematics kept."""

import re
import warnings
from typing import Any
from xml.etree.ElementTree import Element

from bs4 import BeautifulSoup, Comment, Tag
from markdownify import MarkdownConverter

from visa_agent.base.errors import VisaError
from visa_agent.sources import markup, mathml
from visa_agent.sources.limits import MAX_HTML_CHARACTERS, MAX_NESTING, MAX_TABLE_COLUMNS
from visa_agent.sources.markup import Gap, Reading, unread
from visa_agent.sources.pictures import Album, picture_at
from visa_agent.sources.safe_xml import whole_number

_NOT_CONTENT = "script, style, template, nav, title, button, .katex-html, .MathJax_Preview"
_EMBEDDED = {"svg": Gap.DRAWING, "canvas": Gap.DRAWING} | dict.fromkeys(
    ("iframe", "object", "embed", "video"), Gap.OBJECT
)
# What a page shows in place of a formula whose own source it also holds.
_RENDERED = (
    ".MathJax, .MathJax_Display, .MathJax_CHTML, .MathJax_SVG, .mwe-math-fallback-image-inline, "
    ".mwe-math-fallback-image-display, mjx-container > svg, mjx-math"
)
_LIST_PREFIX = re.compile(r"[ >]*(?:(?:[-*+]|\d+\.) )?")
_EMBEDDED_DATA = re.compile(r"data:[\w/+.-]+;base64,[\w+/=\s]*")
_MATH = re.compile(r"^(\w+:)?math$")
_POINTS_PER_PIXEL = 0.75


def read_html(text: str, name: str) -> Reading:
    album = Album()
    text = _EMBEDDED_DATA.sub(lambda data: album.tag(picture_at(data[0])), text)
    if len(text) > MAX_HTML_CHARACTERS:
        raise VisaError(f"{name} is over the limit of {MAX_HTML_CHARACTERS:,} characters of HTML.")
    page = _parse(text, name)
    _replace_mathematics(page)
    for element in page.select(_NOT_CONTENT):
        element.extract()
    for element in page.find_all(["img", *_EMBEDDED]):
        element.replace_with(_mark(element, album))
    _unwrap_layout_tables(page)
    converter = _Converter(
        heading_style="atx",
        bullets="-",
        escape_asterisks=False,
        escape_underscores=False,
        strip=["a", "b", "strong", "i", "em"],
    )
    return Reading(_wrapped(converter.convert_soup(page)), pictures=album.pictures)


def _parse(text: str, name: str) -> BeautifulSoup:
    class ShallowSoup(BeautifulSoup):
        def pushTag(self, tag: Tag) -> None:
            if len(self.tagStack) > MAX_NESTING:
                raise VisaError(f"{name} nests HTML deeper than the limit of {MAX_NESTING} levels.")
            super().pushTag(tag)

    with warnings.catch_warnings():
        # Beautiful Soup gives advice on markup that looks like XML or a file name.
        warnings.simplefilter("ignore")
        return ShallowSoup(text, "lxml")


def _replace_mathematics(page: BeautifulSoup) -> None:
    scripts = page.select("script[type^='math/tex']")
    for element in page.select(_RENDERED):
        if scripts or not element.find(_MATH):
            element.extract()
    for element in page.select("script[type^='math/mml']") if not page.find(_MATH) else ():
        element.replace_with(*_parse(element.string or "", "A formula").find_all(_MATH))
    for element in scripts:
        element.replace_with(f"${markup.tidy(element.string or '')}$")
    for element in page.find_all(_MATH):
        element.replace_with(f"${mathml.to_latex(_to_element(element))}$")


def _to_element(tag: Tag) -> Element:
    element = Element(tag.name.rpartition(":")[2], {k: str(v) for k, v in tag.attrs.items()})
    for child in tag.children:
        if isinstance(child, Tag):
            element.append(_to_element(child))
        elif isinstance(child, Comment):
            continue
        elif len(element):
            element[-1].tail = (element[-1].tail or "") + str(child)
        else:
            element.text = (element.text or "") + str(child)
    return element


def _unwrap_layout_tables(page: BeautifulSoup) -> None:
    """A table that holds tables or headings lays out the page; its cells are plain blocks."""
    for table in page.find_all("table"):
        if table.find(["table", "h1", "h2", "h3"]):
            for part in table.find_all(["tr", "td", "th"]):
                if part.find_parent("table") is table:
                    part.name = "div"
            table.name = "div"


def _mark(element: Tag, album: Album) -> str:
    if element.name != "img":
        return unread(_EMBEDDED[element.name])
    width, height = (whole_number(str(element.get(side, ""))) for side in ("width", "height"))
    description = str(element.get("alt", ""))
    address = str(element.get("src", ""))
    # A picture that was spelled out in its address has been replaced by its tag.
    tag = address if len(address) == 1 and not address.isascii() else album.tag(picture_at(address))
    if re.search(r"math|latex|equation", f"{element.get('class')} {address}"):
        is_formula = re.search(r"[\\=^_<>+]|^.$", description)
        return f"${description}$" if is_formula else unread(Gap.EQUATION_PICTURE, description) + tag
    size = (width * _POINTS_PER_PIXEL, height * _POINTS_PER_PIXEL)
    return markup.unread_picture(*size, description) + tag


class _Converter(MarkdownConverter):
    def convert_sup(self, el: Tag, text: str, parent_tags: Any) -> str:
        return markup.script("^", text)

    def convert_sub(self, el: Tag, text: str, parent_tags: Any) -> str:
        return markup.script("_", text)

    def convert_br(self, el: Tag, text: str, parent_tags: Any) -> str:
        return " " if "_inline" in parent_tags else "\n" if "pre" in parent_tags else "\n\n"

    def process_text(self, el: Any, parent_tags: Any = None) -> str:
        text: str = super().process_text(el, parent_tags)  # type: ignore[misc]
        return text if "pre" in (parent_tags or ()) else text.replace("\n", " ")

    def convert_table(self, el: Tag, text: str, parent_tags: Any) -> str:
        caption = el.find("caption")
        title = markup.tidy(caption.get_text()) if caption else ""
        return f"\n\n{title}\n\n{markup.table(self._rows(el))}\n\n"

    def _rows(self, table: Tag) -> list[list[str]]:
        """Cells by row and column. One that spans rows is repeated, so each row stands alone."""
        rows = table.find_all("tr")
        grid: list[dict[int, str]] = [{} for _ in rows]
        for number, row in enumerate(rows):
            column = 0
            for cell in row.find_all(["td", "th"]):
                while column in grid[number]:
                    column += 1
                cell.name = "div"
                text = self.convert_soup(cell)
                across, down = (_span(cell, side) for side in ("colspan", "rowspan"))
                for cells in grid[number : number + down]:
                    cells.update(dict.fromkeys(range(column, column + across), "") | {column: text})
        return [[row.get(n, "") for n in range(max(row, default=-1) + 1)] for row in grid]


def _span(cell: Tag, side: str) -> int:
    return min(whole_number(str(cell.get(side, ""))) or 1, MAX_TABLE_COLUMNS)


def _wrapped(markdown: str) -> str:
    lines: list[str] = []
    in_code = False
    for line in markdown.split("\n"):
        is_fence = line.lstrip().startswith("```")
        in_code ^= is_fence
        if in_code or is_fence or line.startswith("|"):
            lines.append(line)
        elif line.startswith("#"):
            lines.append(markup.tidy(line))
        elif markup.tidy(line):
            prefix = _LIST_PREFIX.findall(line)[0]
            lines.append(markup.wrap(line.removeprefix(prefix), prefix))
        elif lines and lines[-1]:
            lines.append("")
    return "\n".join(lines).strip()
