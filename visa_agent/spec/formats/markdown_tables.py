"""Pipe tables, read so that an unescaped `$|S|$` stays in one cell and no surplus cell is lost."""

import re

from visa_agent.spec.formats.blocks import Grid, GridRow, require_width
from visa_agent.spec.formats.markdown_text import MATH, resolve

_PIPE = re.compile(r"(?<!\\)\|")
_PADDED_PIPE = re.compile(r"(?<![^ \t])\|(?![^ \t])")
_ENCLOSED = re.compile(rf"\\[$`]|{MATH}|\\\((?:[^\\]|\\[^()])*+\\\)|`[^`]++`")
_TIGHT_PIPE = re.compile(r"[^\s\\]\||(?<!\\)\|\S")
_TRAILING_COMMENT = re.compile(r"\| *+<!--[^<>]*-->\Z")
_RULE = re.compile(r"[|+]?(?:[ \t]*+:?[-=–—]++:?[ \t]*+(?:[|+]|\Z))++")
_EMPHASISED = re.compile(r"[*_]{1,3}[^\s*_]|<(?:b|strong|i|em|u)>|\\(?:multicolumn|text(?:bf|it))")


def is_rule(line: str) -> bool:
    """Whether a line is the row of dashes under a header."""
    return ("|" in line or line.startswith("+")) and bool(_RULE.fullmatch(line))


def read_grid(lines: list[tuple[int, str]]) -> Grid:
    """The grid in consecutive (line number, text) pairs."""
    ruled = next((index for index, (_, text) in enumerate(lines[:3]) if index and is_rule(text)), 0)
    width = len(_split(_inner(lines[ruled][1]), None)) if ruled else None
    rows: list[GridRow] = []
    for number, text in _join_wrapped([line for line in lines if not is_rule(line[1])]):
        sources = _split(_inner(_TRAILING_COMMENT.sub("|", text)), width)
        require_width(len(sources), number)
        if ruled and not rows:
            width = len(sources)
        cells = [resolve(source.replace("\\|", "|")) for source in sources]
        rows.append(GridRow(cells, number, banner=bool(_EMPHASISED.match(sources[0].strip()))))
    return Grid(rows, headless=not ruled)


def _join_wrapped(lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """Put back together a row that an editor wrapped over several lines."""
    rows: list[tuple[int, list[str]]] = []
    for number, text in lines:
        parts = rows[-1][1] if rows else [""]
        if parts[0].startswith("|") and not parts[-1].endswith("|") and not text.startswith("|"):
            parts.append(text)
        else:
            rows.append((number, [text]))
    return [(number, " ".join(parts)) for number, parts in rows]


def _inner(line: str) -> str:
    line = line.removeprefix("|")
    return line[:-1] if line.endswith("|") and not line.endswith("\\|") else line


def _split(row: str, width: int | None) -> list[str]:
    """Split at the pipes that separate cells, preferring a reading that fills the header."""
    plain = _PIPE.split(row)
    if len(plain) == width and not _TIGHT_PIPE.search(row):
        return plain
    # Pipes in mathematics or code are hidden while the row is split.
    masked = _ENCLOSED.sub(lambda span: span[0].replace("|", "\0"), row)
    readings = [_PIPE.split(masked), plain, _PADDED_PIPE.split(masked), _PADDED_PIPE.split(row)]
    cells = next((cells for cells in readings if len(cells) == width), readings[0])
    return [cell.replace("\0", "|") for cell in cells]
