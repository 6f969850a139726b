"""A spreadsheet's rows to blocks. Nothing marks where a table starts, so its header must."""

from collections.abc import Iterator, Sequence

from visa_agent.spec.formats.blocks import (
    CAPTION_LEVEL,
    Block,
    Grid,
    GridRow,
    Heading,
    Prose,
    require_width,
)
from visa_agent.spec.formats.names import tables_named
from visa_agent.spec.formats.recognise import Likeness, recognise

_LONGEST_LABEL = 8
"""In words. A lone cell with more is a sentence, and labels no group."""


def read_sheet(title: str, numbered: Sequence[tuple[int, list[str]]]) -> Iterator[Block]:
    """`numbered` lacks the blank rows, and each row its trailing blanks."""
    yield Heading(title, 2)
    grid: list[GridRow] = []
    lone: list[GridRow] = []
    above = 0
    for number, cells in numbered:
        require_width(len(cells), number)
        row, after_gap = GridRow([cell.strip() for cell in cells], number), number > above + 1
        above, filled = number, [cell for cell in row.cells if cell]
        is_aside = len(filled) == 2 and _stands_apart(row, grid, after_gap or bool(lone))
        if len(filled) <= 1 or is_aside:
            lone += [GridRow([": ".join(filled)], number, banner=not is_aside)] if filled else []
            continue
        if not grid or _starts_table(row, grid, lone):
            yield from _closed(grid)
            yield from map(_outside, lone)
            grid = []
        else:
            grid += filter(_is_label, lone)
            yield from (Prose(one.cells[0], one.line) for one in lone if not _is_label(one))
        grid.append(row)
        lone = []
    yield from _closed(grid)
    yield from map(_outside, lone)


def _stands_apart(row: GridRow, grid: list[GridRow], after_gap: bool) -> bool:
    """`Eq. (1) | x = y` and `Termination logic | c1 or c2`, under a table that is wider."""
    is_marked = row.cells[0].lower().startswith(("eq", "(", "termination", "stop", "note"))
    return (
        bool(grid) and len(grid[0].cells) > 3 and len(row.cells) == 2 and (after_gap or is_marked)
    )


def _is_label(row: GridRow) -> bool:
    return row.banner and len(row.cells[0].split()) <= _LONGEST_LABEL


def _starts_table(row: GridRow, grid: list[GridRow], lone: list[GridRow]) -> bool:
    has_gap = row.line - grid[-1].line > len(lone) + 1
    if has_gap and any(tables_named(one.cells[0]) for one in lone):
        return True
    match = recognise(Grid([row]), ())
    if not match or match.likeness is not Likeness.CLEAR:
        return False
    # "Observer" also stands under T3's spanning labels, and may be the name of an agent.
    return match.table.code != "T3" or has_gap


def _closed(rows: list[GridRow]) -> Iterator[Grid]:
    width = max((len(row.cells) for row in rows[:2]), default=0)
    for row in rows:
        row.cells += [""] * (width - len(row.cells))
    yield from [Grid(rows)] if rows else []


def _outside(row: GridRow) -> Block:
    text = row.cells[0]
    is_caption = row.banner and not text.endswith(".") and tables_named(text)
    return Heading(text, CAPTION_LEVEL, row.line) if is_caption else Prose(text, row.line)
