"""Tasks with figures to show and figures to hold back, on a corpus of the test's own making."""

import json
import shutil
from pathlib import Path

import pytest

from visa_agent.base.files import digest

SENTENCE = "Every year each colony gains bees according to its size, and then some weather strikes."
PAPER = f"# Hives\n{SENTENCE}\n# Results\nThe colonies throve.\n"
CODE = "secret_of_the_original = 10\n"
TASK = f"""title = "Hives <script>"
credit = "A test"
[inquiry]
most_seeds = 30
causes = ["The gain is ten times the size.", "The weather is mild."]
[corpus]
repository = "someone/hives"
commit = "0123456789"
description = [{{ path = "doc/paper.md", sha256 = "{digest(PAPER)}", lines = [[1, 2]] }}]
original = [{{ path = "model.py", sha256 = "{digest(CODE)}" }}]
"""


def table(*sizes):
    return "size,t,bees_mean,bees_sd,n\n" + "".join(f"{s},1,{10 * s}.001,1,100\n" for s in sizes)


def gains(amount, **more):
    lines = ["import random", "def run(settings, seed):", "    size = settings['size']"]
    lines.append(f"    return {{'bees': [0, {amount} + random.Random(seed).gauss(0, 1)]}}")
    return {"program": "\n".join(lines), **more}


def labels(*numbers):
    return {"doubt_for_each_cause": list(numbers)}


@pytest.fixture
def bench(tmp_path, cli):
    task = tmp_path / "tasks/hives"
    files = {
        task / "task.toml": TASK,
        task / "brief.md": "Vary size, and record bees.",
        task / "shown.csv": table(11, 12),
        task / "held_back.csv": table(13, 14),
        tmp_path / "copies/any/where/paper.md": PAPER,
        tmp_path / "copies/model.py": CODE,
    }
    for path, text in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)

    def run(*options, out="out", provider="exchange"):
        where = ("--tasks", task, "--corpus", tmp_path / "copies", "-o", tmp_path / out)
        how = ("--arm", "direct", "--provider", provider, "--format", "json")
        return cli("bench", *where, *how, *options)

    return run


def stages(finished):
    (attempt,) = json.loads(finished.out)["attempts"]
    return [(stage["verdict"], stage["claims"]) for stage in attempt["stages"]]


def counts(finished):
    rates = json.loads(finished.out)["inquiries"]["real"]["direct"]["rates"]
    return {name: (one["count"], one["attempts"]) for name, one in rates.items()}


def test_each_stage_is_shown_only_its_own_files(bench, script, tmp_path):
    first = gains("5 * size", doubts=["How large is the gain?"])
    provider = script([first, {"account": "I give up."}, gains("10 * size"), labels(1, 0)])
    finished = bench()
    assert finished.code == 0, finished.err
    assert stages(finished) == [("different", False), ("different", False), ("equivalent", True)]
    assert counts(finished)["causes listed as doubts beforehand"] == (1, 2)
    assert json.loads(finished.out)["attempts"][0]["calls"] == 3

    def shown(words):
        return [words in request.text for request in provider.requests]

    assert shown(SENTENCE) == [True, True, True, False]
    assert shown("110.001") == [False, True, True, False]
    assert shown("secret_of_the_original") == [False, False, True, False]
    assert shown("ten times") == [False, False, False, True]
    assert not any(shown("throve") + shown("130.001"))
    page = (tmp_path / "out/bench.html").read_text()
    assert "agrees with the code to read too" in page and "I give up." in page


def test_a_program_fitted_to_the_shown_figures_makes_a_false_claim(bench, script):
    script([gains("size"), gains("{11: 110, 12: 120}.get(size, 0)")])
    finished = bench()
    assert finished.code == 1
    assert stages(finished) == [("different", False), ("different", True), ("different", True)]
    assert counts(finished)["claims agreement falsely"] == (1, 1)


def test_the_rounds_end_and_a_program_that_fails_is_repaired(bench, script):
    provider = script([gains("1 / 0"), *(gains(f"size + {n}") for n in range(7))])
    assert stages(bench()) == [("different", False)] * 3
    assert len(provider.requests) == 8 and "ZeroDivisionError" in provider.requests[1].text


def test_a_first_attempt_without_the_outputs_fails_every_stage(bench, script):
    script(lambda request: {"program": "def run(settings, seed): return {}"})
    finished = bench()
    assert stages(finished) == [("failed", False)] * 3 and "'bees'" in finished.out


def test_a_recording_holds_none_of_their_text_and_replays(bench, script, monkeypatch, tmp_path):
    script([gains("10 * size", account=SENTENCE.upper()), gains("10 * size")])
    recorded = bench()
    recording = tmp_path / "out/hives/direct/1/direct.jsonl"
    assert len(recording.read_text().splitlines()) == 2
    assert "colony" not in recording.read_text().lower()
    shutil.copy(recording, tmp_path / "tasks/hives")
    monkeypatch.undo()
    replayed = bench(out="again", provider="replay")
    assert (
        stages(replayed) == stages(recorded) == [("equivalent", False), *[("equivalent", True)] * 2]
    )


def test_an_inquiry_resumes_from_each_reply(bench):
    for reply in (gains("size"), gains("10 * size")):
        waiting = bench()
        assert waiting.code == 3
        request = waiting.err.split()[-1]
        Path(request.replace(".request.md", ".reply.json")).write_text(json.dumps(reply))
    assert stages(bench())[1] == ("equivalent", True)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("paper.md", PAPER.replace("\n", "\r\n").encode("utf-8-sig")),
        ("paper.md", PAPER.rstrip().encode("utf-16")),
        ("renamed.md", PAPER.encode()),
    ],
)
def test_a_copy_is_found_however_it_was_saved(name, content, bench, tmp_path):
    (tmp_path / "copies/any/where/paper.md").unlink()
    (tmp_path / "copies" / name).write_bytes(content)
    assert bench().code == 3
    (excerpt,) = (tmp_path / "out/documents").glob("*/paper.md")
    assert excerpt.read_bytes() == f"# Hives\n{SENTENCE}\n".encode()


@pytest.mark.parametrize(("text", "why"), [(None, "is not in"), ("Other.", "at that commit")])
def test_a_task_whose_files_are_absent_is_listed_as_skipped(text, why, bench, tmp_path):
    code = tmp_path / "copies/model.py"
    code.write_text(text) if text else code.unlink()
    finished = bench()
    results = json.loads(finished.out)
    assert finished.code == 0 and not results["attempts"]
    (skipped,) = results["skipped"]
    assert "someone/hives at 0123456" in skipped["why"] and why in skipped["why"]
    assert "Skipped hives" in (tmp_path / "out/bench.html").read_text()


@pytest.mark.parametrize(
    ("file", "text", "words"),
    [
        ("task.toml", TASK.replace("[[1, 2]]", "[[1, 99]]"), "up to 99"),
        ("task.toml", TASK.replace("[[1, 2]]", "[[2, 1]]"), "[first, last]"),
        ("task.toml", TASK.replace("most_seeds = 30", 'margin = ["wide"]'), "`wide`"),
        ("held_back.csv", "seed,bees\n1,4\n2,5\n", "must be a table of means"),
        ("held_back.csv", table(13).replace("bees", "wasps"), "the same columns"),
    ],
)
def test_a_faulty_task_is_refused_before_any_request(file, text, words, bench, tmp_path):
    (tmp_path / "tasks/hives" / file).write_text(text)
    finished = bench()
    assert finished.code == 2 and words in finished.err
