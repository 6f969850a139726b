"""A Repast project: generated with no Repast, and run by Repast where REPAST_HOME names one."""

import csv
import os
import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

from tests.toys import Fn, Kind, Toy, records, series, step
from visa_agent.base.errors import VisaError
from visa_agent.base.folder import RunFolder
from visa_agent.targets.java.jdk import find_jdk
from visa_agent.targets.project import fingerprint, save_project, write_files
from visa_agent.targets.repast.installation import find_repast

ODD_TITLE = '<a href="x"> & ../../$(walk) é'
SIZE = {"width": "4", "height": "3", "wrap_x": "True", "wrap_y": "False"}
# Reads back from Repast itself, so it stands where a user's own code would.
INSPECTION = """
        var space = (repast.simphony.space.%s<Object>) context.getProjection("space");
        var ties = (repast.simphony.space.graph.Network<Object>) context.getProjection("friends");
        var seen = new java.util.ArrayList<Object>();
        for (Object agent : context) {
            var at = space.getLocation(agent);
            seen.add(java.util.List.of(at.getX(), at.getY(), ties.getDegree(agent)));
        }
        Recorder recorder = ModelBuilder.current.finish();
        recorder.probes.put("seen", seen);
        recorder.probes.put("tick", schedule.getTickCount());
        return recorder;
"""


class OddlyTitled(Toy):
    def spec(self):
        return super().spec().model_copy(update={"title": ODD_TITLE})


def walkers(kind):
    """Three walk east in a row, one above another. The lowest leaves at t = 2."""
    walker = Kind(
        "Walker",
        ["x", "y", "friends", "luck: float = uniform(0, 1)"],
        ["pace: int = 1", "scale: float = 2.5", "label: str = 'a \"b\", c'"],
        placement="located",
    )
    return OddlyTitled(
        [walker],
        [
            Fn("Walker.walk", writes=["x"], java="moveTo(this.x + this.pace, this.y);"),
            Fn("Walker.emigrate", removes=["Walker"], java="remove();"),
        ],
        [
            step("Synchronous", "f1"),
            step("Sequential", {"function": "f2", "condition": "t == 2 and y == 0"}),
        ],
        {
            "east": "sum(w.x for w in Walker)",
            "fortune": "scale * sum(w.luck for w in Walker)",
            "words": "label",
        },
        java_setup="var all = Lists.map(Lists.range(3), n -> model.newWalker(0, n).create());\n"
        "model.friends.link(all.get(0), all.get(1));\nmodel.friends.link(all.get(1), all.get(2));",
        ticks=3,
        frequencies={"fortune": 2},
        extras={
            "space": {"kind": kind, **SIZE},
            "networks": [{"name": "friends", "nodes": ["Walker"]}],
            "scenarios": [
                {"name": "usual"},
                {"name": "brisk", "settings": [{"name": "pace", "value": "2"}]},
            ],
        },
    )


def found(find):
    try:
        return find()
    except VisaError as absent:
        pytest.skip(str(absent))


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    found(find_jdk)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("REPAST_HOME", str(tmp_path_factory.mktemp("empty")))
        return walkers("grid").build(tmp_path_factory.mktemp("walkers"), "repast")


@pytest.fixture
def folder(built, tmp_path):
    return RunFolder(shutil.copytree(built.root, tmp_path / "run"))


def install(plugins, version):
    jar = plugins / f"repast.simphony.bin_and_src_{version}/repast.simphony.bin_and_src.jar"
    jar.parent.mkdir(parents=True)
    jar.touch()


def test_it_asks_exactly_what_the_java_target_asks(tmp_path, monkeypatch):
    found(find_jdk)
    monkeypatch.setenv("REPAST_HOME", str(tmp_path))

    def conversation(target):
        toy = walkers("grid")
        mended = toy.bodies("java")
        toy.functions[0].java += "\nthis.draw.integer(1, 0);"
        assert not toy.generate(tmp_path / target, target, [mended]).faults
        return toy.provider.requests

    assert conversation("repast") == conversation("java")


def test_the_project_is_laid_out_as_repast_expects(built):
    (scenario,) = built.project.glob("*.rs")
    hidden = [built.project / name for name in (".project", ".classpath")]
    files = [*hidden, *built.project.rglob("*.xml"), *built.project.rglob("*.launch")]
    trees = {path.name: ElementTree.parse(path).getroot() for path in files}
    assert scenario.stem == trees[".project"].findtext("name") == "AHrefXWalk"
    assert all((scenario / action.get("file")).is_file() for action in trees["scenario.xml"])
    assert [one.get("type") for one in trees["context.xml"]] == ["grid", "network"]
    defaults = {one.get("name"): one.get("defaultValue") for one in trees["parameters.xml"]}
    assert (defaults["scale"], defaults["pace"]) == ("2.5", "from-scenario")
    swept = {one.get("name") for one in trees["batch_params.xml"].iter("parameter")}
    assert swept == set(defaults)


def test_what_repast_leaves_in_the_project_does_not_outdate_its_runs(built, folder):
    write_files(folder.project, {"bin/Model.class": "", "output/outputs.csv": "tick"})
    assert fingerprint(folder.project) == fingerprint(built.project)


def test_another_target_leaves_nothing_of_repast_but_the_users_edits(folder):
    (folder.project / ".classpath").write_text("mine")
    save_project(folder, {"model.py": ""})
    assert sorted(path.name for path in folder.project.iterdir()) == [".classpath", "model.py"]


def test_running_without_repast_says_how_to_get_it(folder, cli, tmp_path, monkeypatch):
    monkeypatch.setenv("REPAST_HOME", str(tmp_path))
    ran = cli("run", folder.root)
    assert ran.code == 2 and "repast.github.io" in ran.err and "holds none" in ran.err


@pytest.mark.parametrize("plugins", ["eclipse/plugins", "Eclipse.app/Contents/Eclipse/plugins"])
def test_the_newest_installation_is_found_and_an_old_one_refused(plugins, tmp_path, monkeypatch):
    monkeypatch.setenv("REPAST_HOME", str(tmp_path))
    install(tmp_path / plugins, "2.9.1")
    with pytest.raises(VisaError, match=r"2\.11 or later, and the one in .* is 2\.9\.1"):
        find_repast()
    install(tmp_path / plugins, "2.11.0")
    assert find_repast().version == "2.11.0"


def test_the_usual_places_are_searched(tmp_path, monkeypatch):
    monkeypatch.delenv("REPAST_HOME", raising=False)
    monkeypatch.setenv("HOME", str(tmp_path))
    install(tmp_path / "RepastSimphony-99/eclipse/plugins", "99.0.0")
    assert find_repast().version == "99.0.0"


@pytest.mark.parametrize(
    ("kind", "projection"), [("grid", "grid.Grid"), ("continuous", "continuous.ContinuousSpace")]
)
def test_repasts_projections_and_clock_follow_the_model(kind, projection, tmp_path):
    found(find_repast)
    folder = walkers(kind).build(tmp_path, "repast")
    source = folder.project / "src/project/repast/Headless.java"
    ending = "return ModelBuilder.current.finish();"
    source.write_text(source.read_text().replace(ending, INSPECTION % projection))
    (record,) = records(folder, scenarios=["brisk"])
    assert sorted(record["probes"]["seen"]) == [[2, 1, 1], [2, 2, 1]]
    assert record["probes"]["tick"] == record["steps"] == 3


def test_repasts_batch_runner_writes_the_runs_that_we_record(folder):
    plugins, jdk = found(find_repast).plugins, find_jdk()
    (commands,) = re.findall(r"```sh\n(.*?)```", (folder.project / "README.md").read_text(), re.S)
    direct = series(folder, seeds=2, scenarios=["brisk"])
    environment = {"PATH": f"{jdk.home / 'bin'}{os.pathsep}{os.defpath}", "PLUGINS": str(plugins)}
    subprocess.run(["sh", "-ec", commands], cwd=folder.project, env=environment, check=True)
    (sink,) = [path for path in folder.project.glob("output/*") if "param_map" not in path.name]
    rows = list(csv.DictReader(sink.read_text().splitlines()))
    assert len(rows) == 2 * 10 * 4
    for seed, run in enumerate(direct, 1):
        written = [row for row in rows if row["random_seed"] == str(seed)][4:]
        assert [float(row["tick"]) for row in written] == [0, 1, 2, 3]
        assert [int(row["east"]) for row in written] == run["east"] == [0, 6, 0, 4]
        assert [float(row["fortune"]) for row in written if row["fortune"] != "NaN"] == run[
            "fortune"
        ]
        assert {row["words"] for row in written} == {'a "b", c'}
    assert direct[0]["fortune"] != direct[1]["fortune"]
