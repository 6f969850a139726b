"""Numbers as spreadsheets write them, with either a point or a comma for decimals."""

import re

_SPACES = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))")
_PATTERN = (
    r"[+-]?(?:(?:[1-9]\d{{0,2}}(?:{group}\d{{3}})+|\d+)(?:{mark}\d*)?|{mark}\d+)(?:[eE][+-]?\d+)?"
)
_FORMS = {
    ".": re.compile(_PATTERN.format(mark=r"\.", group=",")),
    ",": re.compile(_PATTERN.format(mark=",", group=r"\.")),
}


def read_number(text: str, decimal_mark: str) -> float | None:
    """The number, or None if the text is not one under that convention."""
    text = _SPACES.sub("", text.strip().replace("−", "-"))
    if not _FORMS[decimal_mark].fullmatch(text):
        return None
    grouping = "," if decimal_mark == "." else "."
    return float(text.replace(grouping, "").replace(decimal_mark, "."))


def decimal_marks_shown(texts: list[str]) -> list[str]:
    """The marks for which some text leaves no doubt; `1,234` and `12` show neither."""
    return [
        mark
        for mark, other in ((".", ","), (",", "."))
        if any(
            read_number(text, other) is None and read_number(text, mark) is not None
            for text in texts
        )
    ]
