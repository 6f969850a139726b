"""Rows of text as a table for the terminal."""

from collections.abc import Sequence


def aligned(rows: Sequence[Sequence[str]], numbers_from: int | None = None) -> list[str]:
    """Columns from `numbers_from` on are set to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    texts = len(widths) if numbers_from is None else numbers_from
    signs = "<" * texts + ">" * len(widths)
    return ["  ".join(map("{:{}{}}".format, row, signs, widths)).rstrip() for row in rows]
