"""A spec that cannot be built as written goes back to repair."""

import json
import re
from dataclasses import replace

import pytest

from tests.cli.test_own_names import POND, built
from tests.scripted import ScriptedProvider
from tests.toys import Fn
from visa_agent.llm.replay import ReplayProvider
from visa_agent.plan.spec_faults import Unbuildable
from visa_agent.spec.formats import read_spec

FAULT = {"spec_faults": [{"about": "T3 Pond", "problem": "f1 needs the rain."}]}
NO_PLAN = {"agents": [], "functions": [], "steps": [], "outputs": [], **FAULT}
RAINY = replace(POND, functions=[Fn("Pond.fill", "self.fish = self.model.sky.rain", ["fish"])])


def patch(table, column, text):
    cells = [{"column": column, "text": text}]
    return {
        "edits": [{"action": "set", "table": table, "row": 1, "cells": cells, "reason": "Needed."}]
    }


def test_a_body_that_lacks_a_grant_has_the_spec_repaired_but_no_value_changed(tmp_path):
    replies = [POND.plan(), {"bodies": [], **FAULT}, patch("inputs", "value", "6")]
    replies += [patch("sensing", "Sky", "rain"), POND.plan(), RAINY.bodies()]
    provider = ScriptedProvider(replies)
    outcome = built(tmp_path, POND.spec(), provider)
    assert not outcome.faults
    assert "must stay 5" in provider.requests[3].correction
    assert read_spec(outcome.folder.spec).sensing[0].cells[1].variables == "rain"
    (repair,) = json.loads((outcome.folder.root / "repairs.json").read_text())["rounds"]
    assert repair["findings"] == ["T3 Pond: f1 needs the rain."]


def test_a_report_that_the_repair_rejects_sends_the_plan_back_and_replays(tmp_path):
    provider = ScriptedProvider([NO_PLAN, {"edits": []}, POND.plan(), POND.bodies()])
    first = built(tmp_path / "first", POND.spec(), provider)
    assert "Build it as it is written" in provider.requests[2].correction
    again = built(tmp_path / "again", POND.spec(), ReplayProvider(first.folder.transcript))
    assert again.folder.plan.read_text() == first.folder.plan.read_text()


def test_repairs_end_with_a_message_that_names_the_fault(tmp_path):
    def reply(request):
        if request.step == "visa-code/plan":
            return NO_PLAN
        return patch("agents", "description", f"Try {len(provider.requests)}.")

    provider = ScriptedProvider(reply)
    with pytest.raises(Unbuildable, match=re.escape("f1 needs the rain.")):
        built(tmp_path, POND.spec(), provider)
    assert len(provider.requests) == 7
