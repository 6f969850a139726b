"""Reading order on a PDF page: columns one after the other, table rows kept whole."""

import re
from dataclasses import replace
from itertools import groupby
from statistics import median

from visa_agent.sources.pdf_glyphs import Fragment

LIST_LABEL = re.compile(r"[•●○◦▪■‣∙·–*o-]|\(?(\d{1,2}(\.\d{1,2})*|[a-z]|[ivx]{1,4})[.)]")
_MIN_COLUMN_LINES = 3
_MAX_COLUMN_SPLITS = 3


def to_columns(fragments: list[Fragment], splits: int = 0) -> list[list[Fragment]]:
    """Stretches of the page in reading order, each a list of lines from top to bottom."""
    gutter = _gutter(fragments) if splits < _MAX_COLUMN_SPLITS else None
    if gutter is None:
        return [to_lines(fragments)] if fragments else []
    columns: list[list[Fragment]] = []
    across: list[Fragment] = []
    for band in (part for one in _bands(fragments, gutter) for part in _at_tables(one, gutter)):
        left = [item for item in band if item.right <= gutter]
        right = [item for item in band if item.right > gutter]
        if all(item.left >= gutter for item in right) and _side_by_side(left, right):
            columns += [to_lines(across)] if across else []
            columns += to_columns(left, splits + 1) + to_columns(right, splits + 1)
            across = []
        else:
            across += band
    return [*columns, to_lines(across)] if across else columns


def to_lines(fragments: list[Fragment]) -> list[Fragment]:
    return [_line(row) for row in _rows(fragments)]


def without_line_numbers(fragments: list[Fragment]) -> list[Fragment]:
    """Drop the numbers down a manuscript's margin, which would pass for values."""
    margin = min((item.left for item in fragments if not item.text.isdecimal()), default=0)
    numbers = [item for item in fragments if item.right < margin and len(item.text) < 6]
    values = sorted(int(item.text) for item in numbers if item.text.isdecimal())
    counts_up = len(values) >= 10 and values[-1] - values[0] == len(values) - 1
    if counts_up and len(values) >= 0.7 * len(_rows(fragments)):
        return [item for item in fragments if item not in numbers]
    return fragments


def _rows(fragments: list[Fragment]) -> list[list[Fragment]]:
    rows: list[list[Fragment]] = []
    for item in sorted(fragments, key=lambda item: (item.baseline, item.left)):
        first = rows[-1][0] if rows else None
        if first and not (first.block or item.block) and _level(first, item):
            rows[-1].append(item)
        else:
            rows.append([item])
    return [sorted(row, key=lambda item: item.left) for row in rows]


def _level(upper: Fragment, lower: Fragment) -> bool:
    return lower.baseline - upper.baseline < 0.45 * max(upper.size, lower.size)


def _line(row: list[Fragment]) -> Fragment:
    """Join a row. A wide gap is kept as a bar, since it parts the cells of an unruled table."""
    line = replace(row[0])
    for item in row[1:]:
        gap = (item.left - line.right) / max(line.size, item.size)
        is_label = LIST_LABEL.fullmatch(line.text) or (line.bold and line.text[-1:].isdigit())
        is_label = is_label and len(row) == 2 and len(line.text) < 8
        line.text += (
            " | " if gap > 0.9 and not is_label else " " if gap > 0.14 else ""
        ) + item.text
        line.right = max(line.right, item.right)
        line.size = max(line.size, item.size)
        line.bold = item.bold and (line.bold or bool(is_label))
    return line


def _is_prose(item: Fragment) -> bool:
    long_enough = item.right - item.left > 10 * item.size
    return (
        long_enough and not item.block and sum(map(str.isalpha, item.text)) > 0.5 * len(item.text)
    )


def _gutter(fragments: list[Fragment]) -> float | None:
    """The x just before a column's left edge that has the most prose on both sides."""
    prose = [item for item in fragments if _is_prose(item)]
    best, best_score = None, (_MIN_COLUMN_LINES - 1, 0)
    for x in sorted({round(item.left) - 2 for item in prose}):
        before = sum(item.right <= x for item in prose)
        after = sum(item.left >= x for item in prose)
        score = (min(before, after), before + after)
        if score[0] >= _MIN_COLUMN_LINES and score > best_score:
            best, best_score = x, score
    return best


def _bands(fragments: list[Fragment], gutter: float) -> list[list[Fragment]]:
    """Cut the page across at each row that spans the gutter, such as a title."""
    bands: list[list[Fragment]] = [[]]
    for row in _rows(fragments):
        if any(item.left < gutter < item.right for item in row):
            bands += [row, []]
        else:
            bands[-1] += row
    return [band for band in bands if band]


def _at_tables(band: list[Fragment], gutter: float) -> list[list[Fragment]]:
    """Cut a band round each table that spans its columns with no cell across the gutter."""
    widths = [item.right - item.left for item in band if _is_prose(item)]
    full = 0.85 * median(widths) if widths else 0
    rows = _rows(band)
    parts: list[list[Fragment]] = [[]]
    start = 0
    for is_prose, group in groupby(rows, key=lambda row: _has_column_line(row, gutter, full)):
        run = list(group)
        before, after = rows[start - 1 : start], rows[start + len(run) : start + len(run) + 1]
        start += len(run)
        is_set_off = all(_is_gap(row, run[0]) for row in before) and all(
            _is_gap(run[-1], row) for row in after
        )
        if not is_prose and is_set_off and _is_table(run, gutter, at_edge=not (before and after)):
            parts += [*run, []]
        else:
            parts[-1] += [item for row in run for item in row]
    return [part for part in parts if part]


def _has_column_line(row: list[Fragment], gutter: float, full: float) -> bool:
    """Whether one side of the gutter holds a full line of prose, and nothing else."""
    sides = ([item for item in row if (item.left < gutter) == left] for left in (True, False))
    return any(
        len(side) == 1 and _is_prose(side[0]) and side[0].right - side[0].left > full
        for side in sides
    )


def _is_gap(upper: list[Fragment], lower: list[Fragment]) -> bool:
    return lower[0].baseline - upper[0].baseline > 1.5 * min(upper[0].size, lower[0].size)


def _is_table(rows: list[list[Fragment]], gutter: float, at_edge: bool) -> bool:
    """Its rows run level across the gutter, as those of two separate columns seldom do."""
    level = [
        row
        for row in rows
        if row[0].left < gutter <= row[-1].left and abs(row[0].baseline - row[-1].baseline) < 0.5
    ]
    has_cells = any(len(row) > 2 for row in level)
    return len(level) >= max(2, len(rows) / 2) and (has_cells or at_edge)


def _side_by_side(left: list[Fragment], right: list[Fragment]) -> bool:
    """Columns of prose are about equally wide and mostly full; those of a table are not."""
    widths = []
    for side in (left, right):
        prose = [item for item in side if _is_prose(item)]
        if len(prose) < 2 or sum(len(item.text) for item in prose) < 0.4 * sum(
            len(item.text) for item in side if not item.block
        ):
            return False
        widths.append(median(item.right - item.left for item in prose))
    return min(widths) > 0.6 * max(widths)
