"""Planted faults, the rows that are asked for to catch them, and the second opinion."""

import json

import pytest

from tests.recorded import recorded
from tests.scripted import ScriptedProvider
from tests.validation.pond import FEED, POND, fed_by
from visa_agent.base.progress import Progress
from visa_agent.experiments.batch import Batch
from visa_agent.llm import Conversation
from visa_agent.sandbox import Limits, open_sandbox
from visa_agent.targets import load_target
from visa_agent.targets.bodies import Body
from visa_agent.validation.scrutiny import Scrutiny, Validator
from visa_agent.validation.strength.planting import faults_of
from visa_agent.variants import Version


def watched(name, function, value):
    before = [{"name": "had", "value": "weight"}]
    return {"name": name, "function": function, "before": before, "value": value}


def row(name, passing):
    cells = {"object": "Weight", "quantities": "$weight_{i,t}$", "benchmark_kind": "Theoretical"}
    return {"id": name, "level": "Agent", "passing": passing, **cells}


STRONGER = {
    "rows": [row("v2", "The mean gain lies between 1.7 and 2.3"), row("v3", "Each loses 1")],
    "criteria": [
        {
            "id": "v2",
            "checks": [{"kind": "mean", "value": "mean(gain)", "passes_if": "1.7 < x < 2.3"}],
        },
        {"id": "v3", "checks": [{"kind": "every_run", "value": "all(loses)"}]},
    ],
    "watches": [watched("gain", "f1", "weight - had"), watched("loses", "f2", "weight == had - 1")],
}


def validated(folder, asked, replies=()):
    provider = ScriptedProvider(replies)
    validator = Validator(folder, Batch(range(1, 11), jobs=1), open_sandbox(), Limits(), Progress())
    return validator.validation(
        asked, Conversation(provider, folder, Progress())
    ), provider.requests


@pytest.mark.parametrize("language", ["python", "java"])
def test_every_kind_of_fault_is_planted_in_either_language(language):
    model = recorded("rebellion")
    bodies = {name: Body(function=name, code=code) for name, code in model.bodies[language].items()}
    base = Version(model.blueprint(), bodies, load_target(language))
    faults = faults_of(base)
    assert {one.kind for one in faults[:6]} == {"skip", "branch", "drop", "scale", "order", "mode"}
    versions = [one.planted_in(base) for one in faults]
    assert all(version and version.digest != base.digest for version in versions)
    assert 0.3 < sum(one.held_out for one in faults) / len(faults) < 0.7


def test_strength_tells_the_caught_from_the_survivors(pond, cli):
    pond.plan.write_text(pond.plan.read_text().replace("100 < x", "1000 < x"))
    pond.spec.write_text(pond.spec.read_text().replace("between 100 ", "between 1000 "))
    result = json.loads(cli("validate", pond.root, "--strength", "--format", "json").out)
    strength = result["strength"]
    found = {one["change"]: (one["effect"], one["caught_by"]) for one in strength["outcomes"]}
    assert found["feed does nothing"] == ("changed", ["v1"])
    assert found["starve does nothing"] == ("changed", [])
    assert found["In Step 1, starve comes before feed"] == ("none", [])
    assert strength["faults"] - strength["caught"] == len(strength["survivors"]) == 4
    assert "T8 catches 2 of 6 planted faults" in cli("validate", pond.root).out


def test_added_rows_catch_what_survived_and_the_folder_resumes(pond, cli):
    widened = json.loads(json.dumps(STRONGER).replace("x < 2.3", "x < 23"))
    validation, requests = validated(pond, Scrutiny(600, strengthen=True), [widened, STRONGER])
    assert "[v2: 2.3]" in requests[1].correction
    strength = validation.strength
    assert (validation.failed, strength.caught, strength.faults) == (False, 6, 6)
    assert validation.origins == {"v1": "unknown", "v2": "added", "v3": "added"}
    changed = [one for one in strength.outcomes if one.effect == "changed"]
    assert [one.change in requests[0].user for one in changed] == [
        not one.held_out for one in changed
    ]
    assert not any(one.size in requests[0].user for one in changed)
    resumed = cli("reproduce", "--spec", pond.spec, "--provider", "exchange")
    assert resumed.code == 0 and "3 pass" in resumed.out


def test_a_sample_out_of_time_says_so(pond):
    validation, _ = validated(pond, Scrutiny(1e-9, sample=True))
    assert "strength is unknown: too few faults could be tried" in validation.worth


def test_strengthening_with_nobody_to_ask_still_measures(pond, cli):
    finished = cli(
        "validate",
        pond.root,
        "--strengthen",
        "--provider",
        "replay",
        "--transcript",
        pond.transcript,
    )
    assert finished.code == 0 and "T8 was not strengthened" in finished.out
    assert "T8 catches 0 of 6" in finished.out


def test_a_second_opinion_finds_the_function_that_differs(tmp_path):
    folder = fed_by(FEED.replace("chance(self.luck)", "chance(self.luck**2)")).build(tmp_path)
    ruling = {"rulings": [{"function": "f1", "reason": "A squares the chance.", "code": FEED}]}
    validation, requests = validated(folder, Scrutiny(second_opinion=True), [POND.bodies(), ruling])
    assert "luck**2" not in requests[0].text and "the change in weight" in requests[1].user
    opinion = validation.second_opinion
    assert (opinion.identical, [one.replaced for one in opinion.differences]) == (
        ["setup", "f2"],
        [True],
    )
    assert "**2" not in (folder.project / "agents/fish.py").read_text()
