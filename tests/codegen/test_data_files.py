"""Data files that come with a model reach every target."""

from dataclasses import replace

import pytest

from tests.scripted import ScriptedProvider
from tests.toys import Fn, Kind, Toy, series, step
from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.datafiles.stored import files_named
from visa_agent.llm import Conversation
from visa_agent.plan.data_files import FilesAtHand
from visa_agent.plan.stage import make_plan
from visa_agent.rules import check_spec
from visa_agent.sources import read_sources
from visa_agent.sources.named_data import keep_named_data

HILL = "ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 10\n10 20 30\n40 -9999 60\n"
WELLS = """{"type": "FeatureCollection", "features": [
{"properties": {"id": 7}, "geometry": {"type": "Point", "coordinates": [25, 15]}},
{"properties": {"id": 8}, "geometry": {"type": "Point", "coordinates": [1, 1]}},
{"properties": {"id": 9}, "geometry": {"type": "Point", "coordinates": [11, 1]}}]}"""
FILES = {"d1": "data/hill.asc", "d2": "wells.geojson", "d3": "pipes.txt"}


def dataset(key, name, layout, **types):
    columns = [{"name": one, "heading": one, "type": kind} for one, kind in types.items()]
    return {"id": key, "name": name, "columns": columns, "file": FILES.get(key, ""), **layout}


class NamingFiles(Toy):
    def spec(self):
        spec = super().spec()
        rows = [row.model_copy(update={"source": FILES.get(row.id, "")}) for row in spec.data]
        return spec.model_copy(update={"data": rows})


FRAME = {"width": 3, "height": 2, "extent": [0, 0, 30, 20]}
VALLEY = NamingFiles(
    [
        Kind("Plot", ["x", "y", "level: float = 0.0"], placement="cells"),
        Kind("Well", ["x", "y", "head: float = 0.0", "ties: int = 0"], placement="located"),
    ],
    [Fn("Well.fill", "self.head += 1", ["head"], java="this.head += 1;")],
    [step("Sequential", "f1")],
    {"heads": "[w.head for w in Well]", "ties": "[w.ties for w in Well]"},
    setup="for cell in model.data.hill:\n"
    "    model.plots.one_at(cell.x, cell.y).level = cell.value\n"
    "by_id: dict[int, Well] = {}\n"
    "for site in model.data.sites:\n"
    "    level = model.plots.one_at(site.x, site.y).level\n"
    "    by_id[site.id] = model.create_well(x=site.x, y=site.y, head=level)\n"
    "for pipe in model.data.piping:\n"
    "    model.pipes.link(by_id[pipe.source], by_id[pipe.target])\n"
    "for well in model.wells:\n"
    "    well.ties = model.pipes.degree(well)",
    java_setup="for (var cell : model.data.hill()) {\n"
    "    model.plots.oneAt(cell.x(), cell.y()).level = cell.value();\n}\n"
    "var byId = new LinkedHashMap<Integer, Well>();\n"
    "for (var site : model.data.sites()) {\n"
    "    double level = model.plots.oneAt(site.x(), site.y()).level;\n"
    "    byId.put(site.id(), model.newWell(site.x(), site.y()).head(level).create());\n}\n"
    "for (var pipe : model.data.piping()) {\n"
    "    model.pipes.link(byId.get(pipe.source()), byId.get(pipe.target()));\n}\n"
    "for (Well well : model.wells) well.ties = model.pipes.degree(well);",
    extras={
        "space": {"kind": "grid", "width": "3", "height": "2"},
        "networks": [{"name": "pipes", "nodes": ["Well"]}],
        "datasets": [
            dataset("d1", "hill", {"rows": "cells"}, x="int", y="int", value="float"),
            dataset("d2", "sites", FRAME, id="int", x="int", y="int"),
            dataset("d3", "piping", {"rows": "edges"}, source="int", target="int"),
            dataset("d4", "census", {}, people="int"),
        ],
        "criteria": [
            {
                "id": "v1",
                "needs": ["d4"],
                "checks": [{"kind": "every_run", "value": "sum(last(heads)) == 73"}],
            }
        ],
    },
)


@pytest.fixture
def home(tmp_path):
    pytest.importorskip("shapely")
    (tmp_path / "data").mkdir()
    for name, text in zip(FILES.values(), (HILL, WELLS, "7 8\n9 7\n"), strict=True):
        (tmp_path / name).write_text(text)
    return tmp_path


def test_a_raster_fills_cells_shapes_place_agents_and_edges_link_them(home, target):
    run = VALLEY.run(home, target)
    assert (run["heads"], run["ties"][0]) == ([[30, 40, 0], [31, 41, 1]], [2, 1, 1])


def test_unread_data_block_nothing_and_the_users_own_file_stays_bound(home, cli):
    folder = VALLEY.build(home)
    assert "1 pass" in cli("validate", folder.root, "--seeds", 2).out
    (home / "flat.txt").write_text("5 5 5\n5 5 5\n")
    assert "d1 is bound to" in cli("run", folder.root, "--data", f"d1={home / 'flat.txt'}").err
    assert series(VALLEY.build(home))[0]["heads"][0] == [5, 5, 5]


def test_the_plan_is_told_of_the_files_and_must_fit_them(home):
    folder, spec = RunFolder(home / "run"), VALLEY.spec()
    folder.claim("valley")
    keep_named_data(spec, [home], folder)
    first, *others = VALLEY.extras["datasets"]
    datasets = [first | {"width": 2, "height": 3}, *others]
    misfit = replace(VALLEY, extras=VALLEY.extras | {"datasets": datasets})
    provider = ScriptedProvider([misfit.plan(), VALLEY.plan()])
    conversation = Conversation(provider, folder, Progress())
    at_hand = FilesAtHand.of(spec, folder, {})
    make_plan(spec, check_spec(spec), folder, conversation, Progress(), at_hand)
    asked, corrected = provider.requests
    assert "`data/hill.asc`: a raster 3 cells wide and 2 high" in asked.user
    assert "d1: data/hill.asc is 3 cells wide" in corrected.correction


@pytest.mark.parametrize(
    ("cell", "found"),
    [
        ("File MAP.TXT.", ["a/map.txt", "b/map.txt"]),
        (r"b\map.txt", ["b/map.txt"]),
        (r"`Patch Data\_2.txt`", ["Patch Data_2.txt"]),
        ("the resource rain", ["rain.csv"]),
        ("`roads`", ["roads.shp"]),
        ("Rain gauges; a road map; sugar-map.txt; map.txt.gz", []),
    ],
)
def test_which_files_a_row_names(cell, found):
    names = ["a/map.txt", "b/map.txt", "Patch Data_2.txt", "rain.csv", "roads.shp", "roads.dbf"]
    assert files_named([cell], names) == found


def test_only_named_data_inside_the_source_are_kept(tmp_path):
    (tmp_path / "model" / "data").mkdir(parents=True)
    (tmp_path / "pipes.txt").write_text("1 2")
    (tmp_path / "model" / "data" / "hill.asc").symlink_to(tmp_path / "pipes.txt")
    (tmp_path / "model" / "other.csv").write_text("1,2")
    model = tmp_path / "model" / "valley.nlogox"
    model.write_text(
        '<model version="NetLogo 7.0.0"><code>to go end</code><resources>'
        '<resource name="pipes" extension="txt">7 8</resource></resources></model>'
    )
    source, folder = read_sources([model]), RunFolder(tmp_path / "run")
    keep_named_data(VALLEY.spec(), source.places, folder)
    assert "### pipes.txt\n\n```\n7 8" in source.text
    assert {path.name: path.read_text() for path in folder.source_data.iterdir()} == {
        "pipes.txt": "7 8"
    }


@pytest.mark.parametrize("name", ["map.txt", "map", "map.xyz"])
def test_numbers_reach_a_request_as_a_sample_whatever_the_suffix(tmp_path, name):
    (tmp_path / name).write_text("60 30.5 " * 5000)
    text = read_sources([tmp_path]).text
    assert "10,000 values" in text and len(text) < 500
