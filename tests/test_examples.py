"""The bundled examples, replayed from their recordings, with everything else run for real."""

import json
import math
import re
import shlex
import shutil
import subprocess
import sys
from statistics import fmean

import pytest

from visa_agent.base.examples import example_names, open_example
from visa_agent.base.folder import RunFolder
from visa_agent.comparison import compare, load_runs


@pytest.fixture
def reproduce(cli, tmp_path):
    def run(example, *options):
        folder = RunFolder(tmp_path / example)
        finished = cli("reproduce", "--example", example, "-o", folder.root, *options)
        assert "19/19" in finished.out and "replayed" in finished.err, finished.err
        return finished, folder

    return run


def statuses(folder):
    return {
        row["id"]: row["status"] for row in json.loads(folder.validation.read_text())["criteria"]
    }


def within_sampling_error(values, mean, sd):
    """Of 30 NetLogo runs with that mean and SD, at three standard errors."""
    return abs(fmean(values) - mean) < 3 * sd * math.sqrt(1 / len(values) + 1 / 30)


def test_rebellion_agrees_with_netlogo_and_fails_t8_without_the_floor(reproduce, cli):
    finished, folder = reproduce("rebellion", "--seeds", 4)
    assert finished.code == 0
    assert statuses(folder) == {"v1": "pass", "v2": "pass", "v3": "pass"}
    runs = [
        {name: one.values for name, one in run.series.items()} for run in load_runs(folder.root)
    ]
    assert [len(run["quiet"]) for run in runs] == [1001] * 4
    assert within_sampling_error([fmean(run["active"]) for run in runs], 42.1, 3.4)
    assert within_sampling_error([fmean(run["jailed"]) for run in runs], 242.5, 14.7)
    assert within_sampling_error([max(run["active"]) for run in runs], 356, 15)

    citizen = folder.project / "agents/citizen.py"
    without_floor, edits = re.subn(r"cops_seen // ", "cops_seen / ", citizen.read_text())
    assert edits == 1
    citizen.write_text(without_floor)
    assert cli("validate", folder.root, "--seeds", 3).code == 1
    assert statuses(folder) == {"v1": "fail", "v2": "fail", "v3": "pass"}


def test_wolf_sheep_agrees_with_netlogo_and_so_fails_the_papers_v2(reproduce, shared):
    finished, folder = reproduce("wolf-sheep", "--seeds", 4)
    assert finished.code == 1
    assert statuses(folder).items() >= {"v1": "pass", "v2": "fail", "v5": "pass"}.items()
    comparison = compare(folder.root, shared / "reference/netlogo/wolf_sheep_stride.csv.gz")
    assert comparison.status == "alike"
    assert [len(scenario.outputs) for scenario in comparison.scenarios] == [5, 5]


def test_newsvendor_blocks_only_the_row_that_needs_data(reproduce, cli, tmp_path):
    _, folder = reproduce("newsvendor", "--seeds", 4)
    assert [row for row, status in statuses(folder).items() if status == "blocked"] == ["v1"]
    assert all(run.series["mean_price"].values[-1] > 150 for run in load_runs(folder.root))

    (tmp_path / "sales.csv").write_text("sales\n" + "\n".join(map(str, range(30))))
    cli("validate", folder.root, "--seeds", 4, "--data", f"d1={tmp_path / 'sales.csv'}")
    assert statuses(folder)["v1"] == "fail"


def test_the_newts_differ_and_the_suggested_command_explains_why(reproduce, cli):
    finished, folder = reproduce("newts")
    (suggested,) = re.findall(r"^  visa-agent (explain .*)", finished.out, re.MULTILINE)
    assert finished.code == 1
    explained = cli(*shlex.split(suggested), "--budget", 1500, "--format", "json")
    found = json.loads(explained.out)
    assert (explained.code, found["status"]) == (0, "explained")
    causes = [one for one in found["readings"] if one["id"] in found["chosen"]]
    cited = " ".join(line for one in causes for line in one["original_lines"].values())
    assert len(causes) == 2 and "gauss(10, 4)" in cited and "len(pond) / capacity" in cited
    program = [sys.executable, folder.root / "original/newts.py"]
    table = subprocess.run(program, capture_output=True, text=True).stdout
    assert table == (folder.root / "original/runs.csv").read_text()


def test_a_generated_project_passes_ruff_and_mypy(reproduce):
    _, folder = reproduce("aged-care")
    for tool in ("ruff check", "ruff format --check", "mypy"):
        command = [sys.executable, "-m", *tool.split(), "."]
        checked = subprocess.run(command, cwd=folder.project, capture_output=True, text=True)
        assert checked.returncode == 0, checked.stdout


def test_aged_care_is_blocked_by_its_data_and_its_library(reproduce):
    finished, folder = reproduce("aged-care")
    assert finished.code == 0
    for row in json.loads(folder.validation.read_text())["criteria"]:
        assert row["status"] == "blocked"
        assert {"d1", "d2", "AnyLogic Pedestrian Library"} <= set(row["blocked_by"])


@pytest.mark.parametrize("example", example_names())
@pytest.mark.parametrize("target", ["mesa", "java"])
def test_each_example_replays_on_the_other_targets(example, target, cli, tmp_path):
    if target == "java" and not shutil.which("javac"):
        pytest.skip("needs a JDK")
    replay = ("-o", tmp_path, "--transcript", open_example(example).transcript)
    assert cli("author", "--from", open_example(example).description, *replay).code == 0
    generated = cli("code", tmp_path / "spec.md", "--target", target, *replay)
    assert generated.code == 0 and "conforms" in generated.out, generated.out + generated.err
    ran = cli("run", tmp_path, "--steps", 3)
    assert ("is missing" in ran.err) if example == "aged-care" else ("3 ticks" in ran.out)
