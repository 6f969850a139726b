"""`reproduce` and `code`: bad input, resuming, and whose folder is whose."""

import json

import pytest

from tests.codegen.test_stage import savers
from visa_agent.base.examples import open_example
from visa_agent.llm.transcript import Transcript
from visa_agent.spec.formats import write_spec

EXAMPLE = open_example("aged-care")
EXCHANGE = ("--provider", "exchange")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def contents(root):
    return {path: path.read_bytes() for path in root.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["reproduce"], ["exactly one"]),
        (["reproduce", "odd.md"], ["--from"]),
        (["reproduce", "--from", "odd.md", "--example", "rebellion"], ["exactly one"]),
        (["reproduce", "--from", "absent.md", *EXCHANGE], ["absent.md does not exist"]),
        (["reproduce", "--from", "empty.md", *EXCHANGE], ["empty.md is empty"]),
        (["reproduce", "--from", "binary.md", *EXCHANGE], ["binary"]),
        (["reproduce", "--spec", "binary.md", *EXCHANGE], ["binary"]),
        (["reproduce", "--from", "odd.md"], ["--provider exchange", "--example rebellion"]),
        (["reproduce", "--example", "rebelion"], ["There are:", "rebellion"]),
        (["reproduce", "--example", "rebellion", "--target", "gama"], ["not supported"]),
        (["reproduce", "--example", "rebellion", "--against", "absent.csv"], ["absent.csv"]),
        (["reproduce", "--example", "rebellion", "-o", "odd.md"], ["odd.md"]),
        (["check", "odd.pdf"], ["--from"]),
        (["code", "toy.md"], ["--provider exchange"]),
        (["code", "absent.md", *EXCHANGE], ["absent.md does not exist"]),
    ],
)
def test_bad_input_gets_one_message_and_changes_nothing(arguments, words, cli, tmp_path):
    (tmp_path / "odd.md").write_text("Ants walk.")
    (tmp_path / "odd.pdf").write_bytes(b"%PDF-1.7\0")
    (tmp_path / "empty.md").touch()
    (tmp_path / "binary.md").write_bytes(bytes(range(256)) * 4)
    write_spec(savers().spec(), tmp_path / "toy.md")
    before = contents(tmp_path)
    finished = cli(*arguments)
    assert (finished.code, finished.out, finished.err.count("error:")) == (2, "", 1)
    assert all(word in finished.err for word in words), finished.err
    assert contents(tmp_path) == before


def test_a_folder_that_holds_another_run_is_left_alone(cli, tmp_path):
    write_spec(savers().spec(), tmp_path / "toy.md")
    assert cli("reproduce", "--from", EXAMPLE.description, "-o", "out", *EXCHANGE).code == 3
    before = contents(tmp_path)
    for command in (["reproduce", "--example", "rebellion"], ["code", "toy.md", *EXCHANGE]):
        finished = cli(*command, "-o", "out")
        assert finished.code == 2 and "another run" in finished.err
    assert contents(tmp_path) == before


def answer_until_done(cli, folder, replies, *command):
    for reply in replies:
        assert cli(*command, *EXCHANGE).code == 3
        request = max((folder / "exchange").glob("*.request.md"))
        request.with_name(request.name.replace("request.md", "reply.json")).write_text(reply)
    return cli(*command, *EXCHANGE)


def test_the_exchange_loop_goes_all_the_way_and_later_stages_never_see_the_source(cli, tmp_path):
    recorded = Transcript(EXAMPLE.transcript).entries.values()
    replies = [entry.reply for entry in recorded][:3]
    command = ("reproduce", "--from", EXAMPLE.description, "-o", "out")
    finished = answer_until_done(cli, tmp_path / "out", replies, *command)
    assert finished.code == 0 and "3 blocked" in finished.out
    requests = [path.read_text() for path in sorted(tmp_path.glob("out/exchange/*.request.md"))]
    assert ["here to show a model that can be specified" in text for text in requests] == [
        True,
        False,
        False,
    ]
    assert (tmp_path / "out/report.html").is_file()


def test_a_spec_that_is_edited_and_given_again_keeps_its_plan(cli, tmp_path):
    toy, folder = savers(), tmp_path / "visa-runs/toy"
    replies = [json.dumps(toy.plan()), json.dumps(toy.bodies())]
    write_spec(toy.spec(), tmp_path / "toy.md")
    assert answer_until_done(cli, folder, replies, "code", "toy.md").code == 0
    assert cli("code", folder / "spec.md", *EXCHANGE).code == 0

    plan = folder / "plan.json"
    plan.write_text(plan.read_text().replace("t >= 5", "t >= 6"))
    write_spec(toy.spec().model_copy(update={"title": "Savers"}), tmp_path / "toy.md")
    assert cli("code", "toy.md", *EXCHANGE).code == 0
    assert "Savers" in (folder / "project/README.md").read_text()
    assert len(list(folder.glob("exchange/*.request.md"))) == 2
    assert cli("check", folder).code == 0
    assert "t >= 6" in plan.read_text()
