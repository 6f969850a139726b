"""Tells from a data file's content what it holds, and reads it as that."""

import io
import re
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path, PurePath

from visa_agent.base.decoding import NotText
from visa_agent.base.errors import VisaError
from visa_agent.base.plurals import listed
from visa_agent.base.safe_xml import parse_xml
from visa_agent.datafiles.layout import MAX_ROWS, damaged, too_many
from visa_agent.datafiles.networks import Graph, read_graphml
from visa_agent.datafiles.opening import read_unpacked, split_part, text_of, unnamed
from visa_agent.datafiles.rasters import Raster, is_esri_grid, is_tiff, read_esri_grid, read_geotiff
from visa_agent.datafiles.resources import resources
from visa_agent.datafiles.shapes import (
    Layer,
    is_geojson,
    is_shapefile,
    read_geojson,
    read_shapefile,
)
from visa_agent.datafiles.workbooks import archive_members, is_workbook, read_workbook
from visa_agent.runtime.delimited import Sheet, typed_sheet

SHAPEFILE_PARTS = (".dbf", ".cpg")
_FORMS = "a table (text, JSON or Excel), a raster, shapes or a network"


@dataclass(frozen=True)
class Text:
    """How it is split depends on the columns that are wanted."""

    name: str
    text: str


Contents = Text | list[Sheet] | Raster | Layer | Graph


def open_data(path: Path, notes: list[str]) -> Contents:
    file, part = split_part(path)
    if file.suffix.lower() in (".dbf", ".shx") and (shapes := companion(file, ".shp")):
        file = shapes
    content = read_unpacked(file)
    parts = {one: companion(file, one) for one in SHAPEFILE_PARTS if is_shapefile(content)}
    beside = {suffix: read_unpacked(found) for suffix, found in parts.items() if found}
    return contents_of(content, str(file), notes, part, beside)


def companion(file: Path, suffix: str) -> Path | None:
    paths = (file.with_suffix(one) for one in (suffix, suffix.upper()))
    found = next((path for path in paths if path.is_file() and path.stat().st_size), None)
    return found if found is None or file.is_symlink() else unnamed(found, file.parent)


def contents_of(
    content: bytes, name: str, notes: list[str], part: str = "", beside: Mapping[str, bytes] = {}
) -> Contents:
    if is_tiff(content):
        return read_geotiff(content, name, notes)
    if is_shapefile(content):
        return read_shapefile(content, name, beside)
    if content.startswith(b"\x93NUMPY"):
        return [_array(content, name)]
    if content.startswith(b"PK\x03\x04") and (members := _unzipped(content, name)):
        return _member(members, name, notes, part)
    if is_workbook(content):
        return read_workbook(content, name, part)
    try:
        text = text_of(content, name, notes)
    except NotText:
        raise NotText(f"{name} is a binary file of an unknown form. Give {_FORMS}.") from None
    if re.match(r"\s*<[?!a-zA-Z]", text):
        return _xml(text, name, notes, part)
    if is_esri_grid(text):
        return read_esri_grid(text, name)
    return read_geojson(text, name) if is_geojson(text) else Text(name, text)


def _xml(text: str, name: str, notes: list[str], part: str) -> Contents:
    if re.search(r"(?i)<(!doctype )?html", text[:500]):
        raise VisaError(f"{name} is a web page. If it was downloaded, fetch the file itself.")
    root = parse_xml(text, name)
    if root.tag == "graphml":
        return read_graphml(root, name)
    if root.tag == "model" and (members := resources(root)):
        return _member(members, name, notes, part)
    what = "a model that carries no data" if root.tag == "model" else "XML, but not GraphML"
    raise VisaError(f"{name} is {what}. Give {_FORMS}.")


def _unzipped(content: bytes, name: str) -> dict[str, bytes]:
    """A zipped shapefile's members. Any other archive gives none."""
    names = [one for one in archive_members(content, name) if not one.startswith("__MACOSX")]
    wanted = [one for one in names if one.lower().endswith((".shp", *SHAPEFILE_PARTS))]
    with damaged(name, "an archive"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {member: archive.read(member) for member in wanted}


def _member(members: dict[str, bytes], name: str, notes: list[str], part: str) -> Contents:
    main = [one for one in members if not one.lower().endswith((".shx", ".prj", *SHAPEFILE_PARTS))]
    chosen = [one for one in main if part in ("", one, PurePath(one).stem)]
    if len(chosen) != 1:
        raise VisaError(f"{name} holds {listed(main) or 'no data'}. Name one, as {name}#NAME.")
    stem = chosen[0].rpartition(".")[0]
    beside = {one[len(stem) :].lower(): members[one] for one in members if one.startswith(stem)}
    content, inner = members[chosen[0]], f"{name}#{chosen[0]}"
    if b"<resources" in content or (content.startswith(b"PK") and b".shp" in content):
        raise VisaError(f"{inner} holds further files. Take it out first.")
    return contents_of(content, inner, notes, "", beside)


def _array(content: bytes, name: str) -> Sheet:
    import numpy as np

    with damaged(name, "a NumPy array"):
        array = np.load(io.BytesIO(content), allow_pickle=False)
    if array.size > MAX_ROWS:
        raise too_many(name, "values")
    if array.ndim not in (1, 2) or not array.size:
        raise VisaError(f"{name} has the shape {array.shape}. Give it one or two axes.")
    if array.dtype.names:
        return typed_sheet(name, [array.dtype.names, *array.tolist()], "row")
    return typed_sheet(name, array.reshape(len(array), -1).astype(str).tolist(), "row", first=1)
