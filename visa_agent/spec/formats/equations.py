"""The ways in which a document numbers and introduces an equation."""

import re

from visa_agent.spec.formats.blocks import Formula, Grid
from visa_agent.spec.model import Equation
from visa_agent.spec.noted_equations import NUMBER

_LEAD = re.compile(
    rf"(?:- )?(?:Eq(?:uation|n)?\.? ?(?:\(([^()\s]+)\)|({NUMBER})\b)|\(({NUMBER})\))"
    r"( ?[:.—–]| -+ )? ?(.*)",
    re.DOTALL,
)
_TRAILING = re.compile(rf"(?:- )?\$([^$]+)\$[ ,.]*(?:Eq\. ?)?\(({NUMBER})\)")
_PROVENANCE = re.compile(r" ?\(provenance: ([^()]*)\)\Z")
_LABEL = re.compile(r"\\(label|tag)\*?\s?\{([^{}]*)\}")
_TYPED_NUMBER = re.compile(rf"\\(?:q?quad|eqno|hfill)\s*(?:\\text\{{)?\(({NUMBER})\)\}}?\Z")


def has_label(latex: str) -> bool:
    return bool(_LABEL.search(latex) or _TYPED_NUMBER.search(latex))


class Numbering:
    """Gives each equation of a document the id by which the document cites it."""

    def __init__(self, source: str) -> None:
        lists = re.findall(r"\\(?:eq|auto|[cC])?ref\{([^{}]*)\}", source)
        self._cited = {label.strip() for labels in lists for label in labels.split(",")}
        self._typed = set(re.findall(r"\bEq(?:uation|s)?\.?[~ \\]*\(?(\d+)", source))
        self._count = 0

    def identify(self, latex: str, counted: bool) -> tuple[str, str]:
        """The mathematics without its label, and its id. LaTeX numbers it if it is `counted`."""
        found = {kind: name.strip() for kind, name in _LABEL.findall(latex)}
        latex = _LABEL.sub("", latex).strip()
        if not found and (typed := _TYPED_NUMBER.search(latex)):
            return latex[: typed.start()].rstrip(), typed[1]
        number, label = found.get("tag", ""), found.get("label", "")
        if counted and not number:
            self._count += 1
            number = str(self._count)
        by_number = (
            number and label not in self._cited and ("tag" in found or number in self._typed)
        )
        return latex, number if by_number else label or number


def lead_in(equation: Equation) -> str:
    """The line that stands above a displayed equation."""
    description = f": {equation.description}" if equation.description else ""
    provenance = f" (provenance: {equation.provenance})" if equation.provenance else ""
    return f"Eq. ({equation.id}){description}{provenance}"


def introduced(text: str, formula: Formula) -> Equation | None:
    """The equation, if `text` is the line that introduces `formula`."""
    lead = _LEAD.fullmatch(text)
    if not lead or formula.id not in ("", number := lead[1] or lead[2] or lead[3]):
        return None
    description, provenance = lead[5], _PROVENANCE.search(lead[5])
    return Equation(
        id=number,
        latex=formula.latex,
        description=description[: provenance.start()] if provenance else description,
        provenance=provenance[1] if provenance else "",
        line=formula.line,
    )


def laid_out(grid: Grid) -> list[Formula]:
    """The equations in a table that only sets each beside its number, as is the way in Word."""
    rows = ((" ".join(filter(None, row.cells)), row.line) for row in grid.rows)
    found = [(_TRAILING.fullmatch(text), line) for text, line in rows]
    formulas = [Formula(one[1], one[2], line) for one, line in found if one]
    return formulas if len(formulas) == len(found) else []


def written_inline(text: str, line: int) -> Equation | None:
    """The equation that a paragraph such as `Eq. (3): $x = y$` or `$x = y$ (3)` defines."""
    if trailing := _TRAILING.fullmatch(text):
        return Equation(id=trailing[2], latex=trailing[1], line=line)
    lead = _LEAD.fullmatch(text)
    if not lead:
        return None
    number, rest = lead[1] or lead[2] or lead[3], lead[5]
    parts = rest.split("$")
    if len(parts) == 3 and not parts[2].strip(" .,;"):
        before = parts[0].strip()
        if not before or before.endswith(":") or lead[4]:
            return Equation(id=number, latex=parts[1], description=before.strip(":"), line=line)
    if lead[3] or not (lead[4] or rest.startswith(("(", "$"))):
        return None  # a sentence that begins by citing an equation
    if len(parts) > 1 and len(parts) % 2:
        latex = r",\quad ".join(parts[1::2])
        return Equation(id=number, latex=latex, description=rest, line=line)
    return Equation(id=number, latex=rest, line=line) if re.search("[=←~∼]", rest) else None
