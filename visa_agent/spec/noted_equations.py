"""Numbered equations that stand in a spec's prose with no markup, so that cells can cite them."""

import re
from collections.abc import Iterator

from visa_agent.spec.model import Equation, Note

NUMBER = r"[A-Z]?\.?\d+(?:\.\d+)?[a-z]?"
_LEADING = re.compile(
    rf"[-| ]*(?:Eq\w*\.? ?\(?({NUMBER})\b\)?|\(({NUMBER})\))[ :.|]*(.*)", re.DOTALL
)
_TRAILING = re.compile(rf"(?:\s|\\text\{{|\\#(?:\\left)?)\(({NUMBER})(?:\\right)?\)\}}?(\$?)\Z")
_DEFINES = re.compile(r"[=←∼~]|<-|\\(?:gets|leftarrow|sim)\b")
_CITES = re.compile(r"(?:Eq\w*\.?|and|,)\s*\Z")
_MOST_PARAGRAPHS = 8


def noted_equations(notes: list[Note]) -> Iterator[Equation]:
    lines = [line for note in notes for line in _lines(note)]
    for place, text in enumerate(lines):
        if lead := _LEADING.fullmatch(text):
            body = [lead[3], *_under(lines[place + 1 : place + _MOST_PARAGRAPHS])]
            yield _equation(lead[1] or lead[2], body[:1] if _DEFINES.search(lead[3]) else body)
        elif number := _TRAILING.search(text, max(0, len(text) - 40)):
            before = text[: number.start()]
            if _DEFINES.search(before) and not _CITES.search(before[-12:]):
                yield _equation(number[1], [before + number[2]])


def _lines(note: Note) -> list[str]:
    """A table that is kept as a note has a row on each line."""
    return note.text.split("\n") if note.text.startswith("|") else [note.text]


def _under(following: list[str]) -> Iterator[str]:
    """The formulas below a line that only numbers and names them."""
    for text in following:
        if _LEADING.fullmatch(text) or not _DEFINES.search(text):
            return
        yield text


def _equation(number: str, parts: list[str]) -> Equation:
    text = "; ".join(parts)
    return Equation(id=number, latex=text if "$" in text else f"\\text{{ {text} }}")
