import json
import shutil

import pytest

from tests.codegen.test_stage import savers
from tests.scripted import ScriptedProvider
from tests.toys import series
from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.codegen.existing_spec import adopt
from visa_agent.codegen.stage import CodeOptions, generate_code
from visa_agent.experiments.cautions import outdated
from visa_agent.llm import Conversation
from visa_agent.llm.provider import NobodyToAsk
from visa_agent.plan.stage import read_plan
from visa_agent.sandbox import open_sandbox
from visa_agent.spec.formats import read_spec, write_spec
from visa_agent.spec.model import AssumptionRow
from visa_agent.targets import open_target
from visa_agent.variants.revision import revise

TOY = savers("self.wealth += self.wage")
DOUBLED = {"bodies": [{"function": "f1", "old": "self.wage", "new": "2 * self.wage"}]}
RULE = r"$wealth \leftarrow wealth + 2 wage$"


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    root, spec = tmp_path_factory.mktemp("savers"), TOY.spec()
    spec.assumptions = [AssumptionRow(id="a1", kind="Question", text="How often are they paid?")]
    spec.termination[0].condition = r"$t \ge 5$"
    adopt(spec, root / "toy.md", RunFolder(root / "run"))
    return TOY.build(root)


@pytest.fixture
def folder(built, tmp_path):
    return RunFolder(shutil.copytree(built.root, tmp_path / "run"))


def edit(folder, table, **cells):
    spec = read_spec(folder.spec)
    for column, text in cells.items():
        setattr(getattr(spec, table)[0], column, text)
    write_spec(spec, folder.spec)


def code(folder, *replies):
    provider = ScriptedProvider(replies)
    conversation = Conversation(provider, folder, Progress())
    revise(folder, conversation, Progress())
    options = CodeOptions(open_target("python"))
    assert not generate_code(folder, options, conversation, open_sandbox(), Progress()).faults
    assert not provider.remaining and not list(outdated(folder, read_plan(folder.plan)))
    return provider.requests


def test_an_answer_costs_one_request_and_changes_nothing_else(folder):
    plan, setup = folder.plan.read_text(), (folder.project / "initialisation.py").read_text()
    edit(folder, "assumptions", answer="Twice a tick.")
    cells = [{"column": "self_update", "text": RULE}]
    change = {"action": "set", "table": "functions", "row": 1, "cells": cells, "reason": "a1"}
    (request,) = code(folder, {"edits": [change], **DOUBLED})
    assert "a1: Twice a tick." in request.user
    assert read_spec(folder.spec).functions[0].self_update == RULE
    assert series(folder)[0]["total"][1] == 12
    assert (plan, setup) == (
        folder.plan.read_text(),
        (folder.project / "initialisation.py").read_text(),
    )
    assert code(folder) == []


@pytest.mark.parametrize("released", [False, True])
def test_a_changed_rule_needs_a_new_body_or_a_reason_and_can_be_undone(folder, released):
    if released:
        shutil.rmtree(folder.root / ".built")
    before = folder.spec.read_text()
    edit(folder, "functions", self_update=RULE)
    first, second = code(folder, {}, DOUBLED)
    assert f"+functions: Saver | f1 | earn | Rule | --- | {RULE}" in first.user
    assert "f1: what the spec says of it changed, and its body did not" in second.correction
    assert series(folder)[0]["total"][1] == 12
    folder.spec.write_text(before)
    assert code(folder) == []
    assert series(folder)[0]["total"][1] == 6


def test_a_reason_excuses_an_unchanged_body(folder):
    edit(folder, "functions", self_update=r"$wealth \leftarrow wage + wealth$")
    assert len(code(folder, {"unchanged": [{"function": "f1", "reason": "A sum commutes."}]})) == 1


def test_a_number_or_a_mode_needs_no_request(folder):
    edit(folder, "inputs", value="3.5")
    edit(folder, "termination", condition=r"$t \ge 2$")
    edit(folder, "schedule", mode="Synchronous")
    assert code(folder) == []
    assert series(folder)[0]["total"] == [0, 10.5, 21]
    assert read_plan(folder.plan).steps[0].mode == "Synchronous"


def test_a_criterion_that_the_user_put_in_both_files_needs_no_request(folder, cli):
    spec, plan = read_spec(folder.spec), json.loads(folder.plan.read_text())
    spec.validation.append(spec.validation[0].model_copy(update={"id": "v2"}))
    write_spec(spec, folder.spec)
    assert list(outdated(folder, read_plan(folder.plan)))
    plan["criteria"].append({"id": "v2", "manual": "Look at it."})
    folder.plan.write_text(json.dumps(plan))
    assert not list(outdated(folder, read_plan(folder.plan)))
    assert "out of date" not in cli("validate", folder.root, "--seeds", 3).out
    assert code(folder) == []
    assert [one.id for one in read_plan(folder.plan).criteria] == ["v1", "v2"]


def test_with_nobody_to_revise_it_the_earlier_requests_are_made(folder):
    edit(folder, "functions", self_update=RULE)
    folder.plan.write_text(folder.plan.read_text().replace("10 < x", "11 < x"))
    requests = code(folder, NobodyToAsk("no"), TOY.plan(), TOY.bodies())
    assert "11 < x" in requests[1].user and "by_name = {" in requests[2].user
    assert "11 < x" in (folder.root / "plan.edited-1.json").read_text()
    assert [one.step for one in requests[1:]] == ["visa-code/plan", "visa-code/bodies"]
