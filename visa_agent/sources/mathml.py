"""MathML as LaTeX, for web pages and OpenDocument formulas. Tags come without a namespace."""

import re
from collections.abc import Callable
from itertools import zip_longest
from xml.etree.ElementTree import Element

from visa_agent.sources import latex
from visa_agent.sources.markup import tidy
from visa_agent.sources.symbol_font import from_private_use

_ROWS = ("mrow", "mstyle", "mpadded", "mtd", "merror", "a", "span")
_BLANK = ("mphantom", "none", "maligngroup", "malignmark", "annotation", "annotation-xml")
_NO_BAR = re.compile(r"0+(\.0*)?[a-z%]*")
_TEX = re.compile(r"(application/x-)?(la)?tex", re.IGNORECASE)
# Content MathML names operations, and is written out as calls of those names.
_CONTENT = frozenset(
    """bind bvar cerror condition declare degree domainofapplication fn interval lambda list logbase
    lowlimit matrix matrixrow momentabout otherwise piece piecewise set uplimit vector domain
    codomain image ident inverse compose quotient factorial divide max min minus plus power rem
    times root gcd lcm and or xor not implies forall exists abs conjugate arg real imaginary floor
    ceiling eq neq gt lt geq leq equivalent approx factorof int diff partialdiff divergence grad
    curl laplacian union intersect in notin subset prsubset notsubset notprsubset setdiff card
    cartesianproduct sum product limit tendsto exp ln log sin cos tan sec csc cot sinh cosh tanh
    sech csch coth arcsin arccos arctan arcsec arccsc arccot arcsinh arccosh arctanh arcsech arccsch
    arccoth mean sdev variance median mode moment determinant transpose selector vectorproduct
    scalarproduct outerproduct integers reals rationals naturalnumbers complexes primes exponentiale
    imaginaryi notanumber true false emptyset pi eulergamma infinity""".split()
)
_BY_POSITION: dict[str, tuple[int, Callable[..., str]]] = {
    "mroot": (2, latex.root),
    "msub": (2, latex.scripted),
    "msup": (2, lambda base, above: latex.scripted(base, "", above)),
    "msubsup": (3, latex.scripted),
    "munder": (2, latex.stacked),
    "mover": (2, lambda base, above: latex.stacked(base, "", above)),
    "munderover": (3, latex.stacked),
}


def to_latex(math: Element) -> str:
    return tidy(_convert(math, "")) or tidy(math.get("alttext", ""))


def _convert(element: Element, alphabet: str) -> str:
    tag, alphabet = element.tag, element.get("mathvariant", alphabet)
    if tag in _BLANK:
        return ""
    if tag in ("mi", "mn", "mo", "mtext", "ms", "ci", "csymbol", "cs"):
        return latex.styled(_token(element, alphabet), alphabet)
    parts = [_convert(child, alphabet) for child in element]
    if tag in _BY_POSITION and len(parts) == _BY_POSITION[tag][0]:
        if tag in ("munder", "mover", "munderover"):
            parts[1:] = map(_accent_or, element[1:], parts[1:])
        return _BY_POSITION[tag][1](*parts)
    if tag in _ROWS:
        return _row(element, parts)
    if tag in _CONVERTERS and (converted := _CONVERTERS[tag](element, parts)) is not None:
        return converted
    if tag in _CONTENT:
        kind = "".join(f", {element.get(key)}" for key in ("closure", "type") if element.get(key))
        return latex.name(tag) + (f"({', '.join(parts)}{latex.escaped(kind)})" if parts else "")
    inside = _row(element, parts)
    return latex.unconverted(element.get("alt", tag)) + (f"{{{inside}}}" if inside else "")


def _row(element: Element, parts: list[str]) -> str:
    pieces = [latex.escaped(element.text or "")]
    for child, part in zip(element, parts, strict=True):
        pieces += [part, latex.escaped(child.tail or "")]
    return " ".join(filter(None, map(str.strip, pieces)))


def _token(element: Element, alphabet: str) -> str:
    text = from_private_use(" ".join((element.text or "").split()), "")
    if len(element):
        text = _row(element, [_convert(child, alphabet) for child in element])
    elif element.tag in ("mi", "mo", "ci", "csymbol") and text[1:] and text.isalpha():
        return latex.name(text)
    else:
        text = latex.operator(text.replace("\u2061", ""))
    if element.tag in ("ms", "cs"):
        text = element.get("lquote", '"') + text + element.get("rquote", '"')
    return rf"\text{{{text}}}" if element.tag in ("mtext", "ms", "cs") and text else text


def _accent_or(script: Element, converted: str) -> str:
    sign = "".join(script.itertext()).strip()
    return sign if latex.is_accent(sign) else converted


def _fraction(element: Element, parts: list[str]) -> str | None:
    has_bar = not _NO_BAR.fullmatch(element.get("linethickness", "").strip())
    return latex.fraction(parts[0], parts[1], has_bar) if len(parts) == 2 else None


def _fenced(element: Element, parts: list[str]) -> str:
    signs = "".join(element.get("separators", ",").split()) or " "
    inside = "".join(
        latex.escaped(signs[min(place - 1, len(signs) - 1)]) * bool(place) + part
        for place, part in enumerate(parts)
    )
    return latex.delimited(element.get("open", "("), inside, element.get("close", ")"))


def _enclosed(element: Element, parts: list[str]) -> str:
    notation, inside = element.get("notation", "longdiv"), _row(element, parts)
    if "strike" in notation:
        return rf"\cancel{{{inside}}}"
    known = {"radical": "sqrt", "top": "overline", "bottom": "underline", "box": "boxed"}
    command = known.get(notation) or f"enclose{{{latex.escaped(notation)}}}"
    return rf"\{command}{{{inside}}}"


def _multiscripts(element: Element, parts: list[str]) -> str | None:
    def pairs(scripts: list[str]) -> str:
        columns = zip_longest(scripts[::2], scripts[1::2], fillvalue="")
        return "".join("{}" + latex.limits(below, above) for below, above in columns)

    tags = [child.tag for child in element]
    split = tags.index("mprescripts") if "mprescripts" in tags else len(tags)
    if not split:
        return None
    return pairs(parts[split + 1 :]) + latex.scripted(parts[0]) + pairs(parts[1:split])[2:]


def _semantics(element: Element, parts: list[str]) -> str:
    notes = element.findall("annotation")
    tex = (note.text for note in notes if _TEX.fullmatch(note.get("encoding", "")))
    # Unescaped, a TeX comment would swallow the rest of the formula once it is one line.
    return re.sub(r"(?<!\\)%.*", "", next(tex, "") or "").strip() or _row(element, parts)


def _action(element: Element, parts: list[str]) -> str | None:
    """Only one child is shown. The others are tooltips or other states."""
    by_number = {str(number): part for number, part in enumerate(parts, 1)}
    return by_number.get(element.get("selection", "1"))


def _number(element: Element, _: list[str]) -> str:
    pieces = [latex.escaped(piece.strip()) for piece in element.itertext() if piece.strip()]
    kind, base = element.get("type", ""), element.get("base", "10")
    if len(pieces) == 1:
        return pieces[0] if base == "10" else latex.scripted(pieces[0], latex.escaped(base))
    return f"{latex.name(kind or 'cn')}({', '.join(pieces)})"


_CONVERTERS: dict[str, Callable[[Element, list[str]], str | None]] = {
    "apply": lambda _, parts: f"{parts[0]}({', '.join(parts[1:])})" if parts else None,
    "reln": lambda _, parts: f"{parts[0]}({', '.join(parts[1:])})" if parts else None,
    "cn": _number,
    "sep": lambda *_: "",
    "maction": _action,
    "menclose": _enclosed,
    "math": _semantics,
    "mfenced": _fenced,
    "mfrac": _fraction,
    "mlabeledtr": lambda _, parts: " & ".join([*parts[1:], rf"\tag{{{''.join(parts[:1])}}}"]),
    "mmultiscripts": _multiscripts,
    "mprescripts": lambda *_: "",
    "mspace": lambda node, _: r"\\" if node.get("linebreak") == "newline" else r"\;",
    "msqrt": lambda node, parts: latex.root(_row(node, parts)),
    "mtable": lambda _, parts: latex.rows("matrix", parts),
    "mtr": lambda _, parts: " & ".join(parts),
    "semantics": _semantics,
}
