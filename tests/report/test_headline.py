"""The first screen says no more than the folder shows."""

import re
import shutil

import pytest

from tests.report.folders import MEAN_IN_RANGE, edit_json, page_of, reference_file, score, words
from visa_agent.report.dossier import read_folder
from visa_agent.report.headline import headline
from visa_agent.scoring import Verdict


def test_passing_t8_is_not_called_agreement(folder):
    page = page_of(folder.root)
    assert words(page, ".answer") == "It meets its own criteria; agreement is untested"
    assert "Nobody spends." in words(page, ".cards")
    assert not page.select("#notices")
    assert "1–6" in words(page, "#record")


@pytest.mark.parametrize(("shift", "answer"), [(0, "Undecided"), (50, "No: it differs")])
def test_the_reference_decides_and_is_plotted(folder, tmp_path, shift, answer):
    page = page_of(folder.root, against=reference_file(tmp_path / "other.csv", folder, shift))
    assert words(page, ".answer").startswith(answer)
    assert "reference, 6 runs" in words(page, "#outputs svg")
    assert str(tmp_path) not in str(page)


def test_the_reference_is_remembered_and_missed(folder, tmp_path):
    reference = reference_file(tmp_path / "other.csv", folder)
    folder.record(against=str(reference))
    assert "show no difference from other.csv" in words(page_of(folder.root), ".headline")
    reference.unlink()
    page = page_of(folder.root)
    assert "agreement is untested" in words(page, ".answer")
    assert "other.csv was not used" in words(page, "#notices")


@pytest.mark.parametrize(
    ("statuses", "expected"),
    [
        (["pass", "inconclusive"], "inconclusive"),
        (["pass", "manual"], "inconclusive"),
        ([], "inconclusive"),
        (["pass", "blocked", "inconclusive"], "blocked"),
        (["fail", "blocked"], "fail"),
        (["pass", "pass"], "pass"),
    ],
)
def test_only_passes_make_a_pass(finished, statuses, expected):
    dossier = read_folder(finished.root)
    dossier.validation.criteria[:] = [Verdict("v1", status, "") for status in statuses]
    assert headline(dossier).status == expected


def test_a_criterion_that_cannot_fail_is_a_reservation(finished):
    dossier = read_folder(finished.root)
    dossier.validation.warnings.append("v1: it restates a definition")
    assert "with reservations" in headline(dossier).answer


def test_a_failed_criterion_is_named_with_its_evidence(folder):
    criteria = [{"id": "v1", "checks": [MEAN_IN_RANGE | {"passes_if": "x > 100"}]}]
    edit_json(folder.plan, lambda plan: plan.update(criteria=criteria))
    page = page_of(score(folder).root)
    assert words(page, ".answer") == "No: it fails its own validation"
    assert "v1 fail mean" in words(page, ".cards")
    assert len(page.select("#verdict-0 svg circle")) == 6 + 1


def test_replayed_replies_and_tokens_are_owned_up_to(folder):
    assert "replayed from" not in words(page_of(folder.root), "#summary")
    text = folder.transcript.read_text().replace('"replayed": false', '"replayed": true')
    tokens = '"tokens": {"input_tokens": 700, "output_tokens": 40}'
    folder.transcript.write_text(re.sub(r'"tokens": \{.*?\}', tokens, text))
    page = page_of(folder.root)
    assert "all replayed from a saved transcript" in words(page, "#summary")
    assert [cell.text for cell in page.select("#record tr")[-1]][-2:] == ["1,400", "80"]


def replace_in(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize(
    "spoil",
    [
        lambda f: replace_in(f.spec, "Rule", "Another rule"),
        lambda f: replace_in(f.project / "agents/saver.py", "+=", "-="),
        lambda f: replace_in(f.plan, "5 < x < 25", "x > 100"),
        lambda f: replace_in(f.validation, '"estimate": 1', '"estimate": 2'),
        lambda f: (f.runs / "default/2.json").write_text("{"),
        lambda f: shutil.rmtree(f.runs),
        lambda f: f.plan.unlink(),
    ],
)
def test_stale_verdicts_are_not_a_pass(folder, spoil):
    spoil(folder)
    page = page_of(folder.root)
    assert words(page, ".answer") == "Unknown: the verdicts are out of date"
    assert "v1 pass" not in words(page, "#summary")
