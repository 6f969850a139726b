"""`validate --against`, from a reference's file to the headline."""

import io
import json
import shutil
import tarfile

import pytest

from tests.comparison.flocks import FLOCK, behaviorspace, tidy
from tests.report.folders import page_of, words
from visa_agent.base.folder import RunFolder
from visa_agent.mcp_server.worker import _Events, _perform
from visa_agent.targets.project import fingerprint
from visa_agent.validation.against import standing_agreement
from visa_agent.validation.headline import Findings, headline

QUICK = ("--compile", "never", "--jobs", 1)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    return FLOCK.build(tmp_path_factory.mktemp("flock"))


@pytest.fixture
def folder(built, tmp_path):
    return RunFolder(shutil.copytree(built.root, tmp_path / "run"))


@pytest.fixture
def validate(cli, folder):
    def run(reference, *options):
        finished = cli("validate", folder.root, "--against", reference, *QUICK, *options)
        assert finished.code in (0, 1), finished.err
        return finished, json.loads(folder.validation.read_text())

    return run


def test_a_faithful_model_is_a_yes_although_it_fails_a_row_that_the_original_fails(
    cli, validate, folder, tmp_path
):
    reference = tidy(tmp_path / "original.csv")
    finished, stored = validate(reference)
    answer = "Yes: it is equivalent to the reference"
    assert (finished.code, stored["criteria"][0]["status"]) == (0, "fail")
    assert answer in finished.out and "The original itself fails v1" in finished.out
    for page in (page_of(folder.root), page_of(folder.root, against=reference)):
        assert words(page, ".answer") == answer and page.select("#agreement svg polygon")
        assert "The original does not meet this row" in words(page, "#verdict-0")
        assert str(tmp_path) not in str(page)

    again, _ = validate(reference, "--format", "json")
    assert "Running" not in again.err and json.loads(again.out) == stored
    assert answer in cli("validate", folder.root).out
    adopted = Findings([], standing_agreement(folder), readings=2)
    assert headline(adopted).answer.startswith("Not from its description")

    body = folder.project / "agents/bird.py"
    body.write_text(body.read_text().replace("+= self.is_fed", "+= 2 * self.is_fed"))
    assert "Yes" not in cli("validate", folder.root, *QUICK).out
    assert "agreement.json is left out" in words(page_of(folder.root), "#notices")


def test_an_unmatched_output_withholds_the_yes_until_it_is_set_aside(validate, tmp_path):
    reference = tidy(tmp_path / "original.csv", headings=["total_energy", "meals"])
    finished, stored = validate(reference)
    found = stored["agreement"]
    assert (finished.code, found["status"], found["unmatched"]) == (0, "inconclusive", ["meals"])
    assert stored["headline"]["answer"].startswith("Undecided")
    _, stored = validate(reference, "--ignore", "meals")
    assert stored["headline"]["answer"].endswith("in the outputs that were not set aside")
    _, stored = validate(reference, "--rename", "meals=total_energy >= 3")
    assert stored["agreement"]["status"] == "different"


def test_the_design_drives_the_runs_and_an_output_is_added(validate, folder, tmp_path):
    before = fingerprint(folder.project), folder.plan.read_text(), folder.transcript.read_text()
    reporters = {"count birds with [fed?]": lambda counts: counts[-1]}
    table = behaviorspace(
        tmp_path / "t.csv",
        "feeding-chance",
        [0.1, 0.4, 0.9],
        reporters,
        chance=lambda p: min(p, 0.4),
    )
    finished, stored = validate(table)
    (output,) = stored["agreement"]["outputs"]
    assert (finished.code, output["differs_at"]) == (1, ["feeding-chance=0.9"])
    assert "by feeding-chance" in words(page_of(folder.root), "#agreement svg")
    assert before == (
        fingerprint(folder.project),
        folder.plan.read_text(),
        folder.transcript.read_text(),
    )


def test_a_design_beyond_the_budget_is_sampled_and_that_is_said(validate, tmp_path):
    levels = [at / 10 for at in range(1, 10)]
    table = behaviorspace(tmp_path / "t.csv", "feeding-chance", levels, {"total-energy": sum})
    finished, stored = validate(table, "--budget", 150)
    names = [
        one["name"].removeprefix("feeding-chance=") for one in stored["agreement"]["by_setting"]
    ]
    assert names == ["0.1", "0.5", "0.9"] and "3 of 9 settings" in stored["headline"]["reason"]
    assert "The budget allowed 3 of the 9 settings" in finished.out


def test_a_setting_at_which_our_model_crashes_is_named(validate, folder, tmp_path):
    body = folder.project / "agents/bird.py"
    crash = "+= self.is_fed + 0 / (self.feeding_chance - 0.25)"
    body.write_text(body.read_text().replace("+= self.is_fed", crash))
    table = behaviorspace(tmp_path / "t.csv", "feeding-chance", [0.25, 0.5], {"total-energy": sum})
    found = validate(table, "--seeds", 5)[1]["agreement"]
    assert (found["status"], found["settings"]) == ("inconclusive", 1)
    assert "feeding-chance=0.25" in found["reason"] and "ZeroDivisionError" in found["reason"]


def test_one_curve_of_an_output_without_chance_does_not_vouch_for_a_random_model(
    validate, tmp_path
):
    curve = tmp_path / "curve.csv"
    curve.write_text("\n".join(["t,count birds", *(f"{t},10" for t in range(7))]))
    found = validate(curve, "--budget", 30)[1]["agreement"]
    assert (found["status"], found["reference_too_small"]) == ("inconclusive", True)


def test_typed_figures_may_be_expressions(validate, tmp_path):
    figures = tmp_path / "figures.csv"
    figures.write_text(
        'output,mean,sd,n\n"at(total_energy, 2)",10,2.2,50\ntotal energy,36,3.9,50\n'
    )
    outputs = validate(figures)[1]["agreement"]["outputs"]
    assert [one["name"] for one in outputs if one["status"] == "different"] == ["total energy"]


def test_an_assistant_aligns_the_reference_and_gets_the_same_headline(
    folder, tmp_path, monkeypatch
):
    def call(tool, **arguments):
        return _perform(tool, arguments, _Events(io.StringIO()))["result"]

    monkeypatch.chdir(tmp_path)
    tidy(tmp_path / "original.csv", chance=0.9, headings=["meals"])
    waiting = call("validate", folder="run", against="original.csv")
    columns = [{"heading": "seed", "role": "run"}, {"heading": "t", "role": "tick"}]
    columns.append({"heading": "meals", "role": "output", "ours": "total_energy"})
    reply = {"columns": columns, "scenarios": [{"label": "", "scenario": "default"}]}
    done = call("submit", request=waiting["request"]["path"], reply=reply, reply_file=None)
    assert done["agreement"] == {"status": "different", "settings": 1, "unmatched": []}
    assert (done["ok"], done["headline"]) == (False, words(page_of(folder.root), ".answer"))


def test_a_reference_that_cannot_be_used_is_refused_before_any_request(cli, tmp_path):
    (tmp_path / "odd.md").write_text("Birds feed.")
    reference, out = tidy(tmp_path / "original.csv", 2), tmp_path / "new"
    command = ["reproduce", "--from", tmp_path / "odd.md", "-o", out, "--provider", "exchange"]
    finished = cli(*command, "--against", reference, "--rename", "enrgy=energy")
    assert finished.code == 2 and "`enrgy`" in finished.err and not (out / "exchange").exists()


def test_the_first_attempt_at_the_wild_dogs_is_different_with_no_model(cli, shared, tmp_path):
    case = shared / "cases/wild-dog"
    with tarfile.open(case / "first-attempt.tar.gz") as archive:
        archive.extractall(tmp_path, filter="data")
    command = ["validate", tmp_path / "first-attempt", "--seeds", 5, "--format", "json"]
    finished = cli(*command, "--against", case / "meeting-and-mortality.csv")
    found = json.loads(finished.out)["agreement"]
    assert (finished.code, found["status"], found["unmatched"]) == (
        1,
        "different",
        ["extinct?"],
    )
    assert "mean-meeting-rate" in [trend["setting"] for trend in found["outputs"][0]["trends"]]
