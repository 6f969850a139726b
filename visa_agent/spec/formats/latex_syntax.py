"""LaTeX source to a tree, in one pass and with recovery from unbalanced braces.

pylatexenc's parser takes longer over one spec than a whole check may, and it does not keep a
stray brace or dollar sign from swallowing the rest of a table.
"""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

from visa_agent.spec.formats.blocks import MAX_NESTING, too_deep

Kind = Literal[
    "text", "command", "group", "environment", "math", "display", "verbatim", "&", "par", "fault"
]


class Node(NamedTuple):
    kind: Kind
    text: str
    """Source text, the name of a command or environment, or what is wrong at a fault."""
    line: int
    children: Sequence["Node"] = ()

    @property
    def first_line(self) -> int:
        """The line of its first visible character."""
        return self.line + self.text[: len(self.text) - len(self.text.lstrip())].count("\n")


UNPARSED = (
    r"\\verb\*?(?P<fence>[^\sA-Za-z*])(?P<verb>[^\n]{0,500}?)(?P=fence)|\\url\{(?P<url>[^{}\n]*+)\}"
)
_TOKEN = re.compile(
    r"(?P<par>\n(?:[ \t]*+\n)++)|(?P<text>[\[\]]|(?:[^\\{}$&%\[\]\n]++|\n(?![ \t]*+\n))++)"
    r"|(?P<comment>%[^\n]*+(?:\n[ \t]*+(?!\n))?)|(?P<display>\$\$|\\\[)|(?P<math>\$|\\\()"
    rf"|\\(?P<edge>begin|end)\s*+\{{(?P<name>[\w*]++)\}}|{UNPARSED}"
    r"|\\(?P<word>[A-Za-z]++\*?)[ \t]*+(?:\n[ \t]*+(?!\n))?|\\(?P<symbol>\\\*|.?)|(?P<mark>[{}&])",
    re.DOTALL,
)
_MATH_STOP = re.compile(
    r"\\(?:begin|end)\b|\\[\\()\[\]]|\\.|%[^\n]*+|[${}&]|\n[ \t]*+\n", re.DOTALL
)
_COMMENT = re.compile(r"(\\.)|%[^\n]*+", re.DOTALL)
_CLOSER = {"$": "$", "\\(": "\\)", "$$": "$$", "\\[": "\\]"}
_MOST_INNER_DOLLARS = 16
_DISPLAYS = re.compile(
    r"(?:equation|align|alignat|flalign|gather|multline|eqnarray|displaymath)\*?"
)
_VERBATIM = {"verbatim", "Verbatim", "lstlisting", "minted", "comment", "tikzpicture"}


def without_comments(source: str) -> str:
    return _COMMENT.sub(lambda found: found[1] or "", source) if "%" in source else source


def parse(source: str, first_line: int = 1) -> list[Node]:
    return _Parser(source, first_line).run()


class _Parser:
    def __init__(self, source: str, first_line: int) -> None:
        self._source = source
        self._position = 0
        self._line = first_line
        self._nodes: list[Node] = []
        self._open: list[tuple[Node, list[Node]]] = []
        """Each unclosed group or environment, with the list that it will join."""
        self._never_closed: set[str] = set()

    def run(self) -> list[Node]:
        source = self._source
        while token := _TOKEN.match(source, self._position):
            self._position = token.end()
            self._take(token)
            self._line += source.count("\n", token.start(), self._position)
        while self._open:
            self._abandon()
        return self._nodes

    def _add(self, kind: Kind, text: str) -> None:
        self._nodes.append(Node(kind, text, self._line))

    def _take(self, token: re.Match[str]) -> None:
        match token.lastgroup:
            case "text":
                self._add("text", token[0])
            case "word" | "symbol" as group:
                self._add("command", token[group])
            case "mark" if token[0] == "&":
                self._add("&", "&")
            case "mark" if token[0] == "{":
                self._enter("group", "")
            case "mark":
                if self._open and self._open[-1][0].kind == "group":
                    self._leave()
            case "math" | "display":
                self._math(token[0])
            case "name" if token["edge"] == "begin":
                self._begin(token["name"])
            case "name":
                self._end(token["name"])
            case "verb" | "url" as group:
                self._add("verbatim", token[group])
            case "par":
                self._add("par", "")

    def _enter(self, kind: Kind, name: str) -> None:
        if len(self._open) >= MAX_NESTING:
            raise too_deep(self._line)
        self._open.append((Node(kind, name, self._line), self._nodes))
        self._nodes = []

    def _leave(self) -> None:
        node, siblings = self._open.pop()
        siblings.append(Node(node.kind, node.text, node.line, self._nodes))
        self._nodes = siblings

    def _abandon(self) -> None:
        """Close what the source left open. A lone brace is ignored, so that its rows survive."""
        node, siblings = self._open[-1]
        opener = f"\\begin{{{node.text}}}" if node.text else "A brace"
        fault = Node("fault", f"{opener} is never closed, so the text may be cut short.", node.line)
        if node.kind == "group":
            self._open.pop()
            siblings += [fault, *self._nodes]
            self._nodes = siblings
        else:
            self._nodes.append(fault)
            self._leave()

    def _begin(self, name: str) -> None:
        closer = f"\\end{{{name}}}"
        if (name in _VERBATIM or _DISPLAYS.fullmatch(name)) and closer not in self._never_closed:
            end = self._source.find(closer, self._position)
            if end >= 0:
                self._add_raw(name, self._source[self._position : end])
                self._position = end + len(closer)
                return
            self._never_closed.add(closer)
        self._enter("environment", name)

    def _add_raw(self, name: str, body: str) -> None:
        if name not in _VERBATIM:
            content = Node("text", without_comments(body), self._line)
            self._nodes.append(Node("display", name, self._line, [content]))
        elif name not in ("comment", "tikzpicture"):
            self._add("verbatim", body.strip("\n"))

    def _end(self, name: str) -> None:
        if any(node.text == name for node, _ in self._open):
            while self._open[-1][0].text != name:
                self._abandon()
            self._leave()

    def _math(self, opener: str) -> None:
        start, closer = self._position, _CLOSER[opener]
        end = self._math_end(closer)
        if end is None:
            self._add("text", opener.strip("\\"))  # a currency sign that nobody escaped
            return
        self._position = end + len(closer)
        if opener in ("$$", "\\["):
            self._add_raw("displaymath", self._source[start:end])
        else:
            self._add("math", without_comments(self._source[start:end]))

    def _math_end(self, closer: str) -> int | None:
        """Where mathematics closes, unless a cell, row or paragraph ends first."""
        braces = environments = dollars = 0
        first_dollar = None
        for stop in _MATH_STOP.finditer(self._source, self._position):
            mark = stop[0]
            if self._source.startswith(closer, stop.start()):
                if braces <= 0 or closer != "$":
                    return stop.start()
                first_dollar = first_dollar or stop.start()
            braces += (mark == "{") - (mark == "}")
            environments += (mark == "\\begin") - (mark == "\\end")
            dollars += mark in ("$", "\\(", "\\[")
            leaves_cell = mark in ("&", "\\\\") and not environments and closer in ("$", "\\)")
            in_braces = mark == "\\\\" and braces > 0
            if (leaves_cell and not in_braces) or environments < 0 or mark[0] == "\n":
                break
            if dollars > _MOST_INNER_DOLLARS:
                break
        return first_dollar


class Cursor:
    """Walks a list of nodes and takes commands' arguments from it."""

    def __init__(self, nodes: Sequence[Node]) -> None:
        self._nodes = nodes
        self._index = 0

    def __iter__(self) -> "Cursor":
        return self

    def __next__(self) -> Node:
        if self._index >= len(self._nodes):
            raise StopIteration
        self._index += 1
        return self._nodes[self._index - 1]

    def _ahead(self) -> tuple[int, Node | None]:
        for index in range(self._index, min(self._index + 2, len(self._nodes))):
            node = self._nodes[index]
            if node.kind != "text" or not node.text.isspace():
                return index, node
        return self._index, None

    def word_follows(self) -> bool:
        return any(node.text[:1].isalnum() for node in self._nodes[self._index : self._index + 1])

    def rest(self) -> Sequence[Node]:
        return self._nodes[self._index :]

    def option(self, shape: str = "") -> Sequence[Node]:
        """Take a `[...]` that comes next, if its text begins as the pattern `shape` says."""
        start, node = self._ahead()
        if node and node.kind == "text" and node.text == "[":
            for end, closer in enumerate(self._nodes[start : start + 40], start):
                if closer.kind == "text" and closer.text == "]":
                    if re.match(shape, self._nodes[start + 1].text):
                        self._index = end + 1
                        return self._nodes[start + 1 : end]
                    break
        return ()

    def argument(self, bare: bool = False) -> Sequence[Node]:
        """Take the next `{...}`, or if `bare` a lone command or `*` that stands for one."""
        index, node = self._ahead()
        if node and node.kind == "group":
            self._index = index + 1
            return node.children
        if bare and node and (node.kind == "command" or node.text.strip() in ("*", "=")):
            self._index = index + 1
            return [node]
        return ()

    def skip(self, signature: str) -> None:
        """Pass over arguments: `o` is optional, `m` mandatory, `p` a trim such as `(lr)`."""
        for kind in signature:
            if kind == "o":
                self.option()
            elif kind == "m":
                self.argument(bare=True)
            elif (ahead := self._ahead())[1] and ahead[1].text.startswith("("):
                self._index = ahead[0] + 1


def source_of(nodes: Sequence[Node]) -> str:
    """Source with the same meaning as that which the nodes came from."""
    parts = []
    cursor = Cursor(nodes)
    for node in cursor:
        if node.kind == "command":
            gap = " " if node.text.isalpha() and cursor.word_follows() else ""
            parts.append(f"\\{node.text}{gap}")
        elif node.kind == "group":
            parts.append(f"{{{source_of(node.children)}}}")
        elif node.kind == "environment":
            parts.append(f"\\begin{{{node.text}}}{source_of(node.children)}\\end{{{node.text}}}")
        elif node.kind != "fault":
            parts.append(node.text + source_of(node.children))
    return "".join(parts)
