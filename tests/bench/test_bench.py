"""`visa-agent bench`, on the bundled tasks and on a user's own."""

import json
import shutil

import pytest
from statsmodels.stats.proportion import proportion_confint

from visa_agent.bench.attempt import Attempt
from visa_agent.bench.scores import rate
from visa_agent.bench.task import find_tasks
from visa_agent.llm.ledger import token_cost
from visa_agent.llm.transcript import Transcript

TASK = """title = "Counting <script>"
credit = "Arithmetic"
seeds = 3
[reference]
figures = [{ value = "last(count)", mean = 2, tolerance = 0.1 }]
"""


@pytest.fixture
def own(tmp_path, cli):
    """Runs the direct arm on a task of the user's."""
    (tmp_path / "tasks/counting").mkdir(parents=True)
    (tmp_path / "tasks/counting/task.toml").write_text(TASK)
    (tmp_path / "tasks/counting/description.md").write_text("Count to two.")
    where = ("--tasks", tmp_path / "tasks", "-o", tmp_path / "out")
    return lambda *options: cli("bench", *where, "--arm", "direct", "--format", "json", *options)


def counts_to(number):
    return {"program": f"print('t,count')\nfor t in range({number + 1}): print(t, t, sep=',')"}


def test_the_tasks_cover_what_the_tables_can_say_and_have_both_recordings(cli):
    tasks = json.loads(cli("bench", "--list", "--format", "json").out)["tasks"]
    features = {feature for task in tasks for feature in task["features"]}
    assert len(tasks) >= 12
    assert features >= {"grid", "continuous", "network", "no space", "births and deaths"}
    assert features >= {"Synchronous", "Sequential", "Random-order", "Asynchronous"}
    assert features >= {"data-driven", "blocked"}
    for task in find_tasks(None):
        assert Transcript(task.transcript("visa")).entries
        assert Transcript(task.transcript("direct")).entries


def test_the_quick_subset_replays_and_ends_as_its_references_say(cli, tmp_path):
    finished = cli("bench", "--quick", "--arm", "both", "-o", tmp_path)
    assert finished.code == 0, finished.out + finished.err
    assert "replayed" in finished.out and "rightly blocked" in finished.out
    results = json.loads((tmp_path / "bench.json").read_text())
    assert results["replayed"] and len(results["attempts"]) == 8
    assert results["totals"]["visa"]["rates"]["19/19"]["count"] == 4
    assert "epidemic" in (tmp_path / "bench.html").read_text()


def test_a_wrong_reference_is_not_agreed_with(cli, tmp_path):
    (ward,) = find_tasks(None, ["ward"])
    settings = shutil.copytree(ward.folder, tmp_path / "ward") / "task.toml"
    settings.write_text(settings.read_text().replace("mean = 268.33", "mean = 240"))
    finished = cli("bench", "--tasks", tmp_path / "ward", "-o", tmp_path / "out")
    assert finished.code == 1 and "at(beds, 29)" in finished.out


def test_the_direct_arm_repairs_a_crash_and_a_finished_attempt_is_not_redone(own, script):
    provider = script([{"program": "1 / 0"}, counts_to(2)])
    first = own("--provider", "exchange")
    (attempt,) = json.loads(first.out)["attempts"]
    assert (attempt["agrees"], attempt["code_rounds"], attempt["calls"]) == (True, 1, 2)
    assert "ZeroDivisionError" in provider.requests[1].user
    assert "tolerance" not in provider.requests[1].text
    assert own("--provider", "exchange").out == first.out


@pytest.mark.parametrize(
    ("replies", "failure"),
    [
        ([counts_to(3)], "last(count) [default]: 3"),
        ([{"blocked": ["an abacus"]}], "blocked by an abacus"),
        ([{"program": f"print({n} / 0)"} for n in range(5)], "ZeroDivisionError"),
    ],
)
def test_a_failure_is_scored_with_its_cause(replies, failure, own, script):
    script(replies)
    finished = own("--provider", "exchange")
    (attempt,) = json.loads(finished.out)["attempts"]
    assert finished.code == 1 and not attempt["agrees"] and failure in attempt["failure"]


def test_the_budget_holds_across_attempts_and_the_run_resumes(own, script, tmp_path):
    provider = script(lambda request: counts_to(2))
    options = ("--provider", "exchange", "--repetitions", 6, "--jobs", 2)
    stopped = own(*options, "--max-tokens", 2500)
    transcripts = [Transcript(path) for path in tmp_path.rglob("transcript.jsonl")]
    assert 0 < sum(token_cost(e) for one in transcripts for e in one.entries.values()) <= 2500
    assert stopped.code == 2 and json.loads(stopped.out)["unfinished"]
    assert own(*options).code == 0 and len(provider.requests) == 6


def test_exchange_lists_every_waiting_request(own):
    finished = own("--provider", "exchange", "--repetitions", 2)
    assert finished.code == 3 and finished.err.count("request.md") == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TASK, "no direct.jsonl to replay"),
        (TASK.replace(", tolerance = 0.1", ""), "either sd and runs, or tolerance"),
        (TASK.replace("last(count)", "last("), "not an expression"),
        ("title = ", "not valid TOML"),
    ],
)
def test_a_faulty_task_is_refused(text, words, own, tmp_path):
    (tmp_path / "tasks/counting/task.toml").write_text(text)
    finished = own()
    assert finished.code == 2 and words in finished.err


@pytest.mark.parametrize("repetitions", [1, 5])
def test_intervals_are_wilsons_and_repetitions_do_not_narrow_them(repetitions):
    attempts = [
        Attempt(task=str(task), arm="visa", repetition=number, agrees=task < 11)
        for task in range(14)
        for number in range(repetitions)
    ]
    found = rate(attempts, lambda attempt: attempt.agrees)
    assert (found.low, found.high) == pytest.approx(proportion_confint(11, 14, method="wilson"))
