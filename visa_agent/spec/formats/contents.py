"""Knows a table, and its columns, by what the cells hold when the headings are an author's own."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise

from visa_agent.spec import vocabulary
from visa_agent.spec.formats.blocks import Grid, GridRow, Literal
from visa_agent.spec.formats.names import (
    EXTRA_PREFIX,
    REMARKS,
    match_columns,
    name_key,
    required_fields,
)
from visa_agent.spec.noted_equations import NUMBER
from visa_agent.spec.table_definitions import BY_CODE, Table
from visa_agent.spec.words import plain_id

_Test = Callable[[str], object]
_SAMPLE = 12
_EQUATION_NUMBER = re.compile(rf"(?:Eq\w*\.? ?)?\(?{NUMBER}\)?")


def _numbered(letter: str) -> _Test:
    return lambda cell: re.fullmatch(rf"{letter}\d+[a-z]?'*", plain_id(cell))


def _one_of(options: tuple[str, ...]) -> _Test:
    return lambda cell: vocabulary.choice(cell, options)


# The columns that give a table away. The first table to have all of its own is the one.
_SIGNS: dict[str, dict[str, _Test]] = {
    "T2": {"type": vocabulary.leaf_type},
    "T7a": {"id": _numbered("f"), "mode": vocabulary.execution_mode},
    "T4": {"id": _numbered("f")},
    "T1": {"category": _one_of(vocabulary.CATEGORIES)},
    "T6a": {"derivation": _one_of(vocabulary.DERIVATIONS)},
    "T7b": {"id": _numbered("c")},
    "T8": {"id": _numbered("v")},
    "T5": {"id": _numbered("d")},
    "T6b": {
        "data_type": re.compile(r"(?i)float|int|bool|list|matrix|real").match,
        "frequency": vocabulary.frequency,
    },
}
# A table that has these under known headings is taken at its word.
_ESSENTIAL = {
    "T1": {"name", "category", "quantity"},
    "T2": {"symbol", "type", "value"},
    "T4": {"id", "decision_basis", "self_update", "external_effect"},
    "T5": {"id"},
    "T6a": {"symbol", "value", "data_source"},
    "T6b": {"formula"},
    "T7a": {"step", "id", "mode"},
    "T7b": {"indicator"},
    "T8": {"benchmark"},
}


def table_by_content(grid: Grid, names_agent: Callable[[str], bool]) -> Table | None:
    header, *rows = grid.rows
    observed, observers = header.cells[1:], [row.cells[0] for row in rows]
    if observed and _mostly(observed, names_agent) and _mostly(observers, names_agent):
        return BY_CODE["T3"]
    for code, signs in _SIGNS.items():
        is_wide = len(header.cells) >= min(len(required_fields(BY_CODE[code])) - 1, 6)
        if is_wide and len(_telling_columns(code, header.cells, rows)) == len(signs):
            named = match_columns(
                BY_CODE[code], completed_header(BY_CODE[code], header.cells, rows)
            )
            if _ESSENTIAL[code] <= named.keys():
                return BY_CODE[code]
    return None


def completed_header(
    table: Table, header: list[str], rows: Sequence[GridRow], in_own_words: bool = False
) -> list[str]:
    """With the protocol's headings over the columns that their cells or their order identify.

    `in_own_words` says that an earlier table has shown the author to word headings freely.
    """
    known = match_columns(table, header)
    if table.code == "Equations" and known.get("latex") == 0 and "id" not in known and header[1:]:
        is_numbering = _mostly([row.cells[0] for row in rows], _EQUATION_NUMBER.fullmatch)
        return ["ID", "Equation", *header[2:]] if is_numbering else header
    if table.code not in _ESSENTIAL or (
        _ESSENTIAL[table.code] <= known.keys() and not in_own_words
    ):
        return header
    telling = _telling_columns(table.code, header, rows)
    unnamed = {
        f: at for f, at in telling.items() if at not in known.values() and _is_open(header[at])
    }
    placed = unnamed | known
    placed |= _between(required_fields(table), placed, header)
    renamed = {at: table.heading(f) for f, at in placed.items() if known.get(f) != at}
    return [renamed.get(at, heading) for at, heading in enumerate(header)]


def _telling_columns(code: str, header: list[str], rows: Sequence[GridRow]) -> dict[str, int]:
    sample = [row.cells for row in rows if len(row.cells) >= len(header) and any(row.cells[1:])]
    found = {}
    for field, test in _SIGNS[code].items():
        for at in range(len(header)):
            if _mostly([cells[at] for cells in sample[:_SAMPLE]], test):
                found[field] = at
                break
    return found


def _between(fields: list[str], placed: dict[str, int], header: list[str]) -> dict[str, int]:
    """Fields that are left, where just as many unknown columns stand between their neighbours."""
    anchors = [(rank, placed[field]) for rank, field in enumerate(fields) if field in placed]
    found: dict[str, int] = {}
    taken = set(placed.values())
    for (first, left), (last, right) in pairwise([(-1, -1), *anchors, (len(fields), len(header))]):
        free = [at for at in range(left + 1, right) if at not in taken and _is_open(header[at])]
        wanted = fields[first + 1 : last]
        # People leave out the reference or the description at the end, or add a column there.
        if len(free) == len(wanted) or (last == len(fields) and abs(len(free) - len(wanted)) == 1):
            found |= dict(zip(wanted, free, strict=False))
            taken.update(free)
    return found


def _is_open(heading: str) -> bool:
    is_marked = isinstance(heading, Literal) or heading.startswith(EXTRA_PREFIX)
    return not is_marked and name_key(heading) not in REMARKS


def _mostly(cells: Sequence[str], test: _Test) -> bool:
    filled = [cell[:200] for cell in cells[:_SAMPLE] if cell.strip()]
    return bool(filled) and 3 * sum(bool(test(cell)) for cell in filled) >= 2 * len(filled)
