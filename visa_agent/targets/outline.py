"""A body as text, in any language: what of it can run, its tests, and its effects."""

import ast
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from visa_agent.targets.java.naming import camel
from visa_agent.targets.java.source_text import code_only

Span = tuple[int, int]

_NUMBER = re.compile(r"(?<![\w.])(?:\d[\d_]*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?=[LdfD]?\b|(?<=\.))")
_NO_CHANGE = re.compile(
    r"^[ \t]*(?:([\w.]+) *= *\1|[\w.]+ *(?:[-+]= *0|[*/]= *1)(?:\.0*)?) *;? *$"
    r"|(?<![\w.])0(?:\.0*)? *\* *[\w.]+|[\w.]+ *\* *0(?:\.0*)?(?![\w.])",
    re.MULTILINE,
)


@dataclass(frozen=True)
class Dialect:
    spell: Callable[[str], str]
    """The plan's name for a member, as bodies write it."""
    me: str
    nothing: str
    """A statement that does nothing."""
    always: str
    never: str
    """Formats of a test that is still made, and then overruled."""
    halved: str
    """The format of half a whole number, rounded down."""
    creation: str
    """What stands before a class's name in the call that makes one."""


@dataclass
class Outline:
    code: str
    dialect: Dialect
    live: str = ""
    """The code with blanks for comments, text, and whatever cannot run or has no effect."""
    tests: list[Span] = field(default_factory=list)
    effects: list[Span] = field(default_factory=list)
    """The statements that assign to a member or make a call."""

    def blank(self, span: Span) -> None:
        start, end = span
        gap = re.sub(r"[^\n]", " ", self.live[start:end])
        self.live = self.live[:start] + gap + self.live[end:]

    def is_live(self, span: Span) -> bool:
        return bool(self.live[span[0] : span[1]].strip())

    def find(self, pattern: str) -> list[re.Match[str]]:
        return list(re.finditer(pattern, self.live))

    def mentions(self, name: str) -> bool:
        # Python reaches every member through a dot, and Java need not.
        lead = r"\." if self.dialect is PYTHON else r"\b"
        return bool(self.find(rf"{lead}{self.dialect.spell(name)}\b"))

    def calls(self, *names: str) -> bool:
        return bool(self.find(rf"\b(?:{'|'.join(map(self.dialect.spell, names))})\b"))

    @property
    def numbers(self) -> list[tuple[Span, float]]:
        return [(one.span(), float(one[0].replace("_", ""))) for one in _NUMBER.finditer(self.live)]


PYTHON = Dialect(str, "self", "pass", "({}) or True", "({}) and False", "({} // 2)", "create")
JAVA = Dialect(camel, "this", "{}", "({}) || true", "({}) && false", "({} / 2)", "new")


def outline_of(code: str, language: str) -> Outline:
    """Raises SyntaxError for Python that does not parse."""
    outline = _java(code) if language == "java" else _python(code)
    for idle in list(_NO_CHANGE.finditer(outline.live)):
        outline.blank(idle.span())
    outline.tests = list(filter(outline.is_live, outline.tests))
    outline.effects = list(filter(outline.is_live, outline.effects))
    return outline


def _python(code: str) -> Outline:
    tree, outline = ast.parse(code), Outline(code, PYTHON, code)
    lines = code.split("\n")

    def offset(line: int, column: int) -> int:
        before = sum(len(text) + 1 for text in lines[: line - 1])
        return before + len(lines[line - 1].encode()[:column].decode())

    def span(node: ast.expr | ast.stmt) -> Span:
        end = offset(node.end_lineno or node.lineno, node.end_col_offset or 0)
        return offset(node.lineno, node.col_offset), end

    for node in ast.walk(tree):
        match node:
            case ast.Constant(value=str()) | ast.JoinedStr():
                start, end = span(node)
                outline.live = outline.live[:start] + "\x01" * (end - start) + outline.live[end:]
            case ast.If(test=test) | ast.IfExp(test=test):
                outline.tests.append(span(test))
            case ast.comprehension(ifs=tests):
                outline.tests += map(span, tests)
            case (
                ast.Expr(value=ast.Call()) | ast.AugAssign(target=ast.Attribute() | ast.Subscript())
            ):
                outline.effects.append(span(node))
            case ast.Assign(targets=[ast.Attribute() | ast.Subscript()]):
                outline.effects.append(span(node))
    for comment in outline.find("#.*"):
        outline.blank(comment.span())
    for dead in _dead(tree):
        outline.blank(span(dead))
    return outline


def _settled(test: ast.expr) -> bool | None:
    """A test's outcome, if the code alone decides it."""
    match test:
        case ast.Constant(value=value):
            return bool(value)
        case ast.UnaryOp(op=ast.Not(), operand=operand):
            return None if (inner := _settled(operand)) is None else not inner
        case ast.BoolOp(op=op, values=values):
            decisive = isinstance(op, ast.Or)
            return decisive if decisive in map(_settled, values) else None
    return None


def _dead(tree: ast.Module) -> Iterator[ast.stmt | ast.expr]:
    read = {n.id for n in ast.walk(tree) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Load)}
    for node in ast.walk(tree):
        match node:
            case ast.If() | ast.While() if (outcome := _settled(node.test)) is not None:
                yield from node.orelse if outcome else node.body
            case ast.IfExp() if (outcome := _settled(node.test)) is not None:
                yield node.orelse if outcome else node.body
            case ast.Assign(targets=[ast.Name(id=name)], value=value) if name not in read:
                if not any(isinstance(part, ast.Call) for part in ast.walk(value)):
                    yield node
            case ast.Expr(value=ast.Attribute()):
                yield node
        for block in (getattr(node, "body", None), getattr(node, "orelse", None)):
            if isinstance(block, list):
                ends = (at for at, one in enumerate(block) if _leaves(one))
                yield from block[next(ends, len(block)) + 1 :]


def _leaves(statement: ast.stmt) -> bool:
    if isinstance(statement, ast.If):
        return _settled(statement.test) is True and any(map(_leaves, statement.body))
    return isinstance(statement, ast.Return | ast.Raise | ast.Continue | ast.Break)


def closing(text: str, opening: int) -> int:
    depth = 0
    for at in range(opening, len(text)):
        depth += (text[at] in "({[") - (text[at] in ")}]")
        if depth == 0:
            return at
    return len(text)


def _java(code: str) -> Outline:
    bare = code_only(code)
    outline = Outline(code, JAVA, bare)
    for hidden in re.finditer("\x01+", bare):
        if code[hidden.start()] not in "\"'":
            outline.blank(hidden.span())
    for found in outline.find(r"\bif\s*\("):
        start, end = found.end(), closing(outline.live, found.end() - 1)
        outline.tests.append((start, end))
        if re.fullmatch(r"\s*false\s*(&&[^|]*)?|[^|]*&&\s*false\s*", outline.live[start:end]):
            rest = end + len(outline.live[end + 1 :]) - len(outline.live[end + 1 :].lstrip()) + 1
            braced = outline.live[rest : rest + 1] == "{"
            outline.blank((rest, closing(outline.live, rest) if braced else bare.find(";", rest)))
    for local in outline.find(r"\b(?:double|int|long|boolean|var) (\w+) = [^;(]*;"):
        if len(outline.find(rf"(?<![\w.]){local[1]}\b")) == 1:
            outline.blank(local.span())
    statement = r"(?m)^[ \t]*(\w+\.[\w.]+ *(?:[-+*/]?=(?!=)|\+\+|--|\()[^;{}]*;)"
    for found in outline.find(statement):
        if outline.live[: found.start()].rstrip()[-1:] in ("", ";", "{", "}"):
            outline.effects.append(found.span(1))
    return outline
