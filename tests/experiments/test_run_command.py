"""`visa-agent run`: recording, options, stored runs and failures."""

import csv
import json
import shutil

import pytest

from tests.toys import Fn, Kind, Toy, step

TANK = Toy(
    [Kind("Tank", ["level: float = 0", "noise: float = 0"], ["inflow: float = 1"], single=True)],
    [
        Fn(
            "Tank.fill",
            "self.level += self.inflow\nself.noise = self.draw.uniform(0, 1)",
            ["level", "noise"],
        )
    ],
    [step("Sequential", "f1")],
    {"level": "Tank.level", "noise": "Tank.noise", "sparse": "2 * level", "last_only": "[t, t]"},
    frequencies={"sparse": 2, "last_only": -1},
    extras={
        "stops": [{"id": "c1", "condition": "t >= 3"}, {"id": "c2", "condition": "level >= 20"}],
        "scenarios": [
            {"name": "slow"},
            {"name": "fast", "settings": [{"name": "inflow", "value": "10"}]},
        ],
    },
)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    return TANK.build(tmp_path_factory.mktemp("tank")).root


@pytest.fixture
def folder(built, tmp_path):
    return shutil.copytree(built, tmp_path / "run")


@pytest.fixture
def table(cli, folder):
    def run(*options):
        finished = cli("run", folder, "--csv", folder / "out.csv", *options)
        assert finished.code == 0, finished.err
        return list(csv.DictReader((folder / "out.csv").read_text().splitlines()))

    return run


def column(rows, name):
    return [row[name] for row in rows]


def test_the_first_and_last_states_are_recorded_at_each_frequency(table):
    rows = table("--scenario", "slow")
    assert list(rows[0]) == ["scenario", "seed", "t", "level", "noise", "sparse", "last_only"]
    assert column(rows, "level") == ["0.0", "1.0", "2.0", "3.0"]
    assert column(rows, "sparse") == ["0.0", "", "4.0", "6.0"]
    assert column(rows, "last_only") == ["", "", "", "[3, 3]"]


def test_replicates_have_their_own_seeds(table):
    last = [
        row for row in table("--scenario", "slow", "--seed", 5, "--seeds", 3) if row["t"] == "3"
    ]
    assert column(last, "seed") == ["5", "6", "7"]
    assert len(set(column(last, "noise"))) == 3


def test_steps_replaces_the_horizon_but_not_the_other_conditions(table):
    ends = {row["scenario"]: row["t"] for row in table("--steps", 8)}
    assert ends == {"slow": "8", "fast": "2"}


def test_runs_under_other_conditions_are_shelved_and_never_mixed(table, folder):
    table("--seeds", 2)
    stored = (folder / "runs/slow/2.json").stat().st_mtime_ns
    assert table("--scenario", "fast", "--set", "inflow=0.5")[1]["level"] == "0.5"
    assert [path.name for path in folder.glob("runs/*/*.json")] == ["1.json"]
    assert table()[1]["level"] == "1.0"
    assert (folder / "runs/slow/2.json").stat().st_mtime_ns == stored


def test_overrides_are_owned_up_to(cli, folder, tmp_path):
    cli("run", folder, "--csv", tmp_path / "plain.csv")
    overriding = cli("run", folder, "--set", "inflow=2")
    assert "--set overrides inflow in the scenario fast" in overriding.err
    assert "earlier-runs" in overriding.err
    assert "A were made with --set=inflow=2" in cli("compare", folder, tmp_path / "plain.csv").out
    cli("run", folder)
    assert "were made with" not in cli("compare", folder, tmp_path / "plain.csv").out


@pytest.mark.parametrize(("file", "old"), [("spec.md", "Toy"), ("plan.json", "t >= 3")])
def test_running_outdated_code_is_warned_of(file, old, cli, folder):
    assert "warning" not in cli("run", folder).err
    (folder / file).write_text((folder / file).read_text().replace(old, old + "0"))
    assert f"{file} has changed since the code was made" in cli("run", folder).err


def edit(folder, statement):
    path = folder / "project/agents/tank.py"
    path.write_text(path.read_text().replace("self.level += self.inflow", statement))


def test_a_users_edit_is_what_runs(table, folder):
    table()
    edit(folder, "self.level -= 1")
    assert table()[1]["level"] == "-1.0"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--set", "inflw=2"], "Did you mean inflow?"),
        (["--set", "inflow=0,5"], "type float"),
        (["--set", "inflow"], "NAME=VALUE"),
        (["--scenario", "medium"], "slow"),
        (["--scenario", "../up"], "There are: slow, fast"),
        (["--data", "d1=x.csv"], "d1 is not a data set"),
    ],
)
def test_a_bad_option_is_named_and_leaves_stored_runs_alone(options, words, cli, folder):
    cli("run", folder)
    finished = cli("run", folder, *options)
    assert finished.code == 2 and words in finished.err and "Traceback" not in finished.err
    assert (folder / "runs/slow/1.json").exists()


@pytest.mark.parametrize(
    ("statement", "options", "words"),
    [
        ("while self.model.t > 2 and self.inflow < 5: pass", ["--time-limit", 2], "time"),
        ("self.level += len(b'x' * 2**29)", ["--memory-limit", 128], "memory"),
        ("self.level += len(open({secret!r}).read())", [], "secret.txt"),
        ("import os; os.symlink({secret!r}, 'record.json'); os._exit(0)", [], "not a plain file"),
        ("import os; open('record.json', 'w').write('[' * 10**5); os._exit(0)", [], "unusable"),
    ],
)
def test_a_misbehaving_project_ends_as_a_clear_error(
    statement, options, words, cli, folder, tmp_path
):
    cli("run", folder)
    (tmp_path / "secret.txt").write_text("private words")
    edit(folder, statement.format(secret=str(tmp_path / "secret.txt")))
    finished = cli("run", folder, *options)
    assert finished.code == 2 and words in finished.err and "private words" not in finished.err
    kept = [json.loads(path.read_text()) for path in folder.rglob("slow/1.json")]
    assert [record["steps"] for record in kept] == [3]


def test_a_folder_with_no_project_is_refused(cli, tmp_path, folder):
    assert "not a folder" in cli("run", tmp_path / "nowhere").err
    assert f"Did you mean {folder}?" in cli("validate", folder / "project").err
