"""HTML tables inside Markdown, which people use to get spanning cells."""

import re
from html.parser import HTMLParser

from visa_agent.spec.formats.blocks import (
    CAPTION_LEVEL,
    Block,
    Grid,
    GridRow,
    Heading,
    require_width,
)
from visa_agent.spec.formats.markdown_text import resolve

_KEPT_TAGS = ("br", "sub", "sup")


def read_html_tables(source: str, first_line: int) -> list[Block]:
    parser = _TableParser(first_line)
    # In `$a<b$` the bracket is mathematics, not the start of a tag.
    parser.feed(re.sub(r"<(?!!--|/?[A-Za-z]+(?:\s*/?>|\s+[\w-]+=))", "&lt;", source))
    parser.close()
    rows = [row for row in parser.rows if row.cells]
    return [*parser.captions, *([Grid(rows)] if rows else [])]


class _TableParser(HTMLParser):
    def __init__(self, first_line: int) -> None:
        super().__init__()
        self.rows: list[GridRow] = []
        self.captions: list[Heading] = []
        self._first_line = first_line
        self._text: list[str] | None = None
        self._columns = self._rows = 1
        self._spanning: dict[int, tuple[str, int]] = {}
        """By column: the text of a cell that spans rows, and the index of the last of them."""

    @property
    def _line(self) -> int:
        return self._first_line + self.getpos()[0] - 1

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("tr", "td", "th", "caption"):
            self._end_cell()
        if tag == "tr" or (tag in ("td", "th") and not self.rows):
            self.rows.append(GridRow([], self._line))
        if tag in ("td", "th", "caption"):
            spans = {k: int(v) for k, v in attrs if v and re.fullmatch(r"[1-9][0-9]{0,8}", v)}
            self._text = []
            self._columns, self._rows = spans.get("colspan", 1), spans.get("rowspan", 1)
        elif tag in ("b", "strong") and self.rows and not self.rows[-1].cells:
            self.rows[-1].banner = True
        elif tag in _KEPT_TAGS:
            self.handle_data(f"<{tag}>")

    def handle_endtag(self, tag: str) -> None:
        if tag == "caption":
            self.captions.append(Heading(self._take_text(), CAPTION_LEVEL, self._line))
        elif tag in ("td", "th", "tr", "table"):
            self._end_cell()
        elif tag in ("sub", "sup"):
            self.handle_data(f"</{tag}>")

    def handle_data(self, data: str) -> None:
        if self._text is not None:
            self._text.append(data)

    def _take_text(self) -> str:
        text, self._text = "".join(self._text or []), None
        return resolve(" ".join(text.split()))

    def _end_cell(self) -> None:
        if self._text is None or not self.rows:
            return
        row, index = self.rows[-1], len(self.rows) - 1
        while (above := self._spanning.get(len(row.cells))) and above[1] >= index:
            row.cells.append(above[0])
        text = self._take_text()
        require_width(len(row.cells) + self._columns, row.line)
        self._spanning[len(row.cells)] = (text, index + self._rows - 1)
        row.banner |= self._columns > 1 and not row.cells
        row.cells += [text, *[""] * (self._columns - 1)]
