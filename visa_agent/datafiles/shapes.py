"""Shapefiles and GeoJSON, as a row for each feature, vertex or covered cell."""

import io
import json
import math
import re
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from visa_agent.base.decoding import decode
from visa_agent.base.errors import VisaError
from visa_agent.base.plurals import counted
from visa_agent.datafiles.layout import MAX_ROWS, Layout, damaged, gis_extra, table_of, too_many
from visa_agent.runtime.delimited import Table, cell_text
from visa_agent.runtime.tables import Misfit, heading_key

PLACES = ("feature", "x", "y", "map_x", "map_y", "map_area", "map_length")
_GEOJSON = re.compile(r'"type"\s*:\s*"(FeatureCollection|Feature|Topology)"')


@dataclass(frozen=True)
class Layer:
    name: str
    geometries: list[Any]
    """None for a feature that has no shape."""
    attributes: dict[str, list[str]]

    @property
    def extent(self) -> list[float]:
        import shapely

        return [float(bound) for bound in shapely.total_bounds(self.geometries)]


def is_shapefile(content: bytes) -> bool:
    return content.startswith(b"\0\0\x27\x0a")


def is_geojson(text: str) -> bool:
    return text.lstrip().startswith("{") and bool(_GEOJSON.search(text))


def read_shapefile(content: bytes, name: str, beside: Mapping[str, bytes]) -> Layer:
    """`beside` has the files of the same name, by suffix."""
    with gis_extra(name):
        import shapefile

    if ".dbf" not in beside:
        raise VisaError(
            f"{name} lacks its .dbf file, which holds the attributes. Put it beside it."
        )
    with damaged(name, "a shapefile"), warnings.catch_warnings(action="ignore"):
        shapefile.VERBOSE = False
        # Latin-1 keeps every byte, so that the text can be decoded as all users' text is.
        table = shapefile.Reader(dbf=io.BytesIO(beside[".dbf"]), encoding="latin-1")
        records = [table.record(at) for at in range(len(table))]
        shapes = shapefile.Reader(shp=io.BytesIO(content)).shapes()
        if len(shapes) != len(records):
            raise VisaError(
                f"{name} has {len(shapes)} shapes, but its .dbf has {len(records)} rows."
            )
        features = [
            (shape.__geo_interface__ if shape.points else None, record.as_dict())
            for shape, record in zip(shapes, records, strict=True)
            if record is not None
        ]
    layer = _layer(name, features)
    encoding = _encoding(layer.attributes, beside.get(".cpg", b""), name)

    def recoded(text: str) -> str:
        return text.encode("latin-1").decode(encoding, "replace")

    attributes = {
        recoded(key): list(map(recoded, cells)) for key, cells in layer.attributes.items()
    }
    return Layer(name, layer.geometries, attributes)


def _encoding(attributes: dict[str, list[str]], declared: bytes, name: str) -> str:
    label = re.sub(r"^(ANSI )?(?=\d+$)", "cp", declared.decode("latin-1").strip())
    label = label.replace("cp8859", "iso8859-").replace("cp65001", "utf-8")
    try:
        "".encode(label).decode(label)
    except (LookupError, ValueError):
        cells = [cell for key, column in attributes.items() for cell in (key, *column)]
        foreign = "\n".join(cell for cell in cells if not cell.isascii()).encode("latin-1")
        guess = decode(foreign, name).guessed_encoding if foreign else None
        return "utf-8" if guess is None or " " in guess else guess
    return label


def read_geojson(text: str, name: str) -> Layer:
    with damaged(name, "GeoJSON"):
        content = json.loads(text)
        if content["type"] == "Topology":
            raise VisaError(f"{name} is TopoJSON. Save it as GeoJSON.")
        features = [
            (
                one["geometry"],
                ({"id": one["id"]} if "id" in one else {}) | (one.get("properties") or {}),
            )
            for one in content.get("features", [content])
        ]
    return _layer(name, features)


def _layer(name: str, features: list[tuple[Any, dict[str, Any]]]) -> Layer:
    with gis_extra(name):
        import shapely
        from shapely.geometry import shape

    geometries = []
    for number, (geometry, _) in enumerate(features, 1):
        with damaged(f"{name}, feature {number},", "a shape"):
            found = shapely.force_2d(shape(geometry)) if geometry else None
        geometries.append(None if found is None or found.is_empty else found)
    if not any(geometries):
        raise VisaError(f"{name} holds no shapes.")
    keys = dict.fromkeys(key for _, properties in features for key in properties)
    attributes = {key: [cell_text(one.get(key)) for _, one in features] for key in keys}
    return Layer(name, geometries, attributes)


@dataclass(frozen=True)
class _Frame:
    """The part of the map that the model's space stands for."""

    left: float
    bottom: float
    dx: float
    dy: float
    width: int
    height: int

    def position(self, x: float, y: float) -> tuple[float, float] | None:
        across, up = (x - self.left) / self.dx, (y - self.bottom) / self.dy
        if not (-1e-9 <= across <= self.width + 1e-9 and -1e-9 <= up <= self.height + 1e-9):
            return None
        # The space does not include its upper edges.
        return min(max(across, 0), self.width - 1e-9), min(max(up, 0), self.height - 1e-9)


def _frame(layer: Layer, layout: Layout) -> _Frame | None:
    if not (layout.width and layout.height):
        if layout.rows == "cells":
            raise Misfit(f"To mark cells with {layer.name}, the data set needs a width and height.")
        return None
    if layout.width * layout.height > MAX_ROWS and layout.rows == "cells":
        raise too_many(layer.name, "cells")
    left, bottom, right, top = layout.extent or layer.extent
    dx, dy = (right - left) / layout.width or 1.0, (top - bottom) / layout.height or 1.0
    layout.notes.append(
        f"The map from ({left:.8g}, {bottom:.8g}) to ({right:.8g}, {top:.8g}) is laid over "
        f"{layout.width} × {layout.height} cells."
    )
    return _Frame(left, bottom, dx, dy, layout.width, layout.height)


def layer_table(layer: Layer, layout: Layout) -> Table:
    frame = _frame(layer, layout)
    rows = []
    for feature, geometry in enumerate(layer.geometries):
        for part, x, y in _points(geometry, layout, frame) if geometry else ():
            if position := frame.position(x, y) if frame else (x, y):
                rows.append((feature, part, x, y, *position))
        if len(rows) > MAX_ROWS:
            raise too_many(layer.name, "rows")
    if not rows:
        raise Misfit(
            f"Nothing in {layer.name} lies within the data set's extent. Its own is "
            f"{layer.extent}. Is it in another projection?"
        )
    features, parts, map_x, map_y, xs, ys = zip(*rows, strict=True)
    if lost := len(layer.geometries) - len(set(features)):
        layout.notes.append(
            f"No row for {counted(lost, 'feature')}: without a shape, outside the extent, or "
            "covering no cell's centre."
        )
    made: dict[str, Any] = {"feature": features, "part": parts, "map_x": map_x, "map_y": map_y}
    for axis, values in (("x", xs), ("y", ys)):
        is_cell = layout.rows == "cells" or (frame and layout.kind_of(axis).startswith("int"))
        made[axis] = map(math.floor, values) if is_cell else values
    for size in ("area", "length"):
        if layout.kind_of(f"map_{size}"):
            sizes = {at: getattr(layer.geometries[at], size) for at in set(features)}
            made[f"map_{size}"] = [sizes[at] for at in features]
    # An attribute called X is on the map, so within a frame it must not stand for ours.
    own = {
        key: cells
        for key, cells in layer.attributes.items()
        if not (frame and key.lower() in ("x", "y"))
    }
    taken = set(map(heading_key, own))
    columns = {
        key: [cells[at] for at in features] if layout.kind_of(key) else []
        for key, cells in own.items()
    }
    columns |= {
        key: list(map(str, one)) for key, one in made.items() if heading_key(key) not in taken
    }
    return table_of(layer.name, columns, [at + 1 for at in features], "feature")


def _points(
    geometry: Any, layout: Layout, frame: _Frame | None
) -> Iterator[tuple[int, float, float]]:
    import shapely

    if layout.rows == "cells" and frame:
        cells = {cell for part in _parts(geometry) for cell in _covered(part, frame)}
        for x, y in sorted(cells):
            yield 0, frame.left + frame.dx * (x + 0.5), frame.bottom + frame.dy * (y + 0.5)
    elif layout.rows == "vertices":
        lines = [line for part in _parts(geometry) for line in [*shapely.get_rings(part)] or [part]]
        for number, line in enumerate(lines):
            yield from ((number, x, y) for x, y in shapely.get_coordinates(line).tolist())
    else:
        point = geometry.centroid
        if point.is_empty or not shapely.intersects_xy(geometry, point.x, point.y):
            is_line = geometry.area == 0 and geometry.length > 0 and "Line" in geometry.geom_type
            point = (
                geometry.interpolate(0.5, normalized=True)
                if is_line
                else geometry.point_on_surface()
            )
        yield 0, point.x, point.y


def _parts(geometry: Any) -> list[Any]:
    if not hasattr(geometry, "geoms"):
        return [] if geometry.is_empty else [geometry]
    return [part for member in geometry.geoms for part in _parts(member)]


def _covered(part: Any, frame: _Frame) -> list[tuple[int, int]]:
    """A polygon covers the cells whose centres it holds, and a line those that it crosses."""
    import shapely

    if part.geom_type == "Point":
        position = frame.position(part.x, part.y)
        return [(int(position[0]), int(position[1]))] if position else []
    left, bottom, right, top = part.bounds
    xs, ys = np.meshgrid(
        _span(left - frame.left, right - frame.left, frame.dx, frame.width),
        _span(bottom - frame.bottom, top - frame.bottom, frame.dy, frame.height),
    )
    west, south = frame.left + frame.dx * xs, frame.bottom + frame.dy * ys
    shapely.prepare(part)
    if part.geom_type == "Polygon":
        hit = shapely.intersects_xy(part, west + frame.dx / 2, south + frame.dy / 2)
    else:
        hit = shapely.intersects(part, shapely.box(west, south, west + frame.dx, south + frame.dy))
    return list(zip(xs[hit].tolist(), ys[hit].tolist(), strict=True))


def _span(low: float, high: float, step: float, count: int) -> Any:
    first = min(max(math.floor(low / step), 0), count - 1)
    return np.arange(first, min(max(math.floor(high / step), first), count - 1) + 1)
