"""Java as text: what is code and what is not, comments that stay inert, and line breaks."""

import re
import textwrap
from collections.abc import Iterator

from visa_agent.targets import text

WIDTH = 100
MAX_BODY_LENGTH = 30_000
MAX_BODY_DEPTH = 60

_NOT_CODE = re.compile(r"""//[^\n]*|/\*.*?\*/|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])+'""", re.DOTALL)
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_SIGNATURE = re.compile(r"\s*(?:public|private|protected|static|void|import|package)\b")
# Loosest first. A line breaks before an operator, and after a comma, an arrow or a bracket.
_BREAKS = (
    r"(?<= =) ",
    r"(?<=,) ",
    r"(?<=->) ",
    r" (?=[?:] )",
    r" (?=\|\| )",
    r" (?=&& )",
    r" (?=[-+] )",
    r" (?=[*/] )",
    r"(?<=\w\()(?!\))",
)


def code_only(source: str) -> str:
    """The same text with comments and literals blanked out."""
    return _NOT_CODE.sub(lambda found: re.sub(r"[^\n]", "\x01", found[0]), source)


def syntax_problem(code: str) -> str | None:
    """Only what could take a body outside its method. javac judges the rest, in the sandbox."""
    if len(code) > MAX_BODY_LENGTH:
        return f"it is longer than the limit of {MAX_BODY_LENGTH} characters"
    if re.search(r"\\u", code):
        return "write the character itself: Java reads \\u as an escape, even in a comment"
    if re.search(r'"""|[\x00-\x08\x0b\x0e-\x1f\ud800-\udfff]', code):
        return "it holds a text block or a control character; use plain strings"
    if re.search(r"//\s*HOOK\b", code):
        return "a comment marks it as a hook; to declare a gap, give `missing` and no code"
    bare = code_only(text.normalise(code))
    if re.search(r"""["']|/\*""", bare):
        return "a string or a comment is not closed; Java's comments begin with //"
    if _SIGNATURE.match(bare.replace("\x01", " ")):
        return "give the method's statements only, without its signature or imports"
    return _bracket_problem(bare)


def _bracket_problem(bare: str) -> str | None:
    expected: list[str] = []
    for bracket in re.findall(r"[][(){}]", bare):
        if bracket in _CLOSING:
            expected.append(_CLOSING[bracket])
        elif not expected or expected.pop() != bracket:
            return f"its brackets do not match: there is a stray `{bracket}`"
        if len(expected) > MAX_BODY_DEPTH:
            return f"it is nested more than {MAX_BODY_DEPTH} deep"
    return f"its brackets do not match: a `{expected[-1]}` is missing" if expected else None


def inert(cell: str) -> str:
    """A spec's text that can neither end a comment nor be read as an escape, a tag or HTML."""
    line = text.plain(cell).replace("*/", "* /").replace("\\u", "\\ u")
    return re.sub(r"<(?=[A-Za-z/!])", "< ", line).replace("@", "&#64;")


def javadoc(*paragraphs: str) -> str:
    wrapped = [
        textwrap.wrap(inert(one), WIDTH - 12, break_on_hyphens=False) for one in paragraphs if one
    ]
    if len(wrapped) == 1 and len(wrapped[0]) == 1:
        return f"/** {wrapped[0][0]} */"
    lines: list[str] = []
    for first, *rest in filter(None, wrapped):
        lines += ["", f"<p>{first}", *rest] if lines else [first, *rest]
    return "\n".join(["/**", *(f" * {line}".rstrip() for line in lines), " */"])


def laid_out(source: str) -> str:
    """Long lines of code are broken, and blank lines tidied."""
    lines = zip(source.split("\n"), code_only(source).split("\n"), strict=True)
    broken = "\n".join(part for line, bare in lines for part in _broken(line, bare))
    return re.sub(r"(?<=\{\n)\n+|(?<=\n\n)\n+|(?<=\n)\n+(?= *\}\n)", "", broken)


def _broken(line: str, bare: str) -> Iterator[str]:
    margin = " " * (len(line) - len(line.lstrip()) + 8)
    while len(line) > WIDTH and (at := _best_break(bare, len(margin))):
        yield line[:at].rstrip()
        line, bare = margin + line[at:].lstrip(" "), margin + bare[at:].lstrip(" ")
    yield line


def _best_break(bare: str, margin: int) -> int | None:
    """The shallowest place that leaves the line short enough, and of those the loosest and last."""
    places = []
    for rank, pattern in enumerate(_BREAKS):
        for found in re.finditer(pattern, bare[: WIDTH + 4]):
            before = bare[: found.start()]
            in_generic = re.search(r"\w<[^>]*$", before)
            if margin + 8 < len(before) <= WIDTH and not in_generic:
                depth = before.count("(") - before.count(")")
                too_early = len(bare) - len(before) + margin > WIDTH and len(before) < WIDTH // 2
                places.append((too_early, depth, rank, -len(before)))
    return -min(places)[-1] if places else None
