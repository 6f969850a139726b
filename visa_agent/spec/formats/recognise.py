"""Decide which VISA table a grid is, from its columns and the headings above it."""

from dataclasses import dataclass
from enum import IntEnum

from visa_agent.spec.formats.blocks import Grid, GridRow, Literal
from visa_agent.spec.formats.names import match_columns, name_key, required_fields
from visa_agent.spec.table_definitions import BY_CODE, TABLES, Table

_HEADER_WITHIN = 4
"""A title or a row of spanning labels may stand above the header."""
SPANNING_LABELS = {"", "observed", "observedagent", "activeagent", "passiveagent"}
_SPANNING = {*SPANNING_LABELS, "active", "passive", "observedactive", "observedpassive"}


class Likeness(IntEnum):
    PARTIAL = 1
    """It shares several columns with the table, but no heading announces it."""
    WEAK = 2
    """A heading announces the table. This grid is it unless a better one turns up."""
    CLEAR = 3


@dataclass
class Match:
    table: Table
    likeness: Likeness
    header_index: int
    columns: int


def recognise(grid: Grid, announced: tuple[Table, ...]) -> Match | None:
    sensing = BY_CODE["T3"]
    best: Match | None = None
    for index, row in enumerate(grid.rows[:_HEADER_WITHIN]):
        # Further down, "Observer" is a row for an agent of that name, as NetLogo has one.
        titles_above = all(_only_spans(above.cells) for above in grid.rows[:index])
        if titles_above and _is_sensing_corner(row.cells[0]):
            return Match(sensing, Likeness.CLEAR, sensing_header(grid, index), 1)
        match = _match_header(row, index, announced)
        if match and (best is None or match.likeness > best.likeness):
            best = match
        if best and best.likeness is Likeness.CLEAR:
            return best
    if sensing in announced and len(grid.rows[0].cells) > 1:
        return Match(sensing, Likeness.WEAK, sensing_header(grid, 0), 1)
    return best


def _match_header(row: GridRow, index: int, announced: tuple[Table, ...]) -> Match | None:
    ranked = []
    for table in sorted(TABLES, key=lambda table: table not in announced):
        if table.code == "T3" or (table.annex and table not in announced):
            continue
        required = required_fields(table)
        found = match_columns(table, row.cells)
        shared = sum(field in found for field in required)
        if table in announced and shared == len(required):
            return Match(table, Likeness.CLEAR, index, shared)
        likeness = _likeness(table, shared, len(found) / len(row.cells), table in announced)
        if likeness:
            ranked.append(Match(table, likeness, index, shared))
    return max(ranked, key=lambda match: (match.likeness, match.columns), default=None)


def _likeness(table: Table, shared: int, known_share: float, announced: bool) -> Likeness | None:
    if announced:
        if shared >= max(2, min(4, (len(required_fields(table)) + 1) // 2)):
            return Likeness.CLEAR
        return Likeness.WEAK if shared >= 2 else None
    if shared >= max(4, len(required_fields(table)) - 3) and known_share >= 0.6:
        return Likeness.CLEAR
    return Likeness.PARTIAL if shared >= 3 and known_share >= 0.75 else None


def _only_spans(cells: list[str]) -> bool:
    """A title, or labels such as "Observed (active)" beside an empty corner."""
    spanning = not cells[0] and _SPANNING.issuperset(map(name_key, cells[1:]))
    return spanning or not any(cells[1:])


def _is_sensing_corner(cell: str) -> bool:
    return not isinstance(cell, Literal) and name_key(cell).startswith(("observer", "observing"))


def sensing_header(grid: Grid, start: int) -> int:
    """The row that names the observed types, below any row of labels such as "Observed"."""
    while start < min(len(grid.rows) - 1, _HEADER_WITHIN):
        labels, corner = grid.rows[start].cells[1:], grid.rows[start + 1].cells[0]
        if any(isinstance(cell, Literal) for cell in (*labels, corner)):
            break
        keys = [name_key(cell) for cell in labels]
        spans = "" in keys or len(set(keys)) < len(keys)
        under_corner = not corner or _is_sensing_corner(corner)
        if not ((spans and under_corner) or (keys and SPANNING_LABELS.issuperset(keys))):
            break
        start += 1
    return start
