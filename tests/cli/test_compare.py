import json

import pytest

from tests.comparison.simulated import as_csv, cycles, save_folder


@pytest.fixture
def sides(tmp_path):
    def save(runs, heading="load"):
        table = tmp_path / "reference.csv"
        table.write_text(as_csv(runs).replace("load", heading))
        return save_folder(tmp_path / "ours", cycles(0, len(runs))), table

    return save


def test_agreement_exits_0(cli, sides):
    done = cli("compare", *sides(cycles(100)))
    assert (done.code, done.err) == (0, "")
    assert "No difference found at the 5% level" in done.out


def test_a_difference_exits_1(cli, sides):
    done = cli("compare", *sides(cycles(100, level=2)), "--format", "json")
    found = json.loads(done.out)
    assert (done.code, found["format_version"], found["status"]) == (1, 1, "different")
    level = found["scenarios"][0]["outputs"][0]["level"]
    assert level["interval"][0] < 2 < level["interval"][1]


def test_too_few_runs_exit_2(cli, sides):
    done = cli("compare", *sides(cycles(100, 2)))
    assert done.code == 2
    assert "at least 4 runs" in done.err


def test_a_reporter_with_an_equals_sign_can_be_renamed(cli, sides):
    reporter = "count cars with [speed = 0]"
    assert cli("compare", *sides(cycles(100), reporter), "--rename", f"{reporter}=load").code == 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--rename", "load"], "OLD=NEW"),
        (["--alpha", "5"], "between 0 and 1"),
        (["--until", "-1"], "up to tick -1"),
    ],
)
def test_bad_options(cli, sides, options, cause):
    done = cli("compare", *sides(cycles(100)), *options)
    assert (done.code, done.out) == (2, "")
    assert cause in done.err


def test_a_folder_without_runs(cli, tmp_path):
    done = cli("compare", tmp_path, tmp_path)
    assert done.code == 2
    assert "holds no runs" in done.err
