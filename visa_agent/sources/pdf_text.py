"""From a PDF's lines to Markdown: headings, lists, running heads and hyphenation."""

import re
from collections import Counter
from itertools import pairwise

from visa_agent.sources.markup import tidy
from visa_agent.sources.pdf_glyphs import Fragment
from visa_agent.sources.pdf_layout import LIST_LABEL

Page = list[list[Fragment]]

_BULLET = re.compile(r"^[•●○◦▪■‣∙] ?(\| )?")
_COMPOUND_ENDINGS = ("based", "level", "specific", "driven", "making", "related", "term")
_BROKEN_WORD = re.compile(r"(?<![\w-])([\w-]*[^\W\d_]{2})([-‐\xad])$")
_WORD = re.compile(r"[^\W\d_]+(?:-[^\W\d_]+)*")


def to_markdown(pages: list[Page]) -> str:
    lines = [line for page in pages for column in page for line in column if not line.block]
    sizes: Counter[int] = Counter()
    for line in lines:
        sizes[round(line.size)] += len(line.text)
    body = sizes.most_common(1)[0][0] if sizes else 0
    larger = sorted((size for size in sizes if size > body), reverse=True)
    _mend_hyphens(lines)
    blocks = []
    for number, page in enumerate(pages, 1):
        blocks.append(f"[Page {number}]")
        blocks += [_column(column, body, larger) for column in page]
    return "\n\n".join(filter(None, blocks))


def _column(lines: list[Fragment], body: int, larger: list[int]) -> str:
    lines = [line for line in lines if line.text]
    margin = min((line.left for line in lines if not line.block), default=0)
    text = ""
    previous, previous_level = None, 0
    for line in lines:
        level = _heading_level(line, body, larger)
        apart = previous is None or line.block or previous.block or level != previous_level
        apart = apart or (
            previous is not None and line.baseline - previous.baseline > 1.7 * line.size
        )
        if line.block:
            text += f"\n\n{line.text}"
        elif level:
            text += f"\n\n{'#' * level} {tidy(line.text)}" if apart else f" {tidy(line.text)}"
        else:
            # Indentation carries the nesting of lists and pseudocode.
            indent = " " * min(round((line.left - margin) / (0.75 * line.size)), 16)
            text += "\n" * (1 + apart) + indent + _BULLET.sub("- ", tidy(line.text))
        previous, previous_level = line, level
    return text.lstrip("\n")


def _heading_level(line: Fragment, body: int, larger: list[int]) -> int:
    size = round(line.size)
    is_title = len(line.text) < 100 and " | " not in line.text and _WORD.search(line.text)
    if line.block or not is_title or size not in larger or _BULLET.match(line.text):
        return 0
    return min(larger.index(size) + 1, 4) if line.bold or size >= 1.25 * body else 0


def _mend_hyphens(lines: list[Fragment]) -> None:
    """Rejoin words broken at a line's end, going by how the document spells them elsewhere."""
    unbroken = re.sub(r"[-‐\xad]\n", "\0", "\n".join(line.text for line in lines)).split()
    words = {word for piece in unbroken if "\0" not in piece for word in _words(piece)}
    for line, following in pairwise(lines):
        broken = _BROKEN_WORD.search(line.text[-80:])
        rest = _WORD.match(following.text)
        if not broken or not rest or not rest[0][0].islower() or " | " in line.text:
            continue
        moved, _, remainder = following.text.partition(" ")
        if LIST_LABEL.fullmatch(moved) or abs(line.size - following.size) > 0.5:
            continue
        keep = broken[2] != "\xad" and _is_compound(broken[1], rest[0], words)
        line.text = line.text[:-1] + "-" * keep + moved
        following.text = remainder


def _words(text: str) -> list[str]:
    return _WORD.findall(tidy(text).lower())


def _is_compound(head: str, tail: str, words: set[str]) -> bool:
    head, tail = tidy(head).lower(), tidy(tail).lower()
    if head + tail in words:
        return False
    is_spelled_so = f"{head}-{tail}" in words or "-" in head + tail
    return is_spelled_so or tail in _COMPOUND_ENDINGS or {head, tail} <= words


def without_running_heads(pages: list[list[Fragment]]) -> list[list[Fragment]]:
    """Drop page numbers and text that recurs at the very top or bottom, after its first time."""
    edges = [_edge_fragments(page) for page in pages]
    keys = [[_recurring(item, number) for item in edge] for number, edge in enumerate(edges)]
    counts = Counter(key for page in keys for key in set().union(*page))
    seen: set[str] = set()
    kept = []
    for number, (page, edge, page_keys) in enumerate(zip(pages, edges, keys, strict=True), 1):
        dropped = set()
        for item, item_keys in zip(edge, page_keys, strict=True):
            recurring = {key for key in item_keys if counts[key] >= max(2, len(pages) / 3)}
            is_folio = item.text.isdecimal() and (recurring or item.text == str(number))
            if recurring & seen or is_folio:
                dropped.add(id(item))
            seen |= recurring
        kept.append([item for item in page if id(item) not in dropped])
    return kept


def _edge_fragments(page: list[Fragment]) -> list[Fragment]:
    """The top and bottom rows, where white space sets them off from the body."""
    edge = []
    for sign in (1, -1):
        ordered = sorted(page, key=lambda item: sign * item.baseline)
        row = [item for item in ordered if abs(item.baseline - ordered[0].baseline) < 3]
        rest = ordered[len(row) :]
        if rest and abs(rest[0].baseline - row[0].baseline) > 1.9 * row[0].size:
            edge += [item for item in row if not item.block]
    return edge


def _recurring(item: Fragment, page: int) -> set[str]:
    """Keys that match across pages if the text is the same but for the page's own number."""
    place = f"{round(item.baseline / 4)}:"
    numbers = re.finditer(r"\d{1,5}", item.text[:200])
    return {place + item.text} | {
        f"{place}{item.text[: n.start()]}<{int(n[0]) - page}>{item.text[n.end() :]}"
        for n in numbers
    }
