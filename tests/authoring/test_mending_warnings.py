"""Warnings go to repair, and what another checker recorded or finished asks for nothing new."""

import json

import pytest

from tests.authoring.park import (
    USELESS,
    blind_park,
    edit,
    park,
    patch,
    run_author,
    tile_cell,
)
from tests.scripted import ScriptedProvider
from visa_agent.authoring import Stop
from visa_agent.authoring import repair as loop
from visa_agent.base.progress import Progress
from visa_agent.llm import Conversation, NoUsableReply
from visa_agent.llm.replay import ReplayProvider
from visa_agent.plan.data_files import FilesAtHand
from visa_agent.plan.stage import freeze, make_plan
from visa_agent.rules import check_spec
from visa_agent.spec.formats import write_spec

RENAME = edit("set", "schedule", 1, function=park().schedule[0].function)


def misnamed():
    spec = park()
    spec.schedule[0].function = "dance"
    return spec


def steps(folder):
    return [json.loads(line).get("step") for line in (folder / "transcript.jsonl").open()]


def as_released(folder):
    manifest = json.loads((folder / "manifest.json").read_text())
    del manifest["draft"]
    (folder / "manifest.json").write_text(json.dumps(manifest))


def ask_for_a_plan(outcome):
    conversation = Conversation(ScriptedProvider(lambda request: "?"), outcome.folder, Progress())
    with pytest.raises(NoUsableReply):
        make_plan(
            outcome.spec, outcome.report, outcome.folder, conversation, Progress(), FilesAtHand()
        )


def test_a_draft_s_warning_is_mended(tmp_path):
    provider = ScriptedProvider([misnamed().content(), patch(USELESS), patch(RENAME)])
    outcome = run_author(tmp_path, provider)
    assert "schedule-mismatch schedule row 1" in provider.requests[1].user
    assert [past.result for past in outcome.rounds] == ["refused", "kept"]
    assert outcome.report.warnings == [] and outcome.spec.content() == park().content()


def test_a_warning_that_stays_is_not_asked_about_again_even_after_an_edit(tmp_path):
    outcome = run_author(tmp_path, ScriptedProvider([misnamed().content(), patch(), patch()]))
    assert outcome.stopped is Stop.CONSISTENT and outcome.report.warnings
    run_author(tmp_path, ScriptedProvider([]))
    write_spec(outcome.spec.model_copy(update={"title": "Mine"}), outcome.folder.spec)
    assert run_author(tmp_path, ScriptedProvider([])).spec.title == "Mine"


def test_a_released_folder_and_its_transcript_leave_the_warning(tmp_path):
    old, new = tmp_path / "old", tmp_path / "new"
    run_author(old, ScriptedProvider([misnamed().content()]), rounds=0)
    as_released(old)
    assert run_author(old, ScriptedProvider([])).report.warnings
    assert run_author(new, ReplayProvider(old / "transcript.jsonl")).report.all_pass
    run_author(new, ScriptedProvider([]))
    assert steps(old) == steps(new) == ["visa-author/author"]


def test_a_replay_makes_the_repairs_that_a_false_alarm_called_for(tmp_path, monkeypatch):
    needless = edit("set", "sensing", 3, Tile="$q_j, X_j, Y_j$")

    def stricter(spec):
        is_respelt = tile_cell(spec).variables.startswith("$q_j")
        return check_spec(spec if is_respelt else blind_park())

    with monkeypatch.context() as then:
        then.setattr(loop, "check_spec", stricter)
        replies = [park().content(), patch(USELESS), patch(needless)]
        recorded = run_author(tmp_path / "old", ScriptedProvider(replies))
    ask_for_a_plan(recorded)
    replayed = run_author(tmp_path / "new", ReplayProvider(recorded.folder.transcript))
    assert replayed.spec.content() == recorded.spec.content() != park().content()


def test_a_new_finding_does_not_undo_what_was_built(tmp_path):
    old = run_author(tmp_path / "old", ScriptedProvider([blind_park().content()]), rounds=0)
    ask_for_a_plan(old)
    freeze(old.folder, old.spec, None)
    assert (
        run_author(tmp_path / "new", ReplayProvider(old.folder.transcript)).stopped is Stop.BUILT_ON
    )
    as_released(old.folder.root)
    assert run_author(old.folder.root, ScriptedProvider([])).stopped is Stop.BUILT_ON


def test_check_repair_asks_about_a_warning_if_there_is_anyone_to_ask(tmp_path, cli, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_spec(misnamed(), tmp_path / "spec.md")
    alone = cli("check", "spec.md", "--repair")
    assert alone.code == 0 and "left unmended" in alone.err
    assert cli("check", "spec.md", "--repair", "--provider", "exchange").code == 3
