"""LaTeX as MathML. The converter's tree is written out through a whitelist, never as it comes."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import accumulate
from operator import add
from xml.etree.ElementTree import Element

from markupsafe import Markup, escape

MAX_LENGTH = 4000
MAX_NESTING = 24

Linker = Callable[[str], Markup | None]
"""From a symbol in LaTeX to the opening tag of a link to its declaration."""

_TOKENS = {"mi", "mn", "mo", "mtext"}
_SCRIPTED = {"msub": "_", "msup": "^", "msubsup": "_^"}
_GROUPS = {"mrow", "mstyle", "mfrac", "msqrt", "mroot", "mtable", "mtr", "mtd"}
_TAGS = {*_TOKENS, *_SCRIPTED, *_GROUPS, "mover", "munder", "munderover", "mspace"}
_SIZE = r"\d(\.\d{1,4})?(em|ex|pt)?"
_ATTRIBUTES = {
    **dict.fromkeys(("stretchy", "fence", "accent", "displaystyle", "movablelimits"), "true|false"),
    **dict.fromkeys(("width", "minsize", "maxsize", "linethickness", "lspace", "rspace"), _SIZE),
    **dict.fromkeys(("mathvariant", "form", "columnalign"), "[a-z-]{1,24}"),
}
_ACCENTS = {"¯": "bar", "―": "bar", "^": "hat", "~": "tilde", "˙": "dot", "→": "vec"}
# Where the converter's choice of element would be spaced otherwise than in TeX.
_SPACES = {":": "0.25em", "∼": "0.28em", "|": "0.05em", "∅": "0em", "∞": "0em", "/": "0em"}
_RELATIONS = set("=<>≤≥≠≈←→⇒∼∧∨")
_BREAK_AFTER = _RELATIONS | set(",;:+−∣∪∩")
_KEPT_TOGETHER = 3
_DEFINES = re.compile(r"\\(?:(?:re)?new(?:command|environment)|[gex]?def|let|Declare\w+)\b")
_SILENT = re.compile(
    r"\\(?:label|tag)\{[^{}]*\}|\\(?:nonumber|notag|allowbreak|ensuremath)\b"
    # The converter can size only a delimiter that is one character.
    r"|\\[bB]igg?[lrm]?(?=\s*\\)"
)
_SPELLINGS = {r"\mathds": r"\mathbb", r"\mathbbm": r"\mathbb", r"\textsc": r"\text", r"\sim": "∼"}


def typeset(latex: str, link: Linker = lambda _: None, *, display: bool = False) -> Markup:
    """What cannot be typeset is shown as its source."""
    tree = _parse(latex)
    if tree is None:
        return Markup("<code>{}</code>").format(latex)
    opening = '<math displaystyle="true">' if display else "<math>"
    # Browsers never break a formula, so each stretch between break points is one of its own.
    pieces = (
        "<br>" if piece is None else f"{opening}{_row(piece, link)}</math>"
        for piece in _pieces(list(_top_level(tree)))
    )
    return Markup("<wbr>".join(pieces))


def linear(latex: str) -> str:
    """A formula as one line of Unicode, for places that cannot hold MathML."""
    tree = _parse(latex)
    return latex if tree is None else unicodedata.normalize("NFKC", _linear(tree))


def _linear(element: Element) -> str:
    if element.tag in _TOKENS:
        text = "" if element.text == "&" else _text(element)
        named = element.tag == "mi" and text.isalpha() and len(text) > 1
        return f" {text} " if text in _RELATIONS else text + " " * named
    parts = [_linear(child) for child in element]
    grouped = [p if p.isalnum() or len(p) == 1 else f"({p})" for p in map(str.strip, parts)]
    if element.tag in _SCRIPTED:
        return "".join(parts[:1]) + "".join(map(add, _SCRIPTED[element.tag], grouped[1:]))
    if element.tag == "mover" and parts and parts[-1] in _ACCENTS:
        return f"{_ACCENTS[parts[-1]]}({parts[0]})"
    if element.tag == "msqrt":
        return f"√({''.join(parts)})"
    if element.tag == "mfrac":
        return "/".join(grouped)
    return {"mtable": "; ", "mtr": " "}.get(element.tag, "").join(parts) or " "


@lru_cache(maxsize=4096)
def _parse(latex: str) -> Element | None:
    from latex2mathml.converter import convert_to_element

    depths = accumulate((character == "{") - (character == "}") for character in latex)
    if len(latex) > MAX_LENGTH or max(depths, default=0) > MAX_NESTING or _DEFINES.search(latex):
        return None
    spelled = re.sub(r"\\[A-Za-z]+", lambda name: _SPELLINGS.get(name[0], name[0]), latex)
    try:
        tree = convert_to_element(_SILENT.sub(" ", spelled))
    except Exception:  # The converter has no one exception for malformed input.
        return None
    level = [tree]
    for _ in range(3 * MAX_NESTING):
        level = [child for element in level for child in element]
    return None if level else tree


def _top_level(element: Element) -> Iterator[Element]:
    """The items of a formula, with rows opened and prose cut into words."""
    for child in element:
        fenced = any(item.get("fence") == "true" for item in child)
        if child.tag == "mrow" and not (fenced and _is_tall(child)):
            yield from _top_level(child)
        elif child.tag == "mtext":
            for word in re.findall(r"\S+\s*|\s+", _text(child)):
                yield (item := Element("mtext", child.attrib))
                item.text = word
        else:
            yield child


def _is_tall(row: Element) -> bool:
    return any(element.tag in ("mfrac", "mtable") for element in row.iter())


def _pieces(items: list[Element]) -> Iterator[list[Element] | None]:
    """None stands for a line break."""
    piece: list[Element] = []
    breakable = len(items) > _KEPT_TOGETHER
    for item in items:
        if item.get("linebreak") == "newline":
            yield from (piece, None)
            piece = []
            continue
        piece.append(item)
        text = _text(item)
        after_operator = breakable and text in _BREAK_AFTER and len(piece) > 1
        if after_operator or text[-1:].isspace() or item.tag == "mspace":
            yield piece
            piece = []
    if piece:
        yield piece


def _text(element: Element) -> str:
    def character(reference: re.Match[str]) -> str:
        return chr(int(reference[1], 16))

    text = re.sub(r"&#x([0-9A-Fa-f]{1,5});", character, element.text or "")
    return re.sub(r"\\([_%&#${}])", r"\1", text)


def _row(items: list[Element], link: Linker | None) -> str:
    written = []
    letters = [item.tag == "mi" and _text(item).isalpha() for item in items]
    for place, item in enumerate(items):
        # The letters of a word such as `mean` are no symbols.
        before, after = letters[max(place - 2, 0) : place], letters[place + 1 : place + 2]
        in_word = any(before[-1:] + after) if letters[place] else before == [True, True]
        symbol = _spelling(item) if link and not in_word else ""
        if link and symbol and (anchor := link(symbol)):
            written.append(f"<mtext>{anchor}<math>{_write(item, None)}</math></a></mtext>")
        else:
            written.append(_write(item, link))
    return "".join(written)


def _write(element: Element, link: Linker | None) -> str:
    tag, text = element.tag if element.tag in _TAGS else "mrow", _text(element)
    if element.text == "&":
        return ""  # An alignment mark.
    kept = {
        name: value
        for name, value in element.attrib.items()
        if name in _ATTRIBUTES and re.fullmatch(_ATTRIBUTES[name], value)
    }
    # Unspaced, `\sin h` would read as `sinh`.
    named = text.isalpha() and len(text) > 1 and "mathvariant" not in kept
    space = "0.16em" if named else _SPACES.get(text)
    if space and tag in ("mi", "mo"):
        tag, kept = "mo", kept | {"lspace": space, "rspace": space}
    if tag == "mover" and len(element) and _text(element[-1]) in _ACCENTS:
        kept["accent"] = "true"
    attributes = "".join(f' {name}="{value}"' for name, value in kept.items())
    inside = link if tag in _GROUPS else None
    content = escape(text) if tag in _TOKENS else _row(list(element), inside)
    return f"<{tag}{attributes}>{content}</{tag}>"


def _spelling(element: Element) -> str:
    """A letter with its accent and scripts, as LaTeX again. Empty for anything else."""
    parts = list(element)
    if element.tag in ("mi", "mtext"):
        text = _text(element)
        bold = "bold" in element.get("mathvariant", "")
        return (rf"\mathbf{{{text}}}" if bold else text) if text[:1].isalpha() else ""
    if not parts or not (base := _spelling(parts[0])):
        return ""
    if element.tag == "mover" and (accent := _ACCENTS.get(_text(parts[-1]))):
        return rf"\{accent}{{{base}}}"
    if element.tag in _SCRIPTED:
        scripts = ("".join(map(_text, part.iter())) for part in parts[1:])
        marked = zip(_SCRIPTED[element.tag], scripts, strict=False)
        return base + "".join(f"{mark}{{{script}}}" for mark, script in marked)
    return base if element.tag == "mrow" and len(parts) == 1 else ""
