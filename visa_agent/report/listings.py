"""Finds each T4 function's code in a project. The files are read as text and never run."""

import ast
import re
import textwrap
import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from markupsafe import Markup
from pygments import highlight
from pygments.formatters.html import HtmlFormatter
from pygments.lexers import get_lexer_by_name

from visa_agent.base.decoding import read_text
from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE, digest
from visa_agent.report.dossier import Dossier
from visa_agent.spec.words import plain_id

_LANGUAGES = {".py": "python", ".java": "java"}
_JAVA = re.compile(
    r'(?P<doc>/\*\*(?!/).*?(?:\*/|\Z))|/\*.*?(?:\*/|\Z)|//[^\n]*|""".*?(?:"""|\Z)'
    r"""|"(?:\\.|[^"\\\n])*+"?|'(?:\\.|[^'\\\n])*+'?|(?P<sign>[{};])""",
    re.DOTALL,
)
_Method = tuple[str, int, int]
"""Its documentation, and its first and last line."""


@dataclass(frozen=True)
class Listing:
    file: str
    line: int
    html: Markup
    edited: bool
    """The file is no longer as it was generated."""


def find_listings(dossier: Dossier) -> dict[str, list[Listing]]:
    """By f-ID, as `plain_id` spells it."""
    found: dict[str, list[Listing]] = defaultdict(list)
    if dossier.folder is None or not dossier.holds(agents := dossier.folder.project / "agents"):
        return found
    for path in sorted(agents.glob("[!._]*")):
        if path.suffix in _LANGUAGES:
            reader = partial(_in_file, dossier.manifest.generated.get(f"agents/{path.name}"))
            for key, listing in dossier.read(path, reader) or []:
                found[key].append(listing)
    return found


def _in_file(hashes: list[str] | None, path: Path) -> list[tuple[str, Listing]]:
    text, language = read_text(path, MEGABYTE), _LANGUAGES[path.suffix]
    lines, listings = text.split("\n"), []
    edited = hashes is not None and digest(text) not in hashes
    for doc, first, last in _python(text, path) if language == "python" else _java(text):
        if opening := re.match(r"[\s/*]*([^\s:*]+)", doc):
            code = textwrap.dedent("\n".join(lines[first - 1 : last]))
            html = highlight(code, get_lexer_by_name(language), HtmlFormatter(nowrap=True))
            listing = Listing(f"agents/{path.name}", first, Markup(html), edited)
            listings.append((plain_id(opening[1].rstrip(".,")), listing))
    return listings


def _python(text: str, path: Path) -> Iterator[_Method]:
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise VisaError(f"{path} is not valid Python, so its functions are not shown.") from None
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef) and (doc := ast.get_docstring(node)):
            yield doc, node.lineno, node.end_lineno or node.lineno


def _java(text: str) -> Iterator[_Method]:
    """A member's Javadoc stands one brace deep, and the member ends where that depth returns."""
    depth, doc = 0, None
    for token in _JAVA.finditer(text):
        if token["doc"] and depth == 1:
            doc = token
        depth += (token["sign"] == "{") - (token["sign"] == "}")
        if doc and depth == 1 and token["sign"] in ("}", ";"):
            if token["sign"] == "}":
                first, last = (text.count("\n", 0, end) + 1 for end in (doc.start(), token.end()))
                yield doc[0], first, last
            doc = None
