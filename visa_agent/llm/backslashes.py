r"""Finds LaTeX whose backslash was not doubled: "\to" is valid JSON, for a tab and an o."""

import re

_END = r"(?![A-Za-z])"
_AFTER_TAB = "heta|au|imes|ilde|ext(?:[a-z]{0,4}(?=\\{))|frac|o|op|anh?|riangle[a-z]*|herefore"
# Code may begin a line with `u` or `eq`, but hardly with these.
_ONLY_LATEX = r"abla|otin|leq|geq|mid|exists|subseteq|rightarrow|ewline|onumber|olimits"
_ALSO_CODE = r"u|eq|eg|e|i|ot"
_ANYWHERE = re.compile(
    rf"[\x00\x08\f]|\r(?!\n)|(?<![\n\t])\t(?:{_AFTER_TAB}){_END}"
    rf"|\n(?:{_ONLY_LATEX})(?![A-Za-z]|[\w ]*[-+*/]?=|[\w]*[.(\[])"
    # Within a formula that has no dollars, or as the whole of a symbol.
    rf"|(?<=\S[ =+*/^_-])\n(?:u|eq|eg){_END}(?![\w ]*[-+*/]?=|\w*[.(\[])"
    r"|\A\nu(?=(?:[_^]\S+)?\Z)"
)
_FORMULA = re.compile(r"(?<!\\)(\$\$?)([^$]+)\1")
_IN_FORMULA = re.compile(rf"\t(?:{_AFTER_TAB}){_END}|\n(?:{_ONLY_LATEX}|{_ALSO_CODE}){_END}")


def swallowed_backslash(text: str) -> str | None:
    """The control character that stands for a command's start, with the rest of its name."""
    if found := _ANYWHERE.search(text):
        return found[0]
    for dollars, formula in _FORMULA.findall(text):
        # A displayed formula may well begin on a new line.
        if found := _IN_FORMULA.search(formula, len(dollars) - 1):
            return found[0]
    return None
