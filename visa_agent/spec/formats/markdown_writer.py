"""A spec as Markdown that is pleasant to edit and reads back unchanged."""

import re

from visa_agent.spec.formats.blocks import Block, Formula, Grid, GridRow, Heading, Literal, Prose
from visa_agent.spec.formats.equations import has_label
from visa_agent.spec.formats.layout import lay_out
from visa_agent.spec.formats.markdown_tables import is_rule
from visa_agent.spec.formats.markdown_text import LITERAL_MARK, escape, holds_html
from visa_agent.spec.model import Spec

_LIST_MARKER = re.compile(r"(?:-|[1-9]\d{0,3}\.) (?=\S)")
_OPENS_BLOCK = re.compile(r"[-+*#>|_~]|\d+[.)](?: |\Z)|\\begin|\\\[|\[.*\]:")
_ORDINARY_LINES = re.compile(
    r"[^\x00-\x09\x0b-\x1f\x7f-\xa0\u200b\u2028-\u202e\u2066-\u2069\ufeff]*"
)


def write_markdown(spec: Spec) -> str:
    return "\n\n".join(_block(block) for block in lay_out(spec, _can_display)) + "\n"


def _can_display(formula: Formula) -> bool:
    latex = formula.latex
    return bool(
        latex
        and _ORDINARY_LINES.fullmatch(latex)
        and latex == latex.strip()
        and not has_label(latex)
        and not re.search(r"```|\\(?:begin|end)\{equation", latex)
    )


def _block(block: Block) -> str:
    match block:
        case Heading(text, level):
            return "#" * level + " " + re.sub(r"#\Z", "&#35;", escape(text))
        case Prose(text):
            return _paragraph(text)
        case Formula(latex):
            return _formula(latex)
        case Grid(rows):
            width = len(rows[0].cells)
            header, *body = (_row(row, width) for row in rows)
            return "\n".join([header, "|" + " --- |" * width, *body])
    raise TypeError(block)


def _paragraph(text: str) -> str:
    if text.startswith("|") and "\n" in text and _fits_fence(text):
        return f"```verbatim\n{text}\n```"
    marker = None if isinstance(text, Literal) else _LIST_MARKER.match(text)
    source = escape(text[marker.end() :] if marker else text)
    return (marker[0] if marker else "") + _defused(source)


def _defused(source: str) -> str:
    """Keep a paragraph's first characters from starting a heading, list, table or formula."""
    if not _OPENS_BLOCK.match(source):
        return source
    if source.startswith(("[", "\\[")):
        return "&#91;" + source.partition("[")[2]
    if source.startswith("\\"):
        return "&#92;" + source[1:]
    if number := re.match(r"\d+", source):
        return f"{number[0]}&#{ord(source[number.end()])};{source[number.end() + 1 :]}"
    return "\\" + source


def _fits_fence(text: str) -> bool:
    return bool(_ORDINARY_LINES.fullmatch(text)) and "```" not in text


def _formula(latex: str) -> str:
    # Between dollar signs, a renderer without mathematics would take these for markup.
    live = re.search(r"\$|`|\]\(|\n\s*\n|^\s*(?:#|\||~~~|\\\[)", latex, re.MULTILINE)
    if live or holds_html(latex + "\n", latex + "\n") or latex.count("\n") > 100:
        return f"```math\n{latex}\n```"
    return f"$$\n{latex}\n$$"


def _row(row: GridRow, width: int) -> str:
    cells = [escape(cell) for cell in row.cells]
    if row.banner:
        cells = [_bold(row.cells[0]), *[""] * (width - 1)]
    line = "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"
    return f"| {LITERAL_MARK}{line[2:]}" if is_rule(line) else line


def _bold(label: str) -> str:
    plain = re.fullmatch(r"[\w$][^*]*(?<![\^\\])", label, re.DOTALL) and label[0] != "_"
    return f"**{escape(label)}**" if plain else f"<b>{escape(label)}</b>"
