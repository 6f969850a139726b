"""A tabular environment to a grid: spans, rules, and the repeated heads of a longtable."""

import re
from collections.abc import Iterator, Sequence

from visa_agent.spec.formats.blocks import (
    CAPTION_LEVEL,
    NOT_FOLLOWED,
    Block,
    Grid,
    GridRow,
    Heading,
    require_width,
)
from visa_agent.spec.formats.latex_syntax import Cursor, Node, source_of
from visa_agent.spec.formats.latex_text import SETTINGS, environment_body, plain_text
from visa_agent.spec.model import ReadingProblem

TABULAR = re.compile(r"(?:super|x|xl|Nice)?[tT]abular[*xy]?|longtable|(?:long)?tblr")
_EMPHASIS = {"textbf", "textit", "emph", "underline", "bfseries", "itshape", "bf"}
_LENGTH = r"\s*-?[\d.]+\s*(?:[a-z]{2})?\s*\Z"


def read_tabular(environment: Node) -> list[Block]:
    table = _Tabular()
    table.read(environment_body(environment))
    rows = table.rows + table.last_foot
    return [*table.captions[:1], *([Grid(rows)] if rows else []), *table.faults]


class _Tabular:
    def __init__(self) -> None:
        self.rows: list[GridRow] = []
        self.last_foot: list[GridRow] = []
        self.captions: list[Heading] = []
        self.faults: list[ReadingProblem] = []
        self._cells: list[list[Node]] = [[]]
        self._settled = 0
        """How many rows belong to the head; those after them may still prove to be a foot."""
        self._spanning: dict[int, tuple[str, int]] = {}
        """By column: the text of a \\multirow, and how many more rows it covers."""

    def read(self, nodes: Sequence[Node]) -> None:
        cursor = Cursor(nodes)
        for node in cursor:
            command = node.text if node.kind == "command" else ""
            if node.kind == "&":
                self._cells.append([])
            elif command in ("\\", "\\*", "tabularnewline", "cr"):
                cursor.option(_LENGTH)
                self._end_row()
            elif command in ("endfirsthead", "endhead", "endfoot", "endlastfoot"):
                self._end_row()
                self._end_part(command)
            elif command in ("caption", "caption*"):
                cursor.option()
                self.captions.append(
                    Heading(plain_text(cursor.argument()), CAPTION_LEVEL, node.line)
                )
            elif node.kind == "fault":
                self.faults.append(ReadingProblem(table="", line=node.line, message=node.text))
            else:
                self._cells[-1].append(node)
            if command == "input":
                message = f"\\input {NOT_FOLLOWED}"
                self.faults.append(ReadingProblem(table="", line=node.line, message=message))
        self._end_row()

    def _end_part(self, command: str) -> None:
        if command == "endfirsthead" or (command == "endhead" and not self._settled):
            self._settled = len(self.rows)
        elif command == "endlastfoot":
            self.last_foot = self.rows[self._settled :]
        del self.rows[self._settled :]

    def _end_row(self) -> None:
        cells, self._cells = self._cells, [[]]
        texts = [plain_text(cell) for cell in cells]
        if len(cells) == 1 and type(texts[0]) is str and not texts[0]:
            return
        row = GridRow([], _first_line(cells))
        for cell, text in zip(cells, texts, strict=True):
            columns, rows = _spans(cell)
            require_width(len(row.cells) + columns, row.line)
            text = self._span_rows(len(row.cells), text, rows)
            if row.cells:
                row.cells += [text] * columns
            else:
                row.banner = columns > 1 or not _EMPHASIS.isdisjoint(_commands(cell))
                row.cells += [text, *[""] * (columns - 1)]
        self.rows.append(row)

    def _span_rows(self, column: int, text: str, rows: int) -> str:
        if rows < 0:
            for above in self.rows[rows + 1 :] if rows < -1 else []:
                if above.cells[column : column + 1] == [""]:
                    above.cells[column] = text
        covering, left = self._spanning.pop(column, ("", 0))
        if not text and left:
            text, rows = covering, left
        if rows > 1:
            self._spanning[column] = (text, rows - 1)
        return text


def _commands(nodes: Sequence[Node]) -> Iterator[str]:
    for node in nodes:
        yield from [node.text] if node.kind == "command" else _commands(node.children)


def _first_line(cells: list[list[Node]]) -> int:
    """The line of a row's first text, which rules and blank lines may precede."""
    for cell in cells:
        cursor = Cursor(cell)
        for node in cursor:
            if node.kind == "command" and node.text in SETTINGS:
                cursor.skip(SETTINGS[node.text])
            elif node.kind == "group" or node.text.strip():
                return node.first_line
    return next((cell[-1].line for cell in cells if cell), 0)


def _spans(cell: Sequence[Node]) -> tuple[int, int]:
    """How many columns and rows a cell covers."""
    spans = {"multicolumn": 1, "multirow": 1}
    cursor = Cursor(cell)
    for node in cursor:
        if node.kind == "command" and node.text in spans:
            cursor.option()
            number = re.match(r"\s*(-?[0-9]{1,9})", source_of(cursor.argument()))
            spans[node.text] = int(number[1]) if number else 1
        elif node.kind == "group" and spans["multirow"] == 1:
            spans["multirow"] = _spans(node.children)[1]
    return max(spans["multicolumn"], 1), spans["multirow"]
