"""Says what a data file holds, for a language model that must not be sent all of it."""

from collections import Counter
from itertools import takewhile

from visa_agent.base.plurals import counted, listed
from visa_agent.datafiles.contents import Contents, Text
from visa_agent.datafiles.networks import Graph
from visa_agent.datafiles.rasters import Raster
from visa_agent.datafiles.records import sheet_of
from visa_agent.datafiles.shapes import Layer
from visa_agent.runtime.delimited import Sheet, first_row_of_data, headings
from visa_agent.runtime.numerals import is_empty, is_number, read_truth

_MOST_COLUMNS = 60


def describe(contents: Contents) -> str:
    """Its form, size, headings and types, but none of its values."""
    if isinstance(contents, Raster):
        absent = contents.bands[0].count("")
        return (
            f"a raster {contents.width} cells wide and {contents.height} high, with "
            f"{counted(len(contents.bands), 'band')} of {_type(contents.bands[0]).split()[0]}; "
            f"{absent:,} cells have no data; cell size {contents.cell_size[0]:.12g}; "
            f"extent {_extent(contents.extent)}"
        )
    if isinstance(contents, Layer):
        kinds = Counter(shape.geom_type for shape in contents.geometries if shape)
        return (
            f"shapes ({listed(f'{count:,} {kind}' for kind, count in kinds.items())}); extent "
            f"{_extent(contents.extent)}; attributes: {_columns(contents.attributes)}"
        )
    if isinstance(contents, Graph):
        nodes, edges = (
            _columns(
                {key: [row.get(key, "") for row in rows] for key in {k: 0 for r in rows for k in r}}
            )
            for rows in (contents.nodes, contents.edges)
        )
        return (
            f"{'a directed' if contents.directed else 'an undirected'} network of "
            f"{len(contents.nodes):,} nodes ({nodes}) and {len(contents.edges):,} edges ({edges})"
        )
    if isinstance(contents, Text):
        return _sheet(sheet_of(contents))
    return "; ".join(
        f"sheet `{sheet.name.rpartition('#')[2]}`: " * ("#" in sheet.name) + _sheet(sheet)
        for sheet in contents[:12]
    )


def _extent(extent: list[float]) -> str:
    return f"[{', '.join(f'{bound:.12g}' for bound in extent)}]"


def _sheet(sheet: Sheet) -> str:
    start = first_row_of_data(sheet)
    if start is None:
        return f"a table of text with {counted(len(sheet.rows), 'line')}" + _first_line(sheet)
    rows = [cells for _, cells in sheet.rows[start:]]
    widths = set(map(len, rows))
    above = [headings(cells) for _, cells in sheet.rows[:start]]
    full = takewhile(lambda cells: len(cells) == len(rows[0]) and all(cells[1:]), above[::-1])
    header = [None, *full][-1]
    if header is None and (len(rows) == 1 or len(widths) > 1 or max(widths) > 30):
        cells = [cell for row in rows for cell in row]
        each = f" of {max(widths):,} each" * (len(rows) > 1 and len(widths) == 1)
        return (
            f"{len(cells):,} values of type {_type(cells)} on {counted(len(rows), 'line')}{each}, "
            "with no headings"
        )
    names = header or [str(at + 1) for at in range(len(rows[0]))]
    columns = {
        name: [row[at] if at < len(row) else "" for row in rows] for at, name in enumerate(names)
    }
    form = "the headings" if header else "no headings; its columns are"
    return f"a table of {counted(len(rows), 'row')} with {form} {_columns(columns)}"


def _first_line(sheet: Sheet) -> str:
    cells = [f"`{cell:.60}`" for _, first in sheet.rows[:1] for cell in first]
    return f", the first of which is {listed(cells, _MOST_COLUMNS)}"


def _columns(columns: dict[str, list[str]]) -> str:
    named = [f"`{name:.60}` {_type(cells)}" for name, cells in columns.items()]
    return listed(named, _MOST_COLUMNS) or "none"


def _type(cells: list[str]) -> str:
    distinct = set(cells)
    filled = {cell for cell in distinct if not is_empty(cell)}
    if filled and all(cell.lstrip("+-").isdecimal() for cell in filled):
        # Such numbers are names, and Java's int cannot hold them.
        kind = "str" if any(len(cell) > 9 for cell in filled) else "int"
    elif filled and all(map(is_number, filled)):
        kind = "float"
    else:
        kind = "bool" if filled and None not in map(read_truth, filled) else "str"
    return kind + " | None" * (len(filled) < len(distinct))
