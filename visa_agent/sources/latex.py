"""The LaTeX that equations of every format become. Greek and operators stay Unicode."""

import re
from collections.abc import Iterable

from visa_agent.sources.markup import Gap, unread

_ESCAPES = str.maketrans(
    {char: f"\\{char}" for char in "{}%#$_&"}
    | {"\\": r"\backslash ", "^": r"\hat{}", "~": "∼", "\u2062": " ", "\u2063": ",", "\u2064": "+"}
)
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
    "^": "hat",
    "ˆ": "hat",
    "~": "tilde",
    "˜": "tilde",
    "¯": "bar",
    "‾": "overline",
    "˙": "dot",
    "¨": "ddot",
    "⏞": "overbrace",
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
_UNDER = {"⏟": "underbrace", "_": "underline", "\u0332": "underline", "¯": "underline"}
_ALPHABETS = {
    "double-struck": "mathbb",
    "script": "mathcal",
    "fraktur": "mathfrak",
    "sans-serif": "mathsf",
    "monospace": "mathtt",
    "bold": "mathbf",
    "bold-italic": "boldsymbol",
}
_FUNCTION = re.compile(r"(arc)?(sin|cos|tan)|(sin|cos|tan)h|exp|log|ln|min|max|lim|det|sup|inf")
_ATOM = re.compile(r"[^\W_]+|.|\\[A-Za-z]+(\{[^{}]*\})?")


def escaped(text: str) -> str:
    return text.translate(_ESCAPES)


def is_function(text: str) -> bool:
    return _FUNCTION.fullmatch(text) is not None


def name(text: str) -> str:
    """Letters that form one word, which must not run into their neighbours."""
    return f"\\{text} " if is_function(text) else rf"\mathrm{{{escaped(text)}}}"


def operator(sign: str) -> str:
    return _OPERATORS.get(sign, escaped(sign))


def styled(latex: str, alphabet: str) -> str:
    command = _ALPHABETS.get(alphabet) or _ALPHABETS.get(alphabet.removeprefix("bold-"))
    return f"\\{command}{{{latex}}}" if command and latex.strip() else latex


def limits(below: str, above: str) -> str:
    parts = (("_", below.strip()), ("^", above.strip()))
    return "".join(f"{sign}{{{text}}}" for sign, text in parts if text)


def scripted(base: str, below: str = "", above: str = "") -> str:
    base = base.strip()
    return (base if _ATOM.fullmatch(base) else f"{{{base}}}") + limits(below, above)


def stacked(base: str, below: str = "", above: str = "") -> str:
    """What stands under or over a base. Only for a sum or a `max` is that the same as a script."""
    base, below, above = base.strip(), below.strip(), above.strip()
    if base in _OPERATORS.values() or is_function(base.lstrip("\\")):
        return base + (limits(below, above) or " ")
    if below:
        base = (
            rf"\{_UNDER[below]}{{{base}}}"
            if below in _UNDER
            else rf"\underset{{{below}}}{{{base}}}"
        )
    if above in _ACCENTS:
        return rf"\{_ACCENTS[above]}{{{base}}}"
    return rf"\overset{{{above}}}{{{base}}}" if above else base


def is_accent(sign: str) -> bool:
    return sign in _ACCENTS or sign in _UNDER


def fraction(above: str, below: str, has_bar: bool = True) -> str:
    return rf"\frac{{{above}}}{{{below}}}" if has_bar else rf"{{{above} \atop {below}}}"


def root(base: str, degree: str = "") -> str:
    degree = f"{{{degree}}}" if "]" in degree else degree
    return rf"\sqrt{f'[{degree}]' if degree.strip() else ''}{{{base}}}"


def delimited(left: str, inside: str, right: str) -> str:
    left, right = (_DELIMITERS.get(side) or escaped(side) for side in (left.strip(), right.strip()))
    return rf"\left{left}{inside}\right{right}"


def rows(environment: str, lines: Iterable[str]) -> str:
    return rf"\begin{{{environment}}}" + r" \\ ".join(lines) + rf"\end{{{environment}}}"


def unconverted(element: str) -> str:
    return unread(Gap.EQUATION_PART, element)
