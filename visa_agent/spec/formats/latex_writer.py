"""A spec as a LaTeX document for pdflatex, which also reads back unchanged."""

import re

from visa_agent.spec.formats.blocks import Block, Formula, Grid, GridRow, Heading, Prose
from visa_agent.spec.formats.equations import has_label
from visa_agent.spec.formats.latex_escape import declare_characters, escape
from visa_agent.spec.formats.latex_math import is_safe_math
from visa_agent.spec.formats.latex_reader import LINES_ENVIRONMENT
from visa_agent.spec.formats.layout import lay_out
from visa_agent.spec.model import Spec

_PREAMBLE = [
    r"\documentclass[10pt]{article}",
    r"\usepackage[a4paper,landscape,margin=18mm]{geometry}",
    r"\usepackage{amsmath,amssymb,array,booktabs,longtable}",
    r"\setlength{\parindent}{0pt}",
    r"\setlength{\parskip}{6pt}",
    r"\setlength{\tabcolsep}{4pt}",
    r"\renewcommand{\arraystretch}{1.2}",
    r"\newcolumntype{L}[1]{>{\raggedright\arraybackslash\hspace{0pt}}"
    r"p{\dimexpr#1\linewidth-2\tabcolsep}}",
    rf"\newenvironment{{{LINES_ENVIRONMENT}}}{{\begin{{aligned}}}}{{\end{{aligned}}}}",
    "% A space that must be kept, or a character that pdflatex cannot print.",
    r'\newcommand{\codepoint}[1]{\text{\ifnum"#1=32 \ \else\texttt{[U+#1]}\fi}}',
]


def write_latex(spec: Spec) -> str:
    body = "\n\n".join(_block(block) for block in lay_out(spec, _can_display))
    # A document with no page gives no PDF.
    document = [r"\begin{document}", "", body or r"\strut", "", r"\end{document}"]
    return "\n".join([*_PREAMBLE, *declare_characters(body), *document]) + "\n"


def _can_display(formula: Formula) -> bool:
    latex = formula.latex
    intact = latex and latex == latex.strip() and not has_label(latex) and latex.count("$") < 16
    return bool(intact and is_safe_math(f"\\begin{{aligned}}{{}}{latex}\n\\end{{aligned}}"))


def _block(block: Block) -> str:
    match block:
        case Heading(text, level):
            return f"\\{'sub' * (level - 1)}section*{{{escape(text)}}}"
        case Prose(text):
            return escape(text)
        case Formula():
            return _formula(block)
        case Grid(rows):
            return _longtable(rows)
    raise TypeError(block)


def _formula(formula: Formula) -> str:
    latex = formula.latex
    if not is_safe_math(latex):
        latex = f"\\begin{{{LINES_ENVIRONMENT}}}\n{latex}\n\\end{{{LINES_ENVIRONMENT}}}"
    tag = f"\\tag{{{formula.id}}}" if re.fullmatch(r"[A-Za-z0-9:.-]+", formula.id) else ""
    return f"\\begin{{equation*}}{tag}\n{latex}\n\\end{{equation*}}"


def _longtable(rows: list[GridRow]) -> str:
    header, *body = rows
    columns = "".join(f"L{{{share:.3f}}}" for share in _shares(rows))
    lines = [
        f"\\begin{{longtable}}{{{columns}}}",
        r"\toprule",
        " & ".join(map(_bold, header.cells)) + r" \\",
        r"\midrule",
        r"\endhead",
    ]
    for index, row in enumerate(body):
        if row.banner:
            label = _bold(row.cells[0])
            lines += [r"\midrule"] if index else []
            lines.append(f"\\multicolumn{{{len(header.cells)}}}{{l}}{{{label}}} \\\\*")
        else:
            lines.append(" & ".join(map(escape, row.cells)) + r" \\")
    return "\n".join([*lines, r"\bottomrule", r"\end{longtable}"])


def _bold(text: str) -> str:
    source = escape(text)
    # \textbf inspects its argument, and an `&` of the mathematics would then end the cell.
    return f"\\textbf{{{{{source}}}}}" if "\\begin" in source else f"\\textbf{{{source}}}"


def _shares(rows: list[GridRow]) -> list[float]:
    """Each column's share of the line."""
    columns = zip(*(row.cells for row in rows if not row.banner), strict=True)
    weights = [max(map(_room, column)) for column in columns]
    total = sum(weights) / 0.995
    return [weight / total for weight in weights]


def _room(cell: str) -> float:
    """Room for a cell's longest word, and a little more the more there is to wrap."""
    printed = re.sub(r"[${}]", "", re.sub(r"\\[A-Za-z]+", " ", cell))
    longest_word = max(map(len, re.split(r"[\s,]", printed)))
    return 2 + min(longest_word, 28) + min(len(printed), 120) / 5
