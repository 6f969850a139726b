"""LaTeX to blocks. Nothing in the file is run, and here no other file is opened."""

import re
from collections.abc import Iterator, Sequence

from visa_agent.spec.formats.blocks import (
    CAPTION_LEVEL,
    Block,
    Formula,
    Heading,
    Inclusion,
    Literal,
    Prose,
)
from visa_agent.spec.formats.equations import Numbering
from visa_agent.spec.formats.latex_macros import expand_macros
from visa_agent.spec.formats.latex_syntax import Cursor, Node, parse, source_of
from visa_agent.spec.formats.latex_tables import TABULAR, read_tabular
from visa_agent.spec.formats.latex_text import SETTINGS, environment_body, plain_text
from visa_agent.spec.model import ReadingProblem

LINES_ENVIRONMENT = "statements"
"""What the writer wraps around an equation of several lines, so that it compiles."""

_SECTIONS = ("title", "chapter", "section", "subsection", "subsubsection", "paragraph")
_LEVELS = {name: level for level, name in enumerate([*_SECTIONS, "subparagraph"], start=-1)}
_CAPTIONS = ("caption", "captionof", "subcaption")
_WRAPPED = re.compile(
    rf"\\begin\{{{LINES_ENVIRONMENT}\}}(.*)\\end\{{{LINES_ENVIRONMENT}\}}", re.DOTALL
)
_STRUCTURE = re.compile(r"\\(?:begin|end)\b|\\\\(?:\[[^\[\]]*+\])?|\\.|[{}&]", re.DOTALL)
_UNNUMBERED = re.compile(r"\\no(?:number|tag)\b")


def read_blocks(source: str, first_line: int = 1, numbers: Numbering | None = None) -> list[Block]:
    source = expand_macros(source.removeprefix("\ufeff").replace("\r\n", "\n").replace("\xa0", " "))
    document = _Document(numbers or Numbering(source))
    document.read(_without_preamble(parse(source, first_line)))
    document.end_paragraph()
    return document.blocks


def _without_preamble(nodes: list[Node]) -> list[Node]:
    title: list[Node] = []
    cursor = Cursor(nodes)
    for node in cursor:
        if node.kind == "command" and node.text == "title":
            cursor.option()
            title = [node, Node("group", "", node.line, cursor.argument())]
        elif node.kind == "environment" and node.text == "document":
            return [*title, *node.children]
    return nodes


def _holds_blocks(nodes: Sequence[Node]) -> bool:
    return any(
        node.kind in ("environment", "display", "par")
        or (node.kind == "command" and node.text.rstrip("*") in _LEVELS)
        or _holds_blocks(node.children)
        for node in nodes
    )


class _Document:
    def __init__(self, numbers: Numbering) -> None:
        self.blocks: list[Block] = []
        self._numbers = numbers
        self._paragraph: list[Node] = []
        self._marker = ""
        self._float_start: int | None = None

    def read(self, nodes: Sequence[Node]) -> None:
        cursor = Cursor(nodes)
        for node in cursor:
            if node.kind == "command":
                self._command(node, cursor)
            elif node.kind == "group" and _holds_blocks(node.children):
                # In `\textbf{...}` around whole paragraphs the command has nothing left to do.
                if self._paragraph and self._paragraph[-1].kind == "command":
                    self._paragraph.pop()
                self.read(node.children)
            elif node.kind in ("environment", "display", "par", "fault"):
                self.end_paragraph()
                self._block(node)
            else:
                self._paragraph.append(node)

    def end_paragraph(self) -> None:
        nodes, self._paragraph = self._paragraph, []
        text = plain_text(nodes)
        if not text and not isinstance(text, Literal):
            return
        visible = [node for node in nodes if node.kind != "text" or node.text.strip()]
        line = visible[0].first_line
        if visible[0].text == "textbf" and len(visible) == 2 and not self._marker:
            self.blocks.append(Heading(text, CAPTION_LEVEL, line))
        else:
            self.blocks.append(Prose(self._marker + text if self._marker else text, line))
        self._marker = ""

    def _command(self, node: Node, cursor: Cursor) -> None:
        name = node.text.rstrip("*")
        if name in SETTINGS:
            cursor.skip(SETTINGS[name])
        elif name in _LEVELS or name in _CAPTIONS:
            self.end_paragraph()
            cursor.skip("mo" if name == "captionof" else "o")
            text = plain_text(cursor.argument())
            self._heading(Heading(text, _LEVELS.get(name, CAPTION_LEVEL), node.line))
        elif name in ("par", "item"):
            self.end_paragraph()
            if name == "item":
                label = plain_text(cursor.option())
                self._marker = f"- {label.rstrip(':')}: " if label else "- "
        elif name in ("input", "include"):
            self.end_paragraph()
            self.blocks.append(Inclusion(f"\\{name}{{{source_of(cursor.argument())}}}", node.line))
        else:
            self._paragraph.append(node)

    def _heading(self, heading: Heading) -> None:
        """A caption speaks for what stands in its float, even from below."""
        if heading.level == CAPTION_LEVEL and self._float_start is not None:
            self.blocks.insert(self._float_start, heading)
            self._float_start = None
        else:
            self.blocks.append(heading)

    def _block(self, node: Node) -> None:
        if node.kind == "fault":
            self.blocks.append(ReadingProblem(table="", line=node.line, message=node.text))
        elif node.kind == "display":
            self.blocks += self._formulas(node)
        elif TABULAR.fullmatch(node.text):
            self.blocks += read_tabular(node)
        elif node.kind == "environment":
            outer = self._float_start
            is_float = node.text.rstrip("*").endswith("table") and node.text != "threeparttable"
            if is_float:
                self._float_start = len(self.blocks)
            self.read(environment_body(node))
            self.end_paragraph()
            if is_float:
                self._float_start = outer

    def _formulas(self, display: Node) -> Iterator[Formula]:
        name, body = display.text, display.children[0].text
        if name.startswith("alignat"):
            body = re.sub(r"\A\s*\{\d+\}", "", body)
        single = name.startswith(("equation", "displaymath", "multline"))
        counted = name != "displaymath" and not name.endswith("*")
        line = display.line
        for source, bare in [(body, body)] if single else _numbered_lines(body, counted):
            unnumbered = source.count("\\\\") < len(_UNNUMBERED.findall(source))
            latex, number = self._numbers.identify(
                _UNNUMBERED.sub("", bare), counted and not unnumbered
            )
            if wrapped := _WRAPPED.fullmatch(latex):
                latex = wrapped[1].strip()
            if latex:
                indent = 0 if single else source[: -len(source.lstrip())].count("\n")
                yield Formula(latex, number, line + indent)
            line += source.count("\n")


def _numbered_lines(body: str, counted: bool) -> Iterator[tuple[str, str]]:
    """Split an `align` after each line with a number: (source, source without alignment marks)."""
    depth = start = line_start = copied = 0
    bare: list[str] = []
    for mark in _STRUCTURE.finditer(body):
        depth += (mark[0] in ("{", "\\begin")) - (mark[0] in ("}", "\\end"))
        if depth or not mark[0].startswith(("&", "\\\\")):
            continue
        bare.append(body[copied : mark.start()])
        copied = mark.end()
        if mark[0] == "&":
            continue
        line, line_start = body[line_start : mark.start()], mark.end()
        if "\\tag" in line or (counted and not _UNNUMBERED.search(line)):
            yield body[start : mark.start()], "".join(bare)
            start, bare = mark.end(), []
        else:
            bare.append("\\\\")
    if body[start:].strip():
        yield body[start:], "".join(bare) + body[copied:]
