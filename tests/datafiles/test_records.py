"""The same data, saved in many ways, give the same rows."""

import base64
import bz2
import io
import json
import zipfile

import numpy as np
import openpyxl
import pytest

from visa_agent.base.errors import VisaError
from visa_agent.datafiles import rasters
from visa_agent.datafiles.contents import open_data
from visa_agent.datafiles.descriptions import describe
from visa_agent.datafiles.layout import Layout
from visa_agent.datafiles.opening import reported
from visa_agent.datafiles.records import read_records


@pytest.fixture
def read(tmp_path):
    def rows(content, columns, part="", **layout):
        (tmp_path / "data").write_bytes(content.encode() if isinstance(content, str) else content)
        wanted = Layout(columns, **layout)
        with reported():
            found = read_records(tmp_path / f"data{part}", wanted)
        rows.notes = " ".join(wanted.notes)
        return [tuple(row.values()) for row in found]

    return rows


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def model_with(**resources):
    tags = [
        f'<resource name="{k}" extension="{x}">{v}</resource>' for k, (x, v) in resources.items()
    ]
    return f'<model version="NetLogo 7.0.0"><resources>{"".join(tags)}</resources></model>'


DEPTH = {"cell": "int", "depth": "float | None"}
SOUNDINGS = [["cell", "depth"], [1, 1.5], [2, None], [3, 2.25]]


@pytest.mark.parametrize(
    "content",
    [
        "cell,depth\n1,1.5\n2,-\n3,2.25\n",
        "cell depth\n1 1.5\n2 NA\n3 2.25\n",
        "  cell \t depth\n   1     1,5\n   2      NA\n   3    2,25\n",
        '"cell" "depth"\n"1" 1 1.5\n"2" 2 NA\n"3" 3 2.25\n',
        "# made today\n# cell depth\n1.0e+00 1.5\n# a gap\n2.0e+00 nan\n3.0e+00 2.25\n",
        "cell,depth\nnumber,metres\n1,1.5\n2,\n3,2.25\nTotal,3.75\n",
        "1 1.5\n2 NA\n3 2.25\n",
        "1;1,5\n2;\n3;2,25\n",
        "[[1, 1.5], [2, null], [3, 2.25]]",
        bz2.compress(b"cell,depth\n1,1.5\n2,\n3,2.25\n"),
        workbook(Notes=[["About"]], Data=[["Soundings"], [], *([None, *row] for row in SOUNDINGS)]),
        model_with(soundings=("csv", "cell,depth\n1,1.5\n2,\n3,2.25"), lake=("png", "AAAA")),
        model_with(book=("xlsx", base64.b64encode(workbook(Data=SOUNDINGS)).decode())),
    ],
    ids=range(13),
)
def test_a_table(read, content):
    assert read(content, DEPTH) == [(1, 1.5), (2, None), (3, 2.25)]


def test_columns_taken_in_order_are_announced(read):
    read("1 1.5\n2 2.5\n", DEPTH)
    assert "taken in order as cell, depth" in read.notes


@pytest.mark.parametrize(
    "text", ["1 2 3 4 5 6", "1 2 3\n4 5 6\n", "1 2\n3 4 5\n6", "[[1 2 3] [4 5 6]]", "1,2,3,4,5,6,"]
)
def test_values_that_run_on(read, text):
    assert read(text, {"3": "int", "1": "int"}, values_per_row=3) == [(3, 1), (6, 4)]


def test_columns_by_position(read):
    assert read("2 1 red\n4 3 blue\n", {"3": "str", "1": "int"}) == [("red", 2), ("blue", 4)]


@pytest.mark.parametrize("kind", [int, str])
def test_long_integers_are_exact(read, kind):
    ids = [617700169958293503, 617700169958293505]
    for text in ("cell\n{}\n{}\n".format(*ids), json.dumps({"cell": ids})):
        assert read(text, {"cell": kind.__name__}) == [(kind(one),) for one in ids]


def test_a_sheet_can_be_chosen(read):
    book = workbook(Old=[["cell", "depth"], [9, 9]], New=SOUNDINGS)
    assert read(book, DEPTH, part="#old") == [(9, 9.0)]
    with pytest.raises(VisaError, match=r"Name one: .*#Old, .*#New"):
        read(book, DEPTH)


CELLS = {"x": "int", "y": "int", "value": "float"}
HILL = [(0, 1, 1.1), (1, 1, 2.0), (2, 1, 3.0), (0, 0, 4.0), (2, 0, 6.0)]
GRID = "ncols 3\nnrows 2\nxllcorner 100\nyllcorner 200\ncellsize 10\nNODATA_value -1\n"
GRID += "1.1 2 3\n4 -1 6\n"


def geotiff(south_up=False, **options):
    tifffile = pytest.importorskip("tifffile")
    cells = np.array([[1.1, 2, 3], [4, -1, 6]], "float32")[:: -1 if south_up else 1]
    scale, corner = (10, -10 if south_up else 10, 0), (0, 0, 0, 100, 200 if south_up else 220, 0)
    tags = [(33550, "d", 3, scale), (33922, "d", 6, corner), (42113, "s", 0, "-1")]
    tifffile.imwrite(file := io.BytesIO(), cells, extratags=tags, **options)
    return file.getvalue()


@pytest.mark.parametrize(
    "make",
    [
        lambda: GRID,
        lambda: GRID.upper().replace("\n", "\r\n").replace(".", ",").encode("utf-16"),
        lambda: GRID.replace("corner 100", "center 105").replace("corner 200", "center 205"),
        lambda: (
            GRID.replace("NODATA_value -1\n", "").replace("-1", "-9999").replace("2 3\n", "2\n3 ")
        ),
        lambda: GRID.replace("value -1", "value -3.4028234663852886e+38").replace(
            "-1", "-3.40282e38"
        ),
        geotiff,
        lambda: geotiff(south_up=True),
        lambda: geotiff(compression="lzw", tile=(16, 16), byteorder=">"),
    ],
    ids=range(8),
)
def test_a_raster(read, make):
    assert read(make(), CELLS, rows="cells") == HILL
    assert "no row: 1 of 6" in read.notes
    assert read(make(), {"map_x": "float", "map_y": "float", "row": "int"})[0] == (105, 215, 0)


@pytest.mark.parametrize(
    "text",
    [
        "1.1 2 3\n4 NA 6\n",
        "1,1;2;3\n4;;6\n",
        '"","V1","V2","V3"\n"1",1.1,2,3\n"2",4,NA,6\n',
        ",0,1,2\n0,1.1,2,3\n1,4,,6\n",
        "x,y,value\n" + "".join(f"{x},{y},{value}\n" for x, y, value in HILL),
    ],
)
def test_a_raster_saved_as_plain_text(read, text):
    assert read(text, CELLS, rows="cells") == HILL


def test_a_cell_without_data_may_be_empty(read):
    assert read(GRID, {"depth": "float | None"}) == [(1.1,), (2,), (3,), (4,), (None,), (6,)]


FIELD = [
    [(0, 0), (0, 30), (30, 30), (30, 0), (0, 0)],
    [(10, 10), (20, 10), (20, 20), (10, 20), (10, 10)],
]
POND = [[(30, 30), (30, 40), (40, 40), (40, 30), (30, 30)]]


def geojson(**geometries):
    pytest.importorskip("shapely")
    features = [
        {"type": "Feature", "properties": {"NAME": name}, "geometry": {"type": k, "coordinates": c}}
        for name, (k, c) in geometries.items()
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def zipped_shapefile(encoding, **polygons):
    shapefile = pytest.importorskip("shapefile")
    parts = {suffix: io.BytesIO() for suffix in ("shp", "shx", "dbf")}
    with shapefile.Writer(**parts, encoding=encoding) as writer:
        writer.field("NAME", "C")
        for name, rings in polygons.items():
            writer.poly(rings)
            writer.record(name)
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for suffix, part in parts.items():
            archive.writestr(f"land.{suffix}", part.getvalue())
    return file.getvalue()


@pytest.mark.parametrize(
    "make",
    [
        lambda: geojson(Pré=("Polygon", FIELD), Pond=("Polygon", POND)),
        lambda: zipped_shapefile("utf-8", Pré=FIELD, Pond=POND),
        lambda: zipped_shapefile("cp1252", Pré=FIELD, Pond=POND),
    ],
    ids=range(3),
)
def test_polygons_mark_cells_and_place_agents(read, make):
    columns = {"name": "str", "x": "int", "y": "int"}
    field = [("Pré", x, y) for x in range(3) for y in range(3) if (x, y) != (1, 1)]
    assert read(make(), columns, rows="cells", width=4, height=4) == [*field, ("Pond", 3, 3)]
    inside, pond = read(make(), columns | {"map_area": "float"}, width=4, height=4)
    assert inside[:3] in field and inside[3] == 800
    assert pond == ("Pond", 3, 3, 100)


def test_points_and_lines(read):
    road = ("LineString", [(1, 5), (25, 5)])
    shapes = geojson(well=("Point", (40, 15)), far=("Point", (99, 0)), road=road)
    frame = {"width": 4, "height": 2, "extent": [0, 0, 40, 20]}
    places = {"feature": "int", "x": "int", "y": "int"}
    assert read(shapes, places, rows="cells", **frame) == [
        (0, 3, 1),
        (2, 0, 0),
        (2, 1, 0),
        (2, 2, 0),
    ]
    assert "No row for 1 feature" in read.notes
    assert read(shapes, {"x": "float"}, rows="vertices", **frame)[1:] == [(0.1,), (2.5,)]
    with pytest.raises(VisaError, match="another projection"):
        read(shapes, places, width=2, height=2, extent=[500, 500, 600, 600])


GRAPHML = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="w" for="edge" attr.name="weight"><default>1</default></key>
<key id="a" for="node" attr.name="age"/><graph edgedefault="undirected">
<node id="7"><data key="a">40</data></node><node id="8"/><node id="9"/><node id="lone"/>
<edge source="7" target="8"><data key="w">0.5</data></edge><edge source="9" target="7"/>
</graph></graphml>"""
EDGES = {"source": "int", "target": "int", "weight": "float"}


@pytest.mark.parametrize(
    "text",
    [
        GRAPHML,
        "7 8 0.5\n9 7 1\n",
        "% sym weighted\n# FromNodeId\tToNodeId\n7\t8\t0.5\n9\t7\t1\n",
        "7 8 {'weight': 0.5}\n9 7 {'weight': 1}\n",
        "weight;to;from\n0,5;8;7\n1;7;9\n",
        "person,friend,weight\n7,8,0.5\n9,7,1\n",
    ],
    ids=range(6),
)
def test_a_network(read, text):
    assert read(text, EDGES, rows="edges") == [(7, 8, 0.5), (9, 7, 1)]
    assert read(text, {"id": "str"}, rows="nodes")[:3] == [("7",), ("8",), ("9",)]


def test_nodes_come_before_edges_with_their_attributes(read):
    columns = {"source": "str", "target": "str | None", "age": "int | None"}
    rows = read(GRAPHML, columns, rows="nodes_and_edges")
    assert (rows[0], rows[3], rows[4]) == (("7", None, 40), ("lone", None, None), ("7", "8", None))


@pytest.mark.parametrize(
    ("content", "columns", "layout", "cause"),
    [
        ("cell depth\n1 1.5\n2\n3 2\n", DEPTH, {}, "line 3: there are 1 cells"),
        ("1 2 3\n4 5 6\n", DEPTH, {}, "has no headings"),
        ("cell,height\n1,2\n", DEPTH, {}, "no column depth. It has: cell, height"),
        ("height\n1\n2\n", {"depth": "float"}, {}, "no column depth"),
        ("1 2 3 4", {"1": "int"}, {}, "all its 4 values on one line"),
        ("1 2 3 4", {"1": "int"}, {"values_per_row": 3}, "do not make rows of 3"),
        ("1 2 3 4", CELLS, {"rows": "cells"}, "order of its cells is unknown"),
        ("0,1,2,3\n5,5,5,5\n5,5,5,5\n", CELLS, {"rows": "cells"}, "may number its columns"),
        ("cell\n6.17700169958294E+17\n", {"cell": "int"}, {}, "last digits were lost"),
        (workbook(A=[["cell"], [6.177e17]]), {"cell": "int"}, {}, "row 2: .* digits were lost"),
        (workbook(A=[["cell", "depth"], [1, "=1+1"]]), DEPTH, {}, "B2: its formula"),
        (GRID.replace("4 -1", "4"), CELLS, {}, "6 values, but holds 5. Line 8 has 2"),
        (GRID.replace("4 -1", "4 x"), CELLS, {}, "line 8: 'x' is not a number"),
        (GRID, {"depth": "float"}, {}, "would shift the rest"),
        (GRID, CELLS, {"width": 2, "height": 3}, "3 cells wide and 2 high"),
        (GRID, DEPTH, {}, "is a raster, so it has no column cell, depth"),
        (GRID.replace("ncols 3", "ncols 3000000"), CELLS, {}, f"limit of {rasters.MAX_ROWS:,}"),
        (GRAPHML.replace('target="8"', 'target="0"'), EDGES, {}, "edge 1: there is no node '0'"),
        ("ann bob\ncat dan\n", EDGES, {"rows": "edges"}, "headings or an edge"),
        (b"II*\0broken", CELLS, {}, "cannot be read as GeoTIFF|needs tifffile"),
        (b"\0\0\x27\x0a" + bytes(96), CELLS, {}, "lacks its .dbf|needs shapefile"),
        (b"\x01\x02\x03" * 50, CELLS, {}, "binary file of an unknown form"),
        (model_with(a=("csv", "1"), b=("csv", "2")), DEPTH, {}, "holds a.csv, b.csv. Name one"),
    ],
    ids=range(23),
)
def test_bad_data_are_refused_by_place_and_cause(read, content, columns, layout, cause):
    with pytest.raises(VisaError, match=cause):
        read(content, columns, **layout)


def test_a_description_gives_headings_and_types_but_no_value(tmp_path):
    (tmp_path / "wards.csv").write_text("ward,beds,cost\nNorth,17,\nSouth,23,4.75\n")
    assert describe(open_data(tmp_path / "wards.csv", [])) == (
        "a table of 2 rows with the headings `ward` str, `beds` int, `cost` float | None"
    )


def test_the_shared_cases(shared):
    folder = shared / "cases" / "data"
    cells = read_records(folder / "cells.csv", Layout({"cell": "int"}))
    assert [row["cell"] for row in cells] == [617700169958293503, 617700169958293505]
    assert len(read_records(folder / "depth.asc", Layout({"depth": "float | None"}))) == 2
    assert read_records(folder / "spaces.txt", Layout(DEPTH))[1] == {"cell": 2, "depth": 2.5}
