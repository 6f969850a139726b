"""Plain text to LaTeX that pdflatex prints as it is, and that reads back unchanged."""

import re
import unicodedata

from visa_agent.spec.formats.blocks import Literal
from visa_agent.spec.formats.latex_math import is_safe_math
from visa_agent.spec.formats.latex_text import ACCENTS, LETTERS, LITERAL_MARK, resolve_source
from visa_agent.spec.formats.markdown_text import MATH

_ESCAPES = {
    **{character: f"\\{character}" for character in "$%&#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "|": r"\textbar{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "`": r"\`{}",
    "\n": r"\newline{}",
    "'": "'{}",
}
# What is special, unusual, half of a ligature, or a space that TeX would drop.
_NOT_PLAIN = re.compile(r"[$%&#_{}\\~^|<>`]|[^ -~]|'(?=')|(?<=[ \n]) | (?=\n)")
_MATH_SPAN = re.compile(f"({MATH})")
_OT1_ACCENTS = {mark: command for command, mark in ACCENTS.items() if command != "k"}
_COMMAND_OF = {letter: command for command, letter in LETTERS.items()}
_SYMBOLS = {"°": r"^\circ", "−": "-", "∅": r"\emptyset", "×": r"\times", "·": r"\cdot", "µ": r"\mu"}


def escape(text: str) -> str:
    parts = _MATH_SPAN.split(text)
    source = _keep_edges(
        "".join(
            part if index % 2 and is_safe_math(part[1:-1], in_cell=True) else _as_text(part)
            for index, part in enumerate(parts)
        )
    )
    if len(parts) > 1 and ("$$" in source or resolve_source(source) != text):
        source = _keep_edges(_as_text(text))
    return LITERAL_MARK + source if isinstance(text, Literal) else source


def _as_text(text: str) -> str:
    return _NOT_PLAIN.sub(lambda found: _escaped(found[0]), text)


def _escaped(character: str) -> str:
    visible = character.isprintable() and character != " "
    return _ESCAPES.get(character) or (character if visible else _codepoint(character))


def _codepoint(character: str) -> str:
    return f"\\codepoint{{{ord(character):04X}}}"


def _keep_edges(source: str) -> str:
    # After `\\` or a rule, a bracket or star would be taken as that command's argument.
    source = re.sub(r"\A[\[*]", r"{\g<0>}", source)
    source = re.sub(r"\A\\newline", r"\\leavevmode\\newline", source)
    return re.sub(r"\A | \Z", lambda space: _codepoint(space[0]), source)


def declare_characters(source: str) -> list[str]:
    """Preamble lines that teach pdflatex each character of `source` beyond ASCII."""
    return [
        f"\\DeclareUnicodeCharacter{{{ord(character):04X}}}{{{{{_rendering(character)}}}}}"
        for character in sorted(set(source))
        if not character.isascii()
    ]


def _rendering(character: str) -> str:
    """Commands that print a character with the fonts of the smallest TeX installation."""
    from pylatexenc.latexencode import get_builtin_uni2latex_dict

    base, *marks = list(unicodedata.normalize("NFD", character))
    if character in _COMMAND_OF:
        return f"\\text{{\\{_COMMAND_OF[character]}}}"
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _OT1_ACCENTS:
        return f"\\text{{\\{_OT1_ACCENTS[marks[0]]}{{{base}}}}}"
    known = get_builtin_uni2latex_dict().get(ord(character), "")
    math = re.fullmatch(r"\\ensuremath\{(.+)\}", known)
    latex = _SYMBOLS.get(character) or (math[1] if math else known.replace("\\text", "\\", 1))
    if latex and is_safe_math(latex):
        return f"\\ensuremath{{{latex}}}"
    plain = unicodedata.normalize("NFKC", character)
    if plain.isascii() and plain.isalnum():
        script = {"<sub>": "_", "<supe": "^"}.get(unicodedata.decomposition(character)[:5], "")
        return f"\\ensuremath{{{script}{{{plain}}}}}"
    return _codepoint(character)
