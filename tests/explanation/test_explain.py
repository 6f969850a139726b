"""The command as a whole, on a model whose original differs from it in two ways."""

import json
import random
import shutil

import pytest

from tests.scripted import ScriptedProvider
from tests.toys import Fn, Kind, Toy, step
from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.comparison.alignment import Against
from visa_agent.experiments.batch import Batch, Experiment
from visa_agent.explaining import Wishes, inquire
from visa_agent.explanation.citations import Documents
from visa_agent.explanation.readings import Gatherer
from visa_agent.llm import Conversation
from visa_agent.sandbox import Limits, open_sandbox
from visa_agent.spec.formats import read_spec
from visa_agent.targets.project import fingerprint
from visa_agent.variants import Checker, open_version

ORIGINAL = """\
def year(saver):
    saver.wealth *= 0.5
    saver.wealth += 3 * random.random()
"""
QUICK = ("--no-model", "--compile", "never", "--format", "json")


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    check = {"kind": "mean", "value": "last(total)", "passes_if": "x < 15"}
    return Toy(
        [Kind("Saver", ["wealth: float = 0", "spells: int = 0"])],
        [
            Fn("Saver.earn", "self.wealth += self.draw.uniform(0, 2)", ["wealth"]),
            Fn(
                "Saver.spend",
                "self.wealth *= 0.5\nif self.spells < 2:\n    self.spells += 1",
                ["wealth", "spells"],
            ),
        ],
        [step("Sequential", "f1"), step("Sequential", "f2")],
        {"total": "sum(s.wealth for s in Saver)", "spells": "sum(s.spells for s in Saver)"},
        setup="for _ in range(10):\n    model.create_saver()",
        ticks=4,
        frequencies={"total": -1, "spells": -1},
        extras={"criteria": [{"id": "v1", "checks": [check]}]},
    ).build(tmp_path_factory.mktemp("savers"))


@pytest.fixture
def folder(built, tmp_path):
    return RunFolder(shutil.copytree(built.root, tmp_path / "run"))


def reference(folder, weights=(1, 0.5, 0.25, 0.125), spells=30):
    """Forty runs. Each year's earnings count at the end by its weight."""
    draw, path = random.Random(1), folder.root.parent / "reference.csv"
    totals = [sum(w * draw.uniform(0, 2) for w in weights * 10) for _ in range(40)]
    rows = [f"{run},4,{total},{spells}" for run, total in enumerate(totals)]
    path.write_text("\n".join(["seed,t,total,spells", *rows]))
    return path


def explain(cli, folder, *options):
    finished = cli("explain", folder.root, *QUICK, *options)
    return finished.code, json.loads(finished.out)


def test_two_causes_are_named_adopted_and_never_called_a_reproduction(folder, cli):
    against, before = reference(folder), fingerprint(folder.project)
    code, found = explain(cli, folder, "--against", against)
    assert (code, found["status"]) == (0, "explained")
    assert sorted(found["chosen"]) == sorted(found["errata"]) == ["f2-limit", "step-2-before-1"]
    assert (found["before"]["status"], found["after"]["status"]) == ("different", "equivalent")
    assert "--no-model" in found["left_out"][0] and fingerprint(folder.project) == before
    page = (folder.root / "report.html").read_text()
    assert "Errata for the description" in page and "Inferred from the results alone" in page

    assert explain(cli, folder, "--against", against, "--adopt")[1]["adopted"]
    spec = read_spec(folder.spec)
    assert [row.id for row in spec.schedule] == ["f2", "f1"]
    assert spec.schedule[0].provenance == "answer a1" and "distance" in spec.assumptions[0].text
    assert fingerprint(folder.root / "before-readings/project") == before
    assert cli("code", folder.spec, "--provider", "exchange").code == 0
    validated = json.loads(
        cli("validate", folder.root, "--against", against, "--format", "json").out
    )
    assert validated["agreement"]["status"] == "equivalent"
    assert "2 readings" in " ".join(validated["headline"].values())
    assert explain(cli, folder, "--against", against)[1]["status"] == "agrees"
    assert json.loads(folder.explanation.read_text())["adopted"]


@pytest.mark.parametrize(
    ("original", "status", "chosen"),
    [
        ({"weights": (1, 0.5, 0.25, 0.9)}, "partly", ["step-2-before-1", "f2-limit"]),
        ({"weights": (0.1, 0.1, 0.1, 0.1), "spells": 20}, "unexplained", []),
    ],
)
def test_a_cause_that_is_no_reading_is_never_explained(folder, cli, original, status, chosen):
    code, found = explain(cli, folder, "--against", reference(folder, **original))
    assert (code, found["status"], found["chosen"], found["errata"]) == (1, status, chosen, [])
    assert ("No cause is shown" in (folder.root / "report.html").read_text()) == bool(chosen)


def test_with_no_reference_the_readings_are_ranked(folder, cli):
    code, found = explain(cli, folder)
    assert (code, found["status"], found["chosen"]) == (0, "ranked", [])
    effects = {one["id"]: one["effect"] for one in found["readings"] if one["matters"]}
    assert effects.keys() == {"step-2-before-1", "f2-limit"} and len(found["questions"]) == 2
    assert effects["step-2-before-1"]["verdicts"] == [
        {"id": "v1", "before": "pass", "after": "fail"}
    ]


def test_a_small_budget_is_kept_and_said(folder, cli):
    _, found = explain(cli, folder, "--against", reference(folder), "--budget", 20)
    assert found["status"] != "explained" and found["runs"] <= 60
    assert "budget ended" in found["left_out"][-1]


def test_an_edit_that_variants_cannot_carry_is_refused(folder, cli):
    path = folder.project / "collectors.py"
    path.write_text(path.read_text().replace(".wealth", ".wealth * 2"))
    finished = cli("explain", folder.root, *QUICK)
    assert finished.code == 2 and "collectors.py" in finished.err


def test_adopting_needs_a_reference(folder, cli):
    finished = cli("explain", folder.root, "--adopt")
    assert finished.code == 2 and "--against" in finished.err


def reading(name, code="3", **fields):
    cells = [{"column": "method", "text": f"Rule {name}"}]
    return {
        "id": name,
        "text": "Pay is higher.",
        "reason": "The code says so.",
        "original_lines": "3",
        "original_name": "random",
        "edits": [{"action": "set", "table": "functions", "row": 1, "cells": cells}],
        "bodies": [{"function": "f1", "old": "2", "new": code}],
    } | fields


def test_further_readings_are_asked_for_when_a_set_fits_only_the_searched_setting(tmp_path):
    """`<=` gives the original's count at a limit of 1, but not at a limit of 3."""
    folder = Toy(
        [Kind("Saver", ["spells: int = 0"], ["limit: int = 1"], single=True)],
        [Fn("Saver.spend", "if self.spells < self.limit:\n    self.spells += 1", ["spells"])],
        [step("Sequential", "f1")],
        {"spells": "Saver.spells"},
        ticks=8,
        frequencies={"spells": -1},
    ).build(tmp_path / "run")
    path = tmp_path / "means.csv"
    path.write_text("output,limit,mean,sd,n\nspells,1,2,0,100\nspells,3,5,0,100\n")
    body = {"function": "f1", "old": "self.limit", "new": "(3 * self.limit + 1) // 2"}
    further = reading("further", bodies=[body], original_lines="", original_name="")
    provider = ScriptedProvider([{"readings": []}, {"readings": [further]}])
    sandbox, against = open_sandbox(), Against([path], budget="2000")
    found, *_ = inquire(
        Experiment(folder, "", Batch(range(1, 6), compile="never"), sandbox, Limits()),
        Wishes(against, "", against.allowance),
        Conversation(provider, folder, Progress()),
        sandbox,
        Progress(),
    )
    assert (found.status, found.chosen) == ("explained", ["further"])
    assert "2 sets of readings were put to the rest of it." in found.notes
    blind, told = (request.user for request in provider.requests)
    assert "the original is" not in blind and "limit=3" not in told
    assert "At limit=1: the original is far higher" in told


def test_the_models_readings_are_checked_mended_or_set_aside(folder):
    proposed = [
        reading("Higher pay!"),
        reading("miscited", "4", original_lines="9"),
        reading("misnamed", "5", original_name="wage"),
        reading("trespassing", "2)\nself.spells = int(1"),
        reading("only-told", edits=[], bodies=[]),
    ]
    mended = {"readings": [reading("miscited", "4")]}
    provider = ScriptedProvider(
        [{"readings": []}, {"readings": proposed}, mended, {"readings": []}]
    )
    checker = Checker(open_version(folder), folder, open_sandbox())
    conversation = Conversation(provider, folder, Progress())
    catalogue = Gatherer(checker, Documents("", ORIGINAL), conversation, Progress()).gather()
    blind, first, second, _ = provider.requests
    assert "saver.wealth *= 0.5" not in blind.text and "2|     saver.wealth *= 0.5" in first.user
    assert "cites line 9" in second.user and "Higher pay" not in second.user
    assert [one.id for one in catalogue.readings[:2]] == ["higher-pay", "miscited"]
    assert not Gatherer(checker, Documents("", ORIGINAL), conversation, Progress()).may_widen
    provider.remaining = [{"readings": [reading("further", "6")]}]
    assert Gatherer(checker, Documents(), conversation, Progress()).widen(catalogue, [])
    assert catalogue.readings[-1].id == "further" and "Pay is higher." in provider.requests[-1].user
    why = {one.proposal.id: one.why for one in catalogue.untried}
    assert why.keys() == {"misnamed", "trespassing", "only-told"}
    assert "'wage' does not stand" in why["misnamed"] and "Self-state" in why["trespassing"]
