"""Word's equations (Office Math Markup Language) as LaTeX. Greek and operators stay Unicode."""

import re
from collections.abc import Callable
from xml.etree.ElementTree import Element

from visa_agent.sources.markup import tidy
from visa_agent.sources.safe_xml import is_on, value_at

_ESCAPES = str.maketrans({char: f"\\{char}" for char in "{}%#$_"} | {"\\": r"\backslash "})
_OPERATORS = {
    "∑": r"\sum",
    "∏": r"\prod",
    "∫": r"\int",
    "∬": r"\iint",
    "∭": r"\iiint",
    "∮": r"\oint",
    "⋃": r"\bigcup",
    "⋂": r"\bigcap",
    "⋁": r"\bigvee",
    "⋀": r"\bigwedge",
}
_ACCENTS = {
    "\u0300": "grave",
    "\u0301": "acute",
    "\u0302": "hat",
    "\u0303": "tilde",
    "\u0304": "bar",
    "\u0305": "bar",
    "\u0306": "breve",
    "\u0307": "dot",
    "\u0308": "ddot",
    "\u030c": "check",
    "\u20d7": "vec",
    "⏞": "overbrace",
    "⏟": "underbrace",
}
_DELIMITERS = {
    "": ".",
    "{": r"\{",
    "}": r"\}",
    "⌊": r"\lfloor ",
    "⌋": r"\rfloor ",
    "⌈": r"\lceil ",
    "⌉": r"\rceil ",
    "⟨": r"\langle ",
    "⟩": r"\rangle ",
    "‖": r"\|",
}
_ALPHABETS = {"double-struck": "mathbb", "script": "mathcal", "fraktur": "mathfrak"}
_FUNCTION = re.compile(r"(arc)?(sin|cos|tan)|(sin|cos|tan)h|exp|log|ln|min|max|lim|det|sup|inf")


def to_latex(equation: Element) -> str:
    return tidy(_children(equation))


def _children(element: Element | None) -> str:
    return "" if element is None else "".join(map(_convert, element))


def _convert(element: Element) -> str:
    if element.tag.endswith("Pr") or element.tag in ("del", "moveFrom"):
        return ""
    if element.find(f"{element.tag}Pr/ctrlPr/del") is not None:
        return ""
    return _CONVERTERS.get(element.tag, _children)(element)


def _part(element: Element, tag: str) -> str:
    return _children(element.find(tag))


def _run(run: Element) -> str:
    text = "".join(piece.text or "" for piece in run.iter("t")).translate(_ESCAPES)
    if _FUNCTION.fullmatch(text) and value_at(run, "rPr/sty") == "p":
        return f"\\{text} "
    if is_on(run, "rPr/nor"):
        return rf"\text{{{text}}}"
    alphabet = _ALPHABETS.get(value_at(run, "rPr/scr"))
    return f"\\{alphabet}{{{text}}}" if alphabet else text


def _limits(element: Element) -> str:
    parts = (("_", _part(element, "sub")), ("^", _part(element, "sup")))
    return "".join(f"{sign}{{{text}}}" for sign, text in parts if text.strip())


def _scripted(element: Element) -> str:
    base = _part(element, "e").strip()
    return (base if base.isalnum() else f"{{{base}}}") + _limits(element)


def _fraction(element: Element) -> str:
    above, below = _part(element, "num"), _part(element, "den")
    if value_at(element, "fPr/type") == "noBar":
        return rf"{{{above} \atop {below}}}"
    return rf"\frac{{{above}}}{{{below}}}"


def _radical(element: Element) -> str:
    degree = _part(element, "deg")
    return rf"\sqrt{f'[{degree}]' if degree else ''}{{{_part(element, 'e')}}}"


def _big_operator(element: Element) -> str:
    sign = value_at(element, "naryPr/chr", "∫")
    return f"{_OPERATORS.get(sign, sign)}{_limits(element)}{{{_part(element, 'e')}}}"


def _delimited(element: Element) -> str:
    left, right = value_at(element, "dPr/begChr", "("), value_at(element, "dPr/endChr", ")")
    inside = value_at(element, "dPr/sepChr", "|").join(map(_children, element.findall("e")))
    return rf"\left{_DELIMITERS.get(left, left)}{inside}\right{_DELIMITERS.get(right, right)}"


def _accented(element: Element, sign: str) -> str:
    base = _part(element, "e")
    return f"\\{_ACCENTS[sign]}{{{base}}}" if sign in _ACCENTS else rf"\overset{{{sign}}}{{{base}}}"


def _bar(element: Element) -> str:
    command = "overline" if value_at(element, "barPr/pos") == "top" else "underline"
    return f"\\{command}{{{_part(element, 'e')}}}"


def _rows(environment: str, rows: list[str]) -> str:
    return rf"\begin{{{environment}}}" + r" \\ ".join(rows) + rf"\end{{{environment}}}"


def _matrix(element: Element) -> str:
    rows = [" & ".join(map(_children, row.findall("e"))) for row in element.findall("mr")]
    return _rows("matrix", rows)


_CONVERTERS: dict[str, Callable[[Element], str]] = {
    "r": _run,
    "f": _fraction,
    "sSub": _scripted,
    "sSup": _scripted,
    "sSubSup": _scripted,
    "sPre": lambda node: "{}" + _limits(node) + _part(node, "e"),
    "rad": _radical,
    "nary": _big_operator,
    "d": _delimited,
    "func": lambda node: f"{_part(node, 'fName')}{{{_part(node, 'e')}}}",
    "limLow": lambda node: f"{_part(node, 'e').strip()}_{{{_part(node, 'lim')}}}",
    "limUpp": lambda node: f"{_part(node, 'e').strip()}^{{{_part(node, 'lim')}}}",
    "acc": lambda node: _accented(node, value_at(node, "accPr/chr", "\u0302")),
    "groupChr": lambda node: _accented(node, value_at(node, "groupChrPr/chr", "⏟")),
    "bar": _bar,
    "m": _matrix,
    "eqArr": lambda node: _rows("aligned", list(map(_children, node.findall("e")))),
}
