"""What a table's cell says: nothing, a truth value, or a number with either decimal mark."""

import re
from collections.abc import Iterable
from decimal import Decimal

EXACT_BELOW = 2**53
"""Up to here a float holds every whole number."""

_EMPTY = re.compile(
    r"|[-–—?.]|n/?a|nan|null|none|nobody|missing|#[\w/]+[!?]?|<[\w.]*(exception|na)>", re.IGNORECASE
)
_TRUTHS = {
    **dict.fromkeys(("true", "wahr", "vrai", "verdadero"), True),
    **dict.fromkeys(("false", "falsch", "faux", "falso"), False),
}
_SPACES = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))")
_PATTERN = (
    r"[+-]?(?:(?:[1-9]\d{{0,2}}(?:{group}\d{{3}})+|\d+)(?:{mark}\d*)?|{mark}\d+)"
    r"(?:[eE][+-]?\d{{1,4}})?"
)
_FORMS = {
    ".": re.compile(_PATTERN.format(mark=r"\.", group=",")),
    ",": re.compile(_PATTERN.format(mark=",", group=r"\.")),
}


def is_empty(cell: str) -> bool:
    return bool(_EMPTY.fullmatch(cell))


def read_truth(cell: str) -> bool | None:
    return _TRUTHS.get(cell.lower())


def is_number(cell: str) -> bool:
    return any(_under(cell, mark) is not None for mark in _FORMS)


def read_number(cell: str, marks: list[str]) -> Decimal | None:
    """The exact number, or None if the cell is not one. ValueError if it could be two."""
    readings = {number for mark in marks if (number := _under(cell, mark)) is not None}
    if len(readings) > 1:
        raise ValueError(
            f"{cell}, which could mean {float(min(readings)):g} or {float(max(readings)):g}. "
            "Save the file comma-separated, with decimal points and no thousands separators"
        )
    return readings.pop() if readings else None


def _under(cell: str, mark: str) -> Decimal | None:
    text = _SPACES.sub("", cell.strip().replace("−", "-"))
    if not _FORMS[mark].fullmatch(text):
        return None
    return Decimal(text.replace("," if mark == "." else ".", "").replace(mark, "."))


def marks_shown(cells: Iterable[str]) -> list[str]:
    """The decimal marks for which some cell leaves no doubt; `1,234` and `12` show neither."""
    marked = {cell for cell in cells if "." in cell or "," in cell}
    return [
        mark
        for mark, other in ((".", ","), (",", "."))
        if any(
            _under(cell, other) is None and _under(cell, mark) is not None
            for cell in marked
            if mark in cell or cell.count(other) > 1
        )
    ]
