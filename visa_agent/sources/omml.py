"""Word's equations (Office Math Markup Language) as LaTeX."""

from collections.abc import Callable
from itertools import groupby
from xml.etree.ElementTree import Element

from visa_agent.sources import latex
from visa_agent.sources.markup import GAP_MARK, tidy
from visa_agent.sources.safe_xml import is_on, value_at
from visa_agent.sources.symbol_font import from_font
from visa_agent.sources.word_tree import current, font_of, nearest, symbol

# Elements that add nothing to what they hold.
_EDITING = ("ins", "moveTo", "sdt", "sdtContent", "smartTag", "customXml", "hyperlink", "fldSimple")
_WRAPPERS = (
    "oMath",
    "box",
    "e",
    "num",
    "den",
    "sub",
    "sup",
    "deg",
    "lim",
    "fName",
    "mr",
    *_EDITING,
)
_SILENT_IN_RUN = ("lastRenderedPageBreak", "commentReference", "fldChar", "instrText", "delText")
_SPACING = {"tab": " ", "br": r" \\ ", "cr": r" \\ ", "noBreakHyphen": "-", "softHyphen": ""}
_STRIKES = ("strikeH", "strikeV", "strikeBLTR", "strikeTLBR")
_WEIGHTS = {"b": "bold", "bi": "bold-italic"}


def to_latex(equation: Element) -> str:
    return tidy(_children(equation))


def _children(element: Element) -> str:
    # Word cuts a name into runs wherever it was edited.
    return "".join(
        _styled("".join(map(_text, items)), *style) if style else "".join(map(_convert, items))
        for style, items in groupby(current(element), key=_style)
    )


def _convert(element: Element) -> str:
    if element.tag in _CONVERTERS and not _is_deleted(element):
        return _CONVERTERS[element.tag](element)
    inside = _children(element)
    if element.tag in (*_CONVERTERS, *_WRAPPERS):
        return inside
    return f"{latex.unconverted(element.tag)}{{{inside}}}" if inside else ""


def _is_deleted(element: Element) -> bool:
    """A tracked change can take away a fraction's bar or a pair of brackets, and leave the rest."""
    controls = (*element.findall(f"{element.tag}Pr/ctrlPr"), *element.findall("ctrlPr"))
    return any(item.tag in ("del", "moveFrom") for one in controls for item in one.iter())


def _arguments(element: Element, tag: str) -> list[str]:
    converted = ((item, _children(item)) for item in nearest(element, tag, through=_EDITING))
    return [text for item, text in converted if text or not _is_deleted(item)]


def _part(element: Element, tag: str) -> str:
    text = "".join(_arguments(element, tag))
    if tidy(text) and is_on(element, f"{element.tag}Pr/{tag}Hide"):
        # Programs differ on whether they show a limit that is both filled in and hidden.
        return latex.unconverted(f"set to be hidden: {text}")
    return text


def _style(run: Element) -> tuple[str, str] | None:
    """The kind of a run's text and its alphabet; None for what is not a run."""
    if run.tag != "r":
        return None
    weight = value_at(run, ".//rPr/sty")
    alphabet = value_at(run, ".//rPr/scr", "roman").replace("roman", _WEIGHTS.get(weight, ""))
    if is_on(run, ".//rPr/strike") or is_on(run, ".//rPr/dstrike"):
        return "struck", alphabet
    if is_on(run, ".//rPr/nor"):
        return "text", alphabet
    letters = "".join(run.itertext()).strip()
    if weight != "p" or not letters.isalpha():
        return "", alphabet
    return "function" if latex.is_function(letters) else "name", alphabet


def _styled(text: str, kind: str, alphabet: str) -> str:
    if kind in ("name", "function") and len(text.strip()) > 1:
        text = latex.name(text.strip()) if text == text.strip() else rf"\text{{{text}}}"
    elif kind in ("text", "struck") and text:
        text = rf"\{'text' if kind == 'text' else 'cancel'}{{{text}}}"
    return latex.styled(text, alphabet)


def _text(run: Element) -> str:
    if is_on(run, "rPr/vanish"):
        return ""
    pieces = []
    for child in current(run):
        if child.tag in ("t", "sym"):
            text = (
                symbol(child) if child.tag == "sym" else from_font(child.text or "", font_of(run))
            )
            pieces.append(text if GAP_MARK.fullmatch(text) else latex.escaped(text))
        elif child.tag in ("ins", "moveTo"):
            pieces.append(_text(child))
        elif child.tag not in _SILENT_IN_RUN:
            pieces.append(_SPACING.get(child.tag, latex.unconverted(child.tag)))
    return "".join(pieces)


def _limits(element: Element) -> str:
    return latex.limits(_part(element, "sub"), _part(element, "sup"))


def _scripted(element: Element) -> str:
    return latex.scripted(*(_part(element, tag) for tag in ("e", "sub", "sup")))


def _fraction(element: Element) -> str:
    has_bar = value_at(element, "fPr/type") != "noBar"
    return latex.fraction(_part(element, "num"), _part(element, "den"), has_bar)


def _big_operator(element: Element) -> str:
    sign = latex.operator(value_at(element, "naryPr/chr") or "∫")
    return f"{sign}{_limits(element)}{{{_part(element, 'e')}}}"


def _delimited(element: Element) -> str:
    inside = latex.escaped(value_at(element, "dPr/sepChr", "|")) or " "
    left, right = value_at(element, "dPr/begChr", "("), value_at(element, "dPr/endChr", ")")
    return latex.delimited(left, inside.join(_arguments(element, "e")), right)


def _function(element: Element) -> str:
    name = _part(element, "fName")
    return f"{latex.name(name) if name.isalpha() and name[1:] else name}{{{_part(element, 'e')}}}"


def _grouped(element: Element) -> str:
    sign = value_at(element, "groupChrPr/chr", "⏟")
    is_above = value_at(element, "groupChrPr/pos") == "top"
    return latex.stacked(_part(element, "e"), *(("", sign) if is_above else (sign, "")))


def _bar(element: Element) -> str:
    command = "overline" if value_at(element, "barPr/pos") == "top" else "underline"
    return f"\\{command}{{{_part(element, 'e')}}}"


def _boxed(element: Element) -> str:
    is_struck = any(is_on(element, f"borderBoxPr/{strike}") for strike in _STRIKES)
    return f"\\{'cancel' if is_struck else 'boxed'}{{{_part(element, 'e')}}}"


def _phantom(element: Element) -> str:
    is_shown = element.find("phantPr/show") is None or is_on(element, "phantPr/show")
    return _part(element, "e") if is_shown else " "


def _matrix(element: Element) -> str:
    rows = (_arguments(row, "e") for row in nearest(element, "mr", through=_EDITING))
    return latex.rows("matrix", (" & ".join(row) for row in rows if row))


def _array(element: Element) -> str:
    # Here an ampersand marks the place at which the lines align.
    return latex.rows("aligned", (row.replace(r"\&", "&") for row in _arguments(element, "e")))


_CONVERTERS: dict[str, Callable[[Element], str]] = {
    "acc": lambda node: latex.stacked(_part(node, "e"), "", value_at(node, "accPr/chr") or "^"),
    "bar": _bar,
    "borderBox": _boxed,
    "d": _delimited,
    "eqArr": _array,
    "f": _fraction,
    "func": _function,
    "groupChr": _grouped,
    "limLow": lambda node: latex.stacked(_part(node, "e"), below=_part(node, "lim")),
    "limUpp": lambda node: latex.stacked(_part(node, "e"), above=_part(node, "lim")),
    "m": _matrix,
    "nary": _big_operator,
    "phant": _phantom,
    "rad": lambda node: latex.root(_part(node, "e"), _part(node, "deg")),
    "sPre": lambda node: "{}" + _limits(node) + _part(node, "e"),
    "sSub": _scripted,
    "sSubSup": _scripted,
    "sSup": _scripted,
}
