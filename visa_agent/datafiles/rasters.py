"""ESRI ASCII grids and GeoTIFF, as one row for each cell."""

import io
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from visa_agent.base.errors import VisaError
from visa_agent.base.plurals import counted
from visa_agent.datafiles.layout import MAX_ROWS, Layout, damaged, gis_extra, table_of, too_many
from visa_agent.runtime.delimited import Table
from visa_agent.runtime.numerals import is_empty, is_number
from visa_agent.runtime.tables import Misfit, heading_key

PLACES = ("x", "y", "row", "column", "map_x", "map_y", "width", "height")
_ESRI_NO_DATA = -9999.0
_HEADER_LINE = re.compile(
    r"\s*(ncols|nrows|[xy]ll(?:corner|cent(?:er|re))|cellsize|d[xy]|nodata(?:_value)?)"
    r"[ \t,;]+([^\s;]+?)[,;]*(?=\s|$)",
    re.IGNORECASE,
)
_PIXEL_SCALE, _TIE_POINT, _TRANSFORMATION, _GEO_KEYS = 33550, 33922, 34264, 34735
_GDAL_METADATA, _GDAL_NO_DATA, _ORIENTATION = 42112, 42113, 274
_RASTER_TYPE_KEY, _PIXEL_IS_POINT = 1025, 2


@dataclass(frozen=True)
class Raster:
    name: str
    width: int
    height: int
    bands: list[list[str]]
    """Each cell's value, row by row from the top. It is empty where there are no data."""
    corner: tuple[float, float] = (0.0, 0.0)
    """The lower left one."""
    cell_size: tuple[float, float] = (1.0, 1.0)
    is_mapped: bool = True

    @property
    def extent(self) -> list[float]:
        (x, y), (dx, dy) = self.corner, self.cell_size
        return [x, y, x + dx * self.width, y + dy * self.height]


def is_esri_grid(text: str) -> bool:
    first = _HEADER_LINE.match(text)
    return bool(first and is_number(first[2]) and re.search(r"(?i)\bnrows\b", text[:1000]))


def is_tiff(content: bytes) -> bool:
    return content.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"))


def read_esri_grid(text: str, name: str) -> Raster:
    header, start = {}, 0
    while line := _HEADER_LINE.match(text, start):
        key = line[1].lower().replace("centre", "center").removesuffix("_value")
        try:
            header[key] = float(line[2].replace(",", "."))
        except ValueError:
            raise VisaError(f"{name}: its {line[1]} is {line[2]!r:.40}, not a number.") from None
        start = line.end()
    for key in ("ncols", "nrows"):
        if not (header.get(key, 0.0) > 0 and header[key].is_integer()):
            raise VisaError(f"{name}: its header must give {key}, a whole number above 0.")
    width, height = int(header["ncols"]), int(header["nrows"])
    if width * height > MAX_ROWS:
        raise too_many(name, "cells")
    cells = text[start:].split()
    if len(cells) != width * height:
        raise _wrong_count(text, start, name, width, height, len(cells))
    no_data = header.get("nodata", _ESRI_NO_DATA)
    meanings = {cell: _grid_value(cell, no_data, text, name) for cell in set(cells)}
    dx, dy = (header.get(key, header.get("cellsize", 1.0)) for key in ("dx", "dy"))
    x = header.get("xllcorner", header.get("xllcenter", dx / 2) - dx / 2)
    y = header.get("yllcorner", header.get("yllcenter", dy / 2) - dy / 2)
    return Raster(name, width, height, [[meanings[cell] for cell in cells]], (x, y), (dx, dy))


def _wrong_count(
    text: str, start: int, name: str, width: int, height: int, count: int
) -> VisaError:
    lines = enumerate(text[start:].split("\n"), text.count("\n", 0, start) + 1)
    odd = [(at, len(line.split())) for at, line in lines if len(line.split()) not in (0, width)]
    place = f" Line {odd[0][0]} has {odd[0][1]}." if odd else ""
    return VisaError(
        f"{name} should hold {width} × {height} = {width * height:,} values, but holds "
        f"{count:,}.{place}"
    )


def _grid_value(cell: str, no_data: float, text: str, name: str) -> str:
    # A grid has no thousands separators, so a comma can only mark decimals.
    plain = cell.replace(",", ".").replace("−", "-")
    if is_empty(plain) or plain in ("*", "-nan"):
        return ""
    try:
        value = float(plain)
    except ValueError:
        line = text.count("\n", 0, max(text.find(f" {cell}"), text.find(f"\n{cell}")) + 1) + 1
        raise VisaError(f"{name}, line {line}: {cell!r:.40} is not a number.") from None
    # Programs round the largest float, a usual mark for no data, to different lengths.
    is_rounded = abs(no_data) > 1e30 and abs(value / no_data - 1) < 1e-4
    return "" if value == no_data or is_rounded else plain


def read_geotiff(content: bytes, name: str, notes: list[str]) -> Raster:
    with gis_extra(name):
        import tifffile

    # It complains of no-data values that `_no_data` copes with.
    tifffile.logger().disabled = True
    with damaged(name, "GeoTIFF"), tifffile.TiffFile(io.BytesIO(content)) as file:
        page = file.pages.first
        if page.size > MAX_ROWS:
            raise too_many(name, "cells")
        tags = {tag.code: tag.value for tag in page.tags.values()}
        height, width = page.imagelength, page.imagewidth
        bands = _bands(page)
        x, top, dx, dy = _placement(tags, name) or (0.0, float(height), 1.0, -1.0)
        absent = _no_data(bands, tags)
        if mask := next((one.aspage() for one in file.pages if one.aspage().is_mask), None):
            absent |= mask.asarray() == 0
    if not absent.any() and (bands.min() <= _ESRI_NO_DATA):
        notes.append(f"It declares no value for no data, so {bands.min()} is read as a number.")
    bands = _scaled(bands, str(tags.get(_GDAL_METADATA, "")), name, notes)
    # A float32 is written with the digits that it was made from, as an ASCII grid would have it.
    text = np.where(
        absent, "", bands.astype(np.uint8 if bands.dtype == bool else bands.dtype).astype(str)
    )
    text = text[:, :: -1 if dy > 0 else 1, :: -1 if dx < 0 else 1]
    corner = min(x, x + dx * width), min(top, top + dy * height)
    values = [band.ravel().tolist() for band in text]
    is_mapped = _TIE_POINT in tags or _TRANSFORMATION in tags
    return Raster(name, width, height, values, corner, (abs(dx), abs(dy)), is_mapped)


def _bands(page: Any) -> Any:
    pixels = page.asarray()
    if "S" in page.axes:
        return np.moveaxis(pixels, page.axes.index("S"), 0)
    return pixels.reshape(1, page.imagelength, page.imagewidth)


def _placement(tags: dict[int, Any], name: str) -> tuple[float, float, float, float] | None:
    """The outer corner of the first cell, and the steps to the next column and row."""
    matrix = tags.get(_TRANSFORMATION)
    if tags.get(_ORIENTATION, 1) != 1 or (matrix and (matrix[1] or matrix[4])):
        raise VisaError(f"{name} is rotated. Warp it to a grid with north at the top.")
    if matrix:
        x, y, dx, dy = matrix[3], matrix[7], matrix[0], matrix[5]
    elif _TIE_POINT in tags and _PIXEL_SCALE in tags:
        (column, row, _, x, y, _), (dx, dy) = tags[_TIE_POINT][:6], tags[_PIXEL_SCALE][:2]
        x, y, dy = x - column * dx, y + row * dy, -dy
    else:
        return None
    keys = tags.get(_GEO_KEYS, ())
    if dict(zip(keys[4::4], keys[7::4], strict=False)).get(_RASTER_TYPE_KEY) == _PIXEL_IS_POINT:
        x, y = x - dx / 2, y - dy / 2
    return x, y, dx, dy


def _no_data(bands: Any, tags: dict[int, Any]) -> Any:
    absent = ~np.isfinite(bands)
    if _GDAL_NO_DATA in tags:
        mark = float(str(tags[_GDAL_NO_DATA]).strip("\0 ").replace(",", "."))
        with np.errstate(all="ignore"):
            absent |= bands == (bands.dtype.type(mark) if bands.dtype.kind == "f" else mark)
            absent |= (abs(mark) > 1e30) & (abs(bands / np.float64(mark) - 1) < 1e-4)
    return absent


def _scaled(bands: Any, metadata: str, name: str, notes: list[str]) -> Any:
    found = re.findall(r'sample="(\d+)" role="(scale|offset)">([^<]+)<', metadata)
    with damaged(name, "GeoTIFF"):
        stated = {(int(band), role): float(value) for band, role, value in found}
    factors = [
        (stated.get((at, "scale"), 1), stated.get((at, "offset"), 0)) for at in range(len(bands))
    ]
    if set(factors) == {(1, 0)}:
        return bands
    notes.append("The scale and offset that the file states were applied.")
    pairs = zip(bands.astype(float), factors, strict=True)
    return np.array([band * scale + offset for band, (scale, offset) in pairs])


def raster_table(raster: Raster, layout: Layout) -> Table:
    name, width, height = raster.name, raster.width, raster.height
    if (layout.width or width, layout.height or height) != (width, height):
        raise Misfit(
            f"{name} is {width} cells wide and {height} high, but the data set expects "
            f"{layout.width} by {layout.height}."
        )
    places = {heading: place for heading in layout.columns if (place := _place(heading))}
    bands = _wanted_bands(raster, layout, [one for one in layout.columns if one not in places])
    kept = _kept_cells(
        raster, layout, bands, is_placed=bool(set(places.values()) - set(PLACES[-2:]))
    )
    (left, bottom), (dx, dy) = raster.corner, raster.cell_size
    by_column = {"x": range(width), "map_x": [left + dx * (at + 0.5) for at in range(width)]}
    by_column |= {"column": range(width), "width": [width] * width, "height": [height] * width}
    upwards = range(height - 1, -1, -1)
    by_row = {
        "y": upwards,
        "row": range(height),
        "map_y": [bottom + dy * (y + 0.5) for y in upwards],
    }
    columns = {heading: [band[at] for at in kept] for heading, band in bands.items()}
    for heading, place in places.items():
        texts = list(map(str, (by_row | by_column)[place]))
        columns[heading] = [texts[at // width if place in by_row else at % width] for at in kept]
    if "y" in places.values():
        layout.notes.append(f"{width} × {height} cells; y = 0 is the file's last row, the south.")
    return table_of(name, columns, [at // width + 1 for at in kept], "row")


def _place(heading: str) -> str | None:
    known = {heading_key(place): place for place in PLACES} | {"col": "column"}
    return known.get(heading_key(heading))


def _wanted_bands(raster: Raster, layout: Layout, headings: list[str]) -> dict[str, list[str]]:
    known = {f"band{at}": band for at, band in enumerate(raster.bands, 1)}
    if len(raster.bands) == 1:
        known["value"] = raster.bands[0]
        if len(headings) == 1 and heading_key(headings[0]) not in known:
            layout.notes.append(f"The cells' values are taken as {headings[0]}.")
            return {headings[0]: raster.bands[0]}
    if unknown := [heading for heading in headings if heading_key(heading) not in known]:
        values = "value" if "value" in known else f"band_1 to band_{len(known)}"
        raise Misfit(
            f"{raster.name} is a raster, so it has no column {', '.join(unknown)}. "
            f"It has: {', '.join(PLACES)}, {values}."
        )
    return {heading: known[heading_key(heading)] for heading in headings}


def _kept_cells(
    raster: Raster, layout: Layout, bands: dict[str, list[str]], is_placed: bool
) -> list[int]:
    """A cell without data has no row, unless its column may be empty."""
    required = [band for heading, band in bands.items() if "None" not in layout.columns[heading]]
    size = raster.width * raster.height
    kept = list(range(size))
    for band in required if bands else raster.bands[:1]:
        kept = [at for at in kept if band[at]]
    if len(kept) < size and not is_placed:
        raise Misfit(
            f"{raster.name} has no data in {counted(size - len(kept), 'cell')}, and leaving them "
            "out would shift the rest. The data set needs the columns x and y, or a type with "
            "`| None`."
        )
    if len(kept) < size:
        layout.notes.append(f"Cells without data have no row: {size - len(kept):,} of {size:,}.")
    return kept
