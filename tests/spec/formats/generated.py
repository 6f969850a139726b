"""Seeded specs whose cells are made of everything that could be mistaken for markup or layout."""

import random

from visa_agent.spec.model import Spec
from visa_agent.spec.table_definitions import TABLES

# fmt: off
PIECES = [
    *"|$\\*_`~^&%#{}[]()<>-+=:;,.!?'\"/@ \n\t", " ", " ", " ", "$", "$", "a", "x", "Sheep",
    "f1", "3",
    "**", "__", "$$", "---", "\\\\", "\\|", "\\$", "\\{", "\\(", "\\)", "\\[", "\\]", "\n\n", "\r",
    "```", "``", "''", "~~", "^^5c", "1. ", "- ", "# ", "> ", "<br>", "<wbr>", "<b>", "</b>",
    "<!--",
    "-->", "<table>", "<script>alert(1)</script>", "<img src=x onerror=y>", "&amp;", "&#124;",
    "[a](http://example.org)", "![a](b)", "[a]: b", "[@key]", "<http://example.org>",
    "$x_{i,t}$", "$|S|$", "$\\|v\\|$", "$a<b$", "$a<b c>d$", "$q^*$", "$ x $", "$\\frac{a}{b}$",
    "$x_i_j$", "$\\frac{a}$", "$\\left($", "$\\text{a_b}$", "$\\unknown$", "$a & b$", "$5", "x_{i}",
    "$\\begin{cases} a & b \\\\ c & d \\end{cases}$", "\\alpha", "\\textbf{a}", "\\eqref{e}",
    "\\citep{k}", "\\label{l}", "\\tag{2}", "\\begin{equation}", "\\end{longtable}", "\\mbox{}",
    "\\input{secret}", "$\\input{secret}$", "\\immediate\\write18{touch ran}", "\\end{document}",
    "α", "é", "ß", "ł", "→", "≥", "—", "“", "°", "€", "羊", "🐺", "𝒜", "ₜ", "\u0301", "\xa0",
    "\x00", "\x1b", "\x85", "\u2028", "\u202e", "\u200b", "\ufeff", "\u3000",
]
WHOLE = [
    "", "", "", "---", "—", "*", "None", "T1", "T4", "T5", "T6", "T7b", "Equations", "Notes", "ID",
    "Notes on T2", "Agent", "Observer", "Observed", "Variables", "Provenance", "Extra: a", "Sheep",
    "Termination logic", "Termination logic: c1", "Stop when c1", "Eq. (1): $x = y$", "Eq. (1)",
    "(3)", "$x$ (3)", "Output level", "Table 3: Sensing", "**bold**", "| a | b |\n| c | d |", "1",
    "x \\leftarrow x + 1", "a\n  + b", "eq:price", "12-14, 31", "Wolf", "plain words",
]
# fmt: on


def awkward_text(rng):
    if rng.random() < 0.45:
        return rng.choice(WHOLE)
    return "".join(rng.choices(PIECES, k=rng.randint(1, 6)))


def awkward_spec(seed, text=None):
    rng = random.Random(seed)
    text = text or (lambda: awkward_text(rng))

    def some(make, most):
        return [make() for _ in range(rng.randint(0, most))]

    def row(table):
        share = rng.choice([0.1, 0.9, 1])
        cells = {column.field: text() for column in table.columns if rng.random() < share}
        if rng.random() < 0.2:
            cells["extra"] = some(lambda: {"column": text(), "text": text()}, 2)
        if table.code == "T3":
            cells["cells"] = some(lambda: {"observed": text(), "variables": text()}, 3)
        return cells

    tables = {t.field: some(lambda t=t: row(t), 3) for t in TABLES if rng.random() < 0.8}
    notes = some(lambda: {"section": text(), "text": text()}, 6)
    return Spec(title=text(), termination_logic=text(), notes=notes, **tables)
