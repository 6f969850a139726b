"""The limits that a cell sets, in signs or in words: `x ≤ 5`, `between 2 and 4`, `at least 80%`."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from visa_agent.spec.numbers import Stated, stated_numbers

MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
NEGATED = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}
LOWER, UPPER, ANY = frozenset((">", ">=")), frozenset(("<", "<=")), frozenset(NEGATED)

_SPELLINGS = {
    "≤": r"\\le(?:q|qslant)?(?![a-zA-Z])|<=|⩽",
    "≥": r"\\ge(?:q|qslant)?(?![a-zA-Z])|>=|⩾",
    "≠": r"\\neq?(?![a-zA-Z])|!=",
    "<": r"\\lt(?![a-zA-Z])",
    ">": r"\\gt(?![a-zA-Z])",
    "=": r"==",
    "±": r"\\pm(?![a-zA-Z])|\+/-",
    "∈": r"\\in(?![a-zA-Z])",
    "≈": r"\\approx(?![a-zA-Z])",
    "*": r"\\(?:cdot|times)(?![a-zA-Z])(?!\s*10\s*\^)",
}
_SIGNS = {"≤": "<=", "≥": ">=", "≠": "!=", "=": "==", "<": "<", ">": ">"}
_NUMBER = r"-?[\d.,e-]+ ?%?"
RISES = r"above|exceed(?:s|ing)?|(?:more|greater|higher|larger|longer) than"
FALLS = r"below|under|(?:less|fewer|lower|smaller|shorter) than"
_PHRASES = [
    (rf"(?:between {_NUMBER} and|(?:∈|in|within) ?[\[(] ?{_NUMBER} ?,)$", UPPER),
    (rf"(?:range|within) (?:of |from )?{_NUMBER} ?(?:to|–|--)$", UPPER),
    (r"(?:between|(?:∈|in|within) ?[\[(])$", LOWER),
    (r"(?:at most|no[t]? (?:more|greater|higher) than|up to)$", UPPER),
    (r"(?:at least|no[t]? (?:less|fewer|lower) than)$", LOWER),
    (rf"(?:{RISES})(?: or equal to)?$", LOWER),
    (rf"(?:{FALLS})(?: or equal to)?$", UPPER),
    (r"(?:within|±|exactly|equals|equal to|reaches)$", ANY),
]
_DENIAL = re.compile(r"\b(?:no|not|never|none|nobody|fails?|violations?|unless|without)\b[^;:]*$")
_CLOCK = r"(?:ticks?|steps?|days?|years?|weeks?|rounds?|periods?|\bt)"
_TIME = re.compile(
    rf"{_CLOCK} ?(?:from|between|[<>≤≥=∈] ?[\[(]?)? ?(?:{_NUMBER} ?(?:to|and|,|-+|–))? ?$"
)
_TOLERANCE = re.compile(r"within|±|differs?|toleran|error|deviat|≈")


@dataclass(frozen=True)
class Limit:
    """One number of a cell."""

    text: str
    values: frozenset[float]
    """What it may stand for: `5%` is 5 or 0.05."""
    operators: frozenset[str]
    """How a quantity may be compared with it. Empty where the number is no limit."""
    is_time: bool = False
    is_tolerance: bool = False
    lead: str = ""
    """The words before it."""
    unit: str = ""

    @property
    def is_trivial(self) -> bool:
        """0 and 1 have many spellings that hold no number, such as `not any(...)`."""
        return bool(self.values & {0, 1})


def same(first: float, second: float, tolerance: float = 1e-9) -> bool:
    return math.isclose(first, second, rel_tol=tolerance)


def among(value: float, values: Iterable[float], tolerance: float = 1e-9) -> bool:
    """Signs are left aside, since `a - 2` and `a + -2` are one thing."""
    return any(same(abs(value), abs(other), tolerance) for other in values)


def numbers_in(*cells: str) -> set[float]:
    return {value for cell in cells for limit in limits_in(cell) for value in limit.values}


def limits_in(cell: str) -> list[Limit]:
    for sign, spelling in _SPELLINGS.items():
        cell = re.sub(spelling, sign, cell)
    return [_limit(number) for number in stated_numbers(cell)]


def _plain(text: str) -> str:
    return " ".join(re.sub(r"[$`{}\\]", " ", text.lower()).split())


def _limit(number: Stated) -> Limit:
    before, after = _plain(number.before), _plain(number.after)
    negative = re.search(r"(?:^|[<>≤≥=≠(\[,]|[a-z]{2}) ?-$", before) is not None
    before = before.removesuffix("-").strip() if negative else before
    is_time = bool(_TIME.search(before)) or bool(re.match(r"[<≤] ?t\b", after))
    return Limit(
        "-" * negative + number.text.replace("$", ""),
        frozenset(float(-value if negative else value) for value in number.readings),
        _operators(before, after),
        is_time,
        bool(_TOLERANCE.search(before[-40:])) or after.startswith("±"),
        before,
        after.partition(" ")[0].strip(".,;)"),
    )


def _operators(before: str, after: str) -> frozenset[str]:
    found: frozenset[str] = frozenset()
    if before[-1:] in _SIGNS:
        is_a_term = re.match(r"[-+*/^(]|[^\W\d](?![^\W\d])", after)
        found = ANY if is_a_term else frozenset([_SIGNS[before[-1]]])
    elif after[:1] in _SIGNS and before[-1:] not in ("+", "-", "*", "/", "^"):
        found = frozenset([MIRRORED[_SIGNS[after[0]]]])
    elif re.match(r"or (?:more|above|greater|higher)", after):
        found = LOWER
    elif re.match(r"or (?:less|fewer|below|lower)", after):
        found = UPPER
    else:
        for phrase, operators in _PHRASES:
            if match := re.search(rf"(?<![a-z]){phrase}", before):
                found, before = operators, before[: match.start()]
                break
    return ANY if found and _DENIAL.search(before) else found
