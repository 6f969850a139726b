"""Markdown to blocks: markdown-it finds the structure, with rules added for tables and formulas."""

import re
from collections.abc import Iterator
from functools import cache

from markdown_it import MarkdownIt
from markdown_it.rules_block import StateBlock
from markdown_it.token import Token

from visa_agent.spec.formats.blocks import (
    CAPTION_LEVEL,
    MAX_NESTING,
    Block,
    Formula,
    Heading,
    Literal,
    Prose,
    too_deep,
)
from visa_agent.spec.formats.equations import Numbering
from visa_agent.spec.formats.markdown_tables import is_rule, read_grid
from visa_agent.spec.formats.markdown_text import resolve

VERBATIM_FENCE = "verbatim"
_REGION = re.compile(
    r"\$\$|\\\[(?=\s|$|[^\]]*[=\\])|<!--|<table\b"
    r"|\\begin\{((?:table|tabular[xy]?|longtable|center|equation|align|gather|multline)\*?)\}",
    re.IGNORECASE,
)
_CLOSERS = {"$$": "$$", "\\[": "\\]", "<!--": "-->", "<table": "</table>"}
_FORMULA = re.compile(r"(?:\$\$|\\\[)(.*)(?:\$\$|\\\])[ ,.]*(?:(?:Eq\. ?)?\((\S+)\))?", re.DOTALL)
_LONGEST_FORMULA = 200
_FRONT_MATTER = re.compile(r"---\n(?:[\w-]++:.*+\n(?:[ \t-] .*+\n)*+)++(?:---|\.\.\.)\n")
_BOLD_LINE = re.compile(r"(\*\*|__)(?!\s)((?:(?!\1).){1,120})\1:?")
_UNSPACED_HEADING = re.compile(r"(#{2,6}(?=[^\s#])|#(?=T\d|Table))(.*)")
_OWN_LINE = re.compile(
    r"\n(?=##|\*\*[^*\n]+\*\*:? *(?:\n|\Z)|\**(?:Eq\. ?\(?\w+\)?\**:|\(\d+\) \$|Termination logic))"
)
_DEEPEST_FENCE = 3


def read_blocks(text: str) -> list[Block]:
    text = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    # Text copied from a web page brings these along. The writer gives them as entities.
    text = text.replace("\xa0", " ").replace("\u200b", "")
    blocks: list[Block] = []
    if front := _FRONT_MATTER.match(text):
        if title := re.search(r"^title:(.+)", front[0], re.MULTILINE):
            blocks.append(Heading(title[1].strip(" \"'"), 1, 1))
        text = "\n" * front[0].count("\n") + text[front.end() :]
    return [*blocks, *_blocks(text, 1, Numbering(text), fences=0)]


@cache
def _parser() -> MarkdownIt:
    # One level more than we accept, because markdown-it drops what lies deeper without a word.
    parser = MarkdownIt("zero", {"maxNesting": MAX_NESTING + 3})
    parser.enable(["fence", "blockquote", "hr", "list", "heading", "lheading"])
    parser.core.ruler.disable(["inline", "text_join"])
    interrupts = ["paragraph", "blockquote"]
    parser.block.ruler.after("fence", "region", _region, {"alt": interrupts})
    parser.block.ruler.after("region", "pipe_table", _pipe_table, {"alt": interrupts})
    return parser


def _line(state: StateBlock, index: int) -> str:
    return state.src[state.bMarks[index] + state.tShift[index] : state.eMarks[index]].strip()


def _pipe_table(state: StateBlock, start: int, end: int, silent: bool) -> bool:
    first = _line(state, start)
    if "|" not in first or re.match(r"#+ \w|>", first):
        return False
    fenced = first.startswith("|") and first.endswith("|") and len(first) > 1
    if not fenced and not (start + 1 < end and is_rule(_line(state, start + 1))):
        return False
    if silent:
        return True
    lines = [(start, first)]
    index = start + 1
    while index < end:
        text = _line(state, index)
        if text.startswith("<!--") and (closed := _closing_line(state, "-->", index, end)):
            index = closed
        elif _continues_table(text, first, lines[-1][1]):
            lines.append((index, text))
        else:
            break
        index += 1
    state.push("pipe_table", "", 0).meta["lines"] = lines
    state.line = index
    return True


def _continues_table(text: str, first: str, previous: str) -> bool:
    if not text or (re.match(r"#+ \w", text) and " | " not in text):
        return False
    if is_rule(text) or text.startswith("|"):
        return True
    if not first.startswith("|"):
        return "|" in text
    wrapped = first.endswith("|") and not previous.endswith(("|", "-", "+", ">"))
    return wrapped or text.count(" | ") >= 2


def _closing_line(state: StateBlock, closer: str, start: int, end: int) -> int | None:
    # Remembering a failed search keeps a file of unclosed openers from taking quadratic time.
    searched = state.env.setdefault("searched", {})
    if searched.get(closer, 0) < end:
        for index in range(start, end):
            if closer.lower() in _line(state, index).lower():
                return index
        searched[closer] = end
    return None


def _formula_end(state: StateBlock, closer: str, start: int, end: int) -> int | None:
    for index in range(start, min(end, start + _LONGEST_FORMULA)):
        text = _line(state, index)[2 if index == start else 0 :]
        if closer in text:
            return index
        if re.match(r"#+ |\|.*\|$|\\\[", text):
            break
    return None


def _region(state: StateBlock, start: int, end: int, silent: bool) -> bool:
    """Display mathematics, a comment, an HTML table or a LaTeX environment."""
    opener = _REGION.match(_line(state, start))
    if not opener:
        return False
    closer = _CLOSERS.get(opener[0].lower()) or f"\\end{{{opener[1]}}}"
    is_formula = closer in ("$$", "\\]")
    last = (_formula_end if is_formula else _closing_line)(state, closer, start, end)
    if last is None:
        return False
    content = state.getLines(start, last + 1, state.blkIndent, False).strip()
    if is_formula and not _is_formula(content):
        return False
    if not silent:
        token = state.push("region", "", 0)
        token.content, token.map = content, [start, last + 1]
        state.line = last + 1
    return True


def _is_formula(content: str) -> bool:
    formula = _FORMULA.fullmatch(content)
    return bool(formula and "$$" not in formula[1])


def _blocks(text: str, first_line: int, numbers: Numbering, fences: int) -> Iterator[Block]:
    tokens = _parser().parse(text)
    marker = ""
    for previous, token in zip([None, *tokens], tokens, strict=False):
        line = first_line + (token.map[0] if token.map else 0)
        if token.level > MAX_NESTING:
            raise too_deep(line)
        if token.type == "list_item_open":
            marker = f"{token.info}. " if token.info else "- "
        elif token.type == "inline" and previous and previous.type == "heading_open":
            yield Heading(resolve(token.content.replace("\n", " ")), int(previous.tag[1]), line)
        elif token.type == "inline":
            yield from _paragraphs(token.content, marker, line)
            marker = ""
        elif token.type == "pipe_table":
            grid = read_grid([(first_line + index, row) for index, row in token.meta["lines"]])
            yield from [grid] if grid.rows else []
        elif token.type == "region":
            yield from _region_blocks(token.content, line, numbers)
        elif token.type == "fence":
            yield from _fence_blocks(token, line, numbers, fences)


def _paragraphs(source: str, marker: str, line: int) -> Iterator[Block]:
    for part in _OWN_LINE.split(source):
        flat = " ".join(piece.strip() for piece in part.split("\n"))
        bold = None if marker else _BOLD_LINE.fullmatch(flat)
        if unspaced := _UNSPACED_HEADING.fullmatch(flat):
            yield Heading(resolve(unspaced[2]), len(unspaced[1]), line)
        elif bold and not re.match(r"Eq\.|\(\d|Stop when|Termination logic", bold[2]):
            yield Heading(resolve(bold[2]), CAPTION_LEVEL, line)
        elif (text := resolve(flat)) or isinstance(text, Literal):
            yield Prose(marker + text if marker else text, line)
        line, marker = line + part.count("\n") + 1, ""


def _region_blocks(content: str, line: int, numbers: Numbering) -> Iterator[Block]:
    if formula := _FORMULA.fullmatch(content):
        yield _formula(formula[1], formula[2] or "", line, numbers)
    elif content.startswith("<!--"):
        yield from _paragraphs(content.partition("-->")[2], "", line)
    elif content.startswith("<"):
        from visa_agent.spec.formats.html_tables import read_html_tables

        yield from read_html_tables(content, line)
    else:
        yield from _latex_blocks(content, line, numbers)


def _formula(source: str, number: str, line: int, numbers: Numbering) -> Formula:
    source = re.sub(r"\\(?:begin|end)\{equation\*?\}", "", source)
    latex, label = numbers.identify(source, counted=False)
    return Formula(latex, label or number, line)


def _fence_blocks(fence: Token, line: int, numbers: Numbering, fences: int) -> Iterator[Block]:
    """Assistants often put a table, or their whole answer, in a code fence."""
    language, content = fence.info.strip().lower(), fence.content.removesuffix("\n")
    if language == VERBATIM_FENCE:
        yield Prose(Literal(content), line)
    elif language == "math":
        yield _formula(content, "", line, numbers)
    elif fences < _DEEPEST_FENCE and any(is_rule(row.strip()) for row in content.split("\n")):
        yield from _blocks(content, line + 1, numbers, fences + 1)
    elif re.search(r"\\begin\{(?:tabular|longtable|equation|align)", content):
        yield from _latex_blocks(content, line + 1, numbers)
    elif language in ("latex", "tex"):
        yield _formula(content.strip().strip("$"), "", line, numbers)
    elif content.strip():
        yield Prose(content, line)


def _latex_blocks(source: str, line: int, numbers: Numbering) -> list[Block]:
    from visa_agent.spec.formats import latex_reader

    return latex_reader.read_blocks(source, line, numbers)
