"""Web pages as Markdown, with their mathematics kept."""

import re
import warnings
from typing import Any

from bs4 import BeautifulSoup, Tag
from markdownify import MarkdownConverter

from visa_agent.base.errors import VisaError
from visa_agent.sources import markup
from visa_agent.sources.limits import MAX_HTML_CHARACTERS, MAX_NESTING, MAX_TABLE_COLUMNS
from visa_agent.sources.markup import Gap, Reading, unread
from visa_agent.sources.safe_xml import whole_number

_NOT_CONTENT = "script, style, template, nav, title, button, .katex-html, .MathJax_Preview"
_EMBEDDED = {"svg": Gap.DRAWING, "canvas": Gap.DRAWING} | dict.fromkeys(
    ("iframe", "object", "embed", "video"), Gap.OBJECT
)
_MATHML = {
    "mfrac": (2, r"\frac{{{}}}{{{}}}"),
    "mroot": (2, r"\sqrt[{1}]{{{0}}}"),
    "msub": (2, "{}_{{{}}}"),
    "munder": (2, "{}_{{{}}}"),
    "msup": (2, "{}^{{{}}}"),
    "mover": (2, r"\overset{{{1}}}{{{0}}}"),
    "msubsup": (3, "{}_{{{}}}^{{{}}}"),
    "munderover": (3, "{}_{{{}}}^{{{}}}"),
}
_LIST_PREFIX = re.compile(r"[ >]*(?:(?:[-*+]|\d+\.) )?")
_EMBEDDED_DATA = re.compile(r"data:[\w/+.-]+;base64,[\w+/=\s]*")
_POINTS_PER_PIXEL = 0.75


def read_html(text: str, name: str) -> Reading:
    text = _EMBEDDED_DATA.sub("", text)
    if len(text) > MAX_HTML_CHARACTERS:
        raise VisaError(f"{name} is over the limit of {MAX_HTML_CHARACTERS:,} characters of HTML.")
    page = _parse(text, name)
    _replace_mathematics(page)
    for element in page.select(_NOT_CONTENT):
        element.extract()
    for element in page.find_all(["img", *_EMBEDDED]):
        element.replace_with(_mark(element))
    _unwrap_layout_tables(page)
    converter = _Converter(
        heading_style="atx",
        bullets="-",
        escape_asterisks=False,
        escape_underscores=False,
        strip=["a", "b", "strong", "i", "em"],
    )
    return Reading(_wrapped(converter.convert_soup(page)))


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
    for element in page.select("script[type^='math/tex']"):
        element.replace_with(f"${markup.tidy(element.string or '')}$")
    for element in page.find_all("math"):
        annotation = element.select_one("annotation[encoding*='tex' i]")
        latex = annotation.get_text() if annotation else str(element.get("alttext", ""))
        element.replace_with(f"${markup.tidy(latex or _from_mathml(element))}$")


def _from_mathml(element: Tag) -> str:
    if element.name.startswith("annotation"):
        return ""
    parts = [_from_mathml(child) for child in element.children if isinstance(child, Tag)]
    count, pattern = _MATHML.get(element.name, (None, ""))
    if count == len(parts):
        return pattern.format(*parts)
    if element.name == "mfenced":
        return f"{element.get('open', '(')}{','.join(parts)}{element.get('close', ')')}"
    separator = {"mtable": r" \\ ", "mtr": " & "}.get(element.name, " ")
    inside = separator.join(parts) if parts else element.get_text().strip()
    return rf"\sqrt{{{inside}}}" if element.name == "msqrt" else inside


def _unwrap_layout_tables(page: BeautifulSoup) -> None:
    """A table that holds tables or headings lays out the page; its cells are plain blocks."""
    for table in page.find_all("table"):
        if table.find(["table", "h1", "h2", "h3"]):
            for part in table.find_all(["tr", "td", "th"]):
                if part.find_parent("table") is table:
                    part.name = "div"
            table.name = "div"


def _mark(element: Tag) -> str:
    if element.name != "img":
        return unread(_EMBEDDED[element.name])
    width, height = (whole_number(str(element.get(side, ""))) for side in ("width", "height"))
    description = str(element.get("alt", ""))
    if re.search(r"math|latex|equation", f"{element.get('class')} {element.get('src')}"):
        return f"${description}$" if description else unread(Gap.EQUATION_PICTURE)
    return markup.unread_picture(width * _POINTS_PER_PIXEL, height * _POINTS_PER_PIXEL, description)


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
