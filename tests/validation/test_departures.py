"""What departs from the spec goes to repair, and is otherwise reported, whoever wrote it."""

import json
from dataclasses import replace

import pytest

from tests.scripted import ScriptedProvider
from tests.validation.pond import FEED, POND, fed_by
from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.codegen.existing_spec import adopt
from visa_agent.experiments.data import files_at_hand
from visa_agent.llm import Conversation
from visa_agent.llm.provider import NobodyToAsk
from visa_agent.plan.stage import make_plan
from visa_agent.rules import check_spec

SHORT = replace(POND, ticks=5)
FIXED_MEAL = FEED.replace("self.meal", "4.0")


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def planned(tmp_path, replies):
    folder, provider = RunFolder(tmp_path / "run"), ScriptedProvider(replies)
    adopt(POND.spec(), tmp_path / "toy.md", folder)
    conversation = Conversation(provider, folder, Progress())
    spec = POND.spec()
    files = files_at_hand(spec, folder, [])
    blueprint = make_plan(spec, check_spec(spec), folder, conversation, Progress(), files)
    return blueprint.plan.stops[0].condition, provider.requests


def test_a_plan_that_departs_is_sent_back(tmp_path):
    horizon, requests = planned(tmp_path, [SHORT.plan(), POND.plan()])
    assert horizon == "t >= 12" and "[c1: 12]" in requests[1].correction


@pytest.mark.parametrize("then", [[NobodyToAsk("no reply")], [SHORT.plan()] * 3])
def test_a_plan_that_nobody_mends_is_no_dead_end(tmp_path, then):
    assert planned(tmp_path, [SHORT.plan(), *then])[0] == "t >= 5"


def test_a_body_that_departs_is_repaired_and_so_is_a_wrong_count(tmp_path):
    toy = replace(fed_by(FIXED_MEAL), setup=POND.setup.replace("40", "42"))
    outcome = toy.generate(tmp_path, repairs=[POND.bodies()])
    assert (outcome.departures, outcome.repairs, outcome.failed) == ([], 1, False)
    request = toy.provider.requests[-1].user
    assert "[f1: meal] never reads meal" in request and "the set-up makes 42" in request


def test_a_finished_folder_reports_its_departures_and_asks_nothing(tmp_path):
    toy = fed_by(FIXED_MEAL)
    assert toy.generate(tmp_path, repairs=[NobodyToAsk("no reply")]).failed
    again = toy.generate(tmp_path, rounds=4)
    assert [one.label for one in again.departures] == ["f1: meal"] and not toy.provider.requests


def test_a_widened_bound_cannot_pass_without_a_reason(pond, cli):
    assert cli("validate", pond.root).code == 0
    edit(pond.plan, "< 5000", "< 50000")
    finished = cli("validate", pond.root, "--format", "json")
    result = json.loads(finished.out)
    assert (finished.code, result["criteria"][0]["status"]) == (1, "inconclusive")
    assert result["headline"]["answer"] == "No: it departs from its own spec"
    cli("report", pond.root)
    assert "No: it departs from its own spec" in (pond.root / "report.html").read_text()

    stated = '[{"about": "v1: 5000", "reason": "The spec has a misprint."}]'
    edit(pond.plan, '"exceptions": []', f'"exceptions": {stated}')
    finished = cli("validate", pond.root)
    assert finished.code == 0 and "Reason given: The spec has a misprint." in finished.out


@pytest.mark.parametrize(
    ("file", "old", "new", "said"),
    [
        ("agents/fish.py", "+= self.meal", "+= 4.0", "[f1: meal] never reads meal"),
        ("initialisation.py", "40", "44", "the set-up makes 44"),
        ("config.py", "0.5", "0.6", "ran with 0.6, where the plan has 0.5"),
        ("collectors.py", "f.weight", "f.meal", "makes total other than the plan gives"),
        ("model.py", ">= 12", ">= 6", "ran for 6 ticks"),
    ],
)
def test_a_project_that_was_edited_is_held_to_the_spec(pond, cli, file, old, new, said):
    edit(pond.project / file, old, new)
    finished = cli("validate", pond.root, "--seeds", 3)
    assert finished.code == 1 and said in finished.out


def test_a_criterion_that_was_mistyped_is_named(pond, cli):
    edit(pond.plan, "100 < x", "100 <<< x")
    finished = cli("validate", pond.root, "--seeds", 3)
    assert finished.code == 1 and "[criterion v1: plan]" in finished.out


def test_what_never_happens_is_warned_of(tmp_path, cli):
    rows = [{"function": "f1"}, {"function": "f2", "condition": "weight > 9000"}]
    outputs = {"total": "mean(f.weight for f in Fish if f.weight < 0)"}
    toy = replace(POND, steps=[{"mode": "Random-order", "rows": rows}], outputs=outputs)
    said = cli("validate", toy.build(tmp_path).root, "--seeds", 3).out
    assert "f2 (starve) never ran" in said and "total is empty or undefined" in said


@pytest.mark.parametrize(
    "arguments",
    [
        ("run", "--set", "luck=7"),
        ("run", "--set", "luck=-0.5"),
        ("sweep", "--vary", "luck=0:2:0.5"),
    ],
)
def test_a_value_out_of_range_is_refused(pond, cli, arguments):
    finished = cli(arguments[0], pond.root, *arguments[1:])
    assert finished.code == 2 and "luck must be from 0 to 1" in finished.err
