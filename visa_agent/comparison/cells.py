"""What the cells of a table of runs mean."""

import math
import re
from collections.abc import Iterable
from typing import Any

from visa_agent.runtime.numerals import decimal_marks_shown, read_number

_UNDEFINED = re.compile(
    r"|[-–—?.]|n/?a|nan|null|none|nobody|missing|[+-]?inf(inity)?|#[\w/]+[!?]?|<\w*exception>",
    re.IGNORECASE,
)
_TRUTHS = {
    **dict.fromkeys(("true", "wahr", "vrai", "verdadero"), True),
    **dict.fromkeys(("false", "falsch", "faux", "falso"), False),
}


def decimal_marks(cells: Iterable[str], delimiter: str) -> list[str]:
    """The decimal marks that the file may be using: both only if nothing in it settles which."""
    marked = list({cell for cell in cells if "." in cell or "," in cell})
    if delimiter == "," and not any("," in cell for cell in marked):
        return ["."]
    return decimal_marks_shown(marked) or [".", ","]


def read_cell(cell: str, marks: list[str]) -> Any:
    """A number, truth value or list, None if it is undefined, and otherwise the text."""
    # Nearly every cell is a plain number, and float() is much the quickest reader of those.
    if marks == ["."] and "_" not in cell:
        try:
            number = float(cell)
        except ValueError:
            pass
        else:
            return number if math.isfinite(number) else None
    if _UNDEFINED.fullmatch(cell):
        return None
    if cell.lower() in _TRUTHS:
        return _TRUTHS[cell.lower()]
    if cell.startswith("[") and cell.endswith("]"):
        return [read_cell(item, ["."]) for item in re.findall(r"[^\[\],\s]+", cell)]
    readings = {found for mark in marks if (found := read_number(cell, mark)) is not None}
    if len(readings) > 1:
        raise ValueError(
            f"{cell} could mean {min(readings):g} or {max(readings):g}. "
            "Save the file comma-separated, with decimal points and no thousands separators"
        )
    return next((number if math.isfinite(number) else None for number in readings), cell)
