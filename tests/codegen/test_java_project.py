"""A Java project as its owner meets it: built by its README, given data, edited and run."""

import csv
import io
import os
import re
import shutil
import subprocess

import pytest

from tests.toys import Fn, Kind, Toy, records, series, step
from visa_agent.base.errors import VisaError
from visa_agent.base.folder import RunFolder
from visa_agent.experiments.replication import Blocked
from visa_agent.targets.java.jdk import find_jdk

HOSTILE = r'*/ static { System.exit(9); } /* \u002a\u002f \user "quoted" @deprecated é'
PRICES = 'Day,Unit price,Note\n0,1.5,\n2,2.5,"=a, ""b"""\n2,4,é\n'


class WithHostileText(Toy):
    def _agent_row(self, kind):
        return super()._agent_row(kind) | {"description": HOSTILE}

    def _function_row(self, key, one):
        return super()._function_row(key, one) | {"ref": HOSTILE}


SHOP = WithHostileText(
    [
        Kind(
            "Timeline",
            ["takings: float = 0", "luck: float = uniform(0, 1)"],
            ["rate: float = 2", "label: str = 'plain'", "sizes: list[int] = [1]"],
            single=True,
        ),
        Kind(
            "Queue",
            ["length: int = 0"],
            ["lanes: int = 3", "doors: int = lanes * 2", "is_open: bool = True"],
            True,
        ),
    ],
    [
        Fn(
            "Timeline.notify",
            writes=["takings"],
            java="for (PricesRow row : model.data.prices(model.t)) {\n"
            "    this.takings += this.rate * row.price();\n}",
        ),
        Fn("Queue.walk", writes=["length"]),
    ],
    [step("Sequential", "f1", {"function": "f2", "condition": "t == 5"})],
    {
        "takings": "Timeline.takings",
        "first_luck": "Timeline.luck",
        "note": "current(prices)[0].note",
        "settings": "[label, sizes, doors, is_open]",
    },
    ticks=3,
    frequencies={"settings": -1},
    extras={
        "datasets": [
            {
                "id": "d1",
                "name": "prices",
                "time_column": "day",
                "columns": [
                    {"name": "day", "type": "int", "heading": "Day"},
                    {"name": "price", "type": "float", "heading": "Unit price"},
                    {"name": "note", "type": "str | None", "heading": "Note"},
                ],
            }
        ],
        "hooks": [{"name": "crowd library", "reason": HOSTILE, "functions": ["f2"]}],
        "scenarios": [
            {"name": "usual"},
            {"name": "dear", "settings": [{"name": "rate", "value": "10"}]},
        ],
    },
)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    try:
        find_jdk()
    except VisaError as absent:
        pytest.skip(str(absent))
    return SHOP.build(tmp_path_factory.mktemp("shop"), "java")


@pytest.fixture
def shop(built, tmp_path):
    shutil.copytree(built.root, tmp_path / "run")
    (tmp_path / "prices.csv").write_text(PRICES, encoding="utf-8")
    return RunFolder(tmp_path / "run")


@pytest.fixture(scope="module")
def alone(built, tmp_path_factory):
    """Builds a copy with its README's command and every warning on, and gives a way to run it."""
    project = shutil.copytree(built.project, tmp_path_factory.mktemp("alone") / "project")
    build, run = re.findall(r"^javac? .*", (project / "README.md").read_text(), re.MULTILINE)
    environment = {"PATH": f"{find_jdk().home / 'bin'}{os.pathsep}{os.defpath}"}
    options = {"cwd": project, "env": environment, "capture_output": True, "encoding": "utf-8"}
    compiled = subprocess.run(["sh", "-c", f"{build} -Xlint:all"], check=False, **options)
    assert (compiled.returncode, compiled.stderr) == (0, "")
    (project / "data/d1.csv").write_text(PRICES, encoding="utf-8")
    command = run.partition(" --")[0].split()
    return lambda *arguments: subprocess.run([*command, *arguments], check=False, **options)


def test_data_scenarios_settings_and_steps_reach_the_model(shop, tmp_path):
    with pytest.raises(Blocked, match="d1 is missing: give its file"):
        series(shop)
    usual, dear = series(shop, data=[f"d1={tmp_path / 'prices.csv'}"])
    assert (usual["takings"], dear["takings"]) == ([0, 3, 16, 29], [0, 15, 80, 145])
    assert usual["note"] == [None, None, '=a, "b"', '=a, "b"']
    settings = ["lanes=1e1", "label=né 'x'", "sizes=[4, 5]", "is_open=off"]
    (record,) = records(shop, scenarios=["dear"], settings=settings, steps=4)
    assert record["series"]["settings"] == {"t": [4], "values": [["né 'x'", [4, 5], 20, False]]}
    assert (record["stopped_by"], record["parameters"]["rate"]) == ("steps", 10)


def test_a_hook_blocks_until_its_owner_fills_it(shop, tmp_path):
    batch = {"scenarios": ["usual"], "steps": 5, "data": [f"d1={tmp_path / 'prices.csv'}"]}
    with pytest.raises(Blocked) as blocked:
        series(shop, **batch)
    assert (blocked.value.name, blocked.value.reason) == ("crowd library", HOSTILE)
    source = shop.project / "agents/Queue.java"
    before, after = re.split(r"// HOOK f2:.*?\"\);\n", source.read_text("utf-8"), flags=re.DOTALL)
    source.write_text(f"{before}walk(1);\n{after}", encoding="utf-8")
    with pytest.raises(VisaError, match=r"does not compile:\n  agents/Queue.java:\d+: method walk"):
        series(shop, **batch)
    source.write_text(f"{before}return;\n{after}", encoding="utf-8-sig", newline="\r\n")
    assert series(shop, **batch)[0]["takings"][-1] == 55


def test_it_runs_alone_and_small_seeds_begin_unalike(alone):
    output = alone("--scenario", "usual", "--seeds=200").stdout
    rows = list(csv.DictReader(io.StringIO(output)))
    assert rows[3] | {"first_luck": ""} == {
        **{"scenario": "usual", "seed": "1", "t": "3", "takings": "29.0", "first_luck": ""},
        **{"note": '\'=a, "b"', "settings": '["plain", [1], 6, true]'},
    }
    assert {int(float(row["first_luck"]) * 10) for row in rows} == set(range(10))
    seventh = alone("--scenario=usual", "--seed", "7").stdout.split("\n")[1:5]
    assert seventh == output.split("\n")[25:29]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--set", "rat=1"], "rat is not a parameter. There are: rate"),
        (["--set", "lanes=1.5"], "lanes takes a value of type int"),
        (["--set", "lanes=5000000000"], "32 bits"),
        (["--set", "sizes=[1,"], "sizes takes a value of type list[int]"),
        (["--scenario", "odd"], "There are: usual, dear."),
        (["--seed", "-1"], "--seed takes a whole number"),
        (["--stepz", "1"], "--stepz is not an option"),
        (["--data", "d1=README.md"], "README.md cannot be used"),
        (["--data", "d1=absent.csv"], "absent.csv cannot be read"),
    ],
)
def test_bad_input_gets_one_line_and_exit_code_2(arguments, words, alone):
    finished = alone(*arguments)
    assert (finished.returncode, finished.stdout, finished.stderr.count("\n")) == (2, "", 1)
    assert words in finished.stderr


def test_a_continental_spreadsheet_is_read_unless_a_number_is_ambiguous(alone, tmp_path):
    def run(price):
        (tmp_path / "prices.csv").write_text(f"DAY;unit_price;Note\r\n0;{price};\r\n", "utf-16")
        return alone("--scenario=usual", f"--data=d1={tmp_path / 'prices.csv'}")

    assert run("1,25").stdout.split("\n")[4].startswith("usual,1,3,7.5,")
    assert "1.250, which is ambiguous" in run("1.250").stderr
