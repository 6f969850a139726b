"""The numbers that a cell states, and every number that a passage can be read as stating."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal, DecimalException

# The cells whose numbers drive a simulation or its verdicts.
NUMERIC_CELLS = {
    "agents": ("quantity",),
    "variables": ("initial",),
    "functions": ("self_update", "external_effect"),
    "equations": ("latex",),
    "inputs": ("value",),
    "outputs": ("formula",),
    "schedule": ("mode", "condition"),
    "termination": ("condition",),
    "validation": ("passing",),
    "initialisation": ("action",),
    "scenarios": ("settings",),
}
_SMALL = (
    "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen "
    "fifteen sixteen seventeen eighteen nineteen"
)
_TENS = "twenty thirty forty fifty sixty seventy eighty ninety"
_WORDS = {
    **{word: str(value) for value, word in enumerate(_SMALL.split())},
    **{word: str(10 * value) for value, word in enumerate(_TENS.split(), start=2)},
    **dict.fromkeys(("no", "none", "empty"), "0"),
    **dict.fromkeys(("single", "once"), "1"),
    **dict.fromkeys(("twice", "double", "both", "pair"), "2"),
    **dict.fromkeys(("half", "halve", "halves", "halved"), "0.5"),
    **{"quarter": "0.25", "dozen": "12", "hundred": "100"},
    **{"thousand": "1000", "million": "1000000", "billion": "1000000000"},
}
_SCALES = {"hundred": 2, "k": 3, "thousand": 3, "million": 6, "billion": 9}
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")

_EXPONENT = r"(?:[eE](?P<exponent>[-+]?\d{1,3})(?!\d))?"
_PERCENT = r"(?P<percent>[\s$]*(?:%|(?i:per\s?cent|prozent|procent|pour\s?cent|por\s?ciento)))?"
# After an opening bracket a comma parts two numbers, as in `U(100,200)`.
_THOUSANDS = r"(?<![(\[{,])[1-9]\d{0,2}(?:,\d{3})+(?!\d)(?:\.\d+)?"
_STATED = re.compile(rf"(?<![\w.])(?P<digits>{_THOUSANDS}|\d*\.\d+|\d+){_EXPONENT}{_PERCENT}")
_PLAIN = re.compile(rf"(?P<digits>\d*\.\d+|\d+){_EXPONENT}")
_GROUPED = re.compile(r"\d{1,3}(?:[ ,.'’]\d{3}(?!\d))+(?:[.,]\d+)?")
_DECIMAL_COMMA = re.compile(rf"(?<![\d])(?=(?P<digits>\d+,\d+){_EXPONENT})")
_POWER_OF_TEN = re.compile(
    r"(?:(\d+(?:[.,]\d+)?)\s*(?:\\times|\\cdot|[×·⋅x*])\s*)?(?<![\d.])10\s*\^\s*[{(]?\s*([-+]?\d{1,3})[})]?"
)
# Subscripts, powers in names and references hold digits that state no quantity.
_LABELS = re.compile(
    r"\d+(?:pt|em|ex)\b|_\{(?:[^{}]|\{[^{}]*\})*\}|_\d+|\^\{\(\d\)\}|\\(?:eqref|ref|cite\w*|tag|label)\{[^}]*\}"
    r"|\b(?:Eqs?|Equations?|Steps?|Table|Fig|Figure)\b[.~ ]*\(?\d+\w?\)?(?:(?:,| and|-) ?\(\d+\))*"
)
MAX_DIGITS = 40
_CONTEXT = 120


@dataclass(frozen=True)
class Stated:
    text: str
    readings: frozenset[Decimal]
    """`5%` can be found in a source as 5 or as 0.05."""
    before: str = field(default="", compare=False)
    after: str = field(default="", compare=False)
    """The text on either side, without LaTeX commands or subscripts."""


def stated_numbers(cell: str) -> list[Stated]:
    """The numbers in one of our cells, which use a decimal point. Signs are left aside."""
    found = []
    text = _tidy(_LABELS.sub(" ", re.sub(r"(?<=\d)(\{,\}|\\,)(?=\d{3})", "", cell)))
    text = re.sub(r"\\[a-zA-Z]+", " ", text)
    for match in _STATED.finditer(text):
        if readings := _readings(match["digits"].replace(",", ""), match["exponent"]):
            hundredths = {value / 100 for value in readings if match["percent"]}
            start, end = match.span()
            around = text[max(0, start - _CONTEXT) : start], text[end : end + _CONTEXT]
            found.append(Stated(match[0].strip(), frozenset(readings | hundredths), *around))
    return found


def possible_numbers(passage: str) -> set[Decimal]:
    """Every reading of every number: `10.000` is ten in one country and 10000 in the next."""
    text = _tidy(passage)
    found = set(_worded(text))
    for pattern in (_PLAIN, _DECIMAL_COMMA):
        for match in pattern.finditer(text):
            found |= _readings(match["digits"].replace(",", "."), match["exponent"])
    for match in _GROUPED.finditer(text):
        found |= _ungrouped(match[0])
    for digits, scale in re.findall(rf"(\d+(?:\.\d+)?) ?({'|'.join(_SCALES)})\b", text.lower()):
        found |= _readings(digits, str(_SCALES[scale]))
    for top, bottom in re.findall(r"(?<!\d)(\d{1,9}) ?(?:/|in|out of) ?([1-9]\d{0,8})", text):
        found.add(Decimal(top) / Decimal(bottom))
    # The sign may stand apart from its number, as in `5-10%` or a column headed `%`.
    if re.search(r"%|per\s?cent|pro[zc]ent|pour\s?cent|por\s?cien", text, re.IGNORECASE):
        found |= {value / 100 for value in found}
    return found


def _tidy(text: str) -> str:
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda power: "^" + power[0].translate(_SUPERSCRIPTS), text)
    text = unicodedata.normalize("NFKC", text)
    text = re.sub(r"(?<=\d)(?:\\,|_)(?=\d{3})|[\u200b-\u200d\u2060\ufeff]", "", text)
    text = text.replace("{,}", ",").replace("\\%", "%").replace("−", "-").replace("⁄", "/")
    text = re.sub(r"\.{2,}", " ", text)
    return _POWER_OF_TEN.sub(lambda power: f"{power[1] or 1}e{power[2]}", text)


def _readings(digits: str, exponent: str | None = None) -> set[Decimal]:
    with suppress(DecimalException):
        if len(digits) <= MAX_DIGITS:
            return {Decimal(f"{digits}e{exponent or 0}")}
    return set()


def _ungrouped(text: str) -> set[Decimal]:
    """Read separators as grouping thousands, with or without a decimal mark after them."""
    found = set()
    if decimal := re.fullmatch(r"(.*)[.,](\d+)", text):
        found = _readings(re.sub(r"\D", "", decimal[1]) + "." + decimal[2])
    if re.search(r"\D\d{3}$", text) and not text.startswith("0"):
        found |= _readings(re.sub(r"\D", "", text))
    return found


def _worded(text: str) -> Iterator[Decimal]:
    previous = Decimal(0)
    for word in re.findall(r"[a-z]+", text.lower()):
        value = Decimal(_WORDS.get(word, 0))
        if word in _WORDS:
            yield value
            if previous and word in _SCALES:
                value *= previous
            elif previous >= 20 and value < previous:
                value += previous
            yield value
        previous = value
