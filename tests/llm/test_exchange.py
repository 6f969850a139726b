import json
import shutil

import pytest

from tests.llm.demo import count
from visa_agent.assistants.schemas import REPLIES
from visa_agent.base.errors import VisaError, WaitingForReply
from visa_agent.base.folder import RunFolder
from visa_agent.llm import NoUsableReply, ProviderOptions, conversing
from visa_agent.llm.schema import reply_schema
from visa_agent.llm.transcript import Transcript

EXCHANGE = ProviderOptions("exchange", model="some-assistant")


@pytest.fixture
def waiting(start):
    def run(*text):
        with pytest.raises(WaitingForReply) as caught:
            count(start(EXCHANGE, token_budget=1), *text)
        return caught.value

    return run


def test_a_request_is_self_contained_and_its_reply_is_saved(waiting, start, folder, tmp_path):
    wait = waiting()
    assert wait.request_path == folder.exchange / "01-demo-count.request.md"
    request = wait.request_path.read_text()
    for part in ("Count the wolves", "Two wolves.", '"minimum": 0', "01-demo-count.reply.json"):
        assert part in request
    wait.reply_path.write_text('{"wolves": 2}')
    conversation = start(EXCHANGE)
    assert count(conversation).wolves == 2
    assert "exchange replies have no token counts" in conversation.usage_summary()
    (entry,) = Transcript(folder.transcript).entries.values()
    assert (entry.provider, entry.model, entry.request) == ("exchange", "some-assistant", request)
    assert str(tmp_path) not in folder.transcript.read_text()


def test_no_reply_or_an_empty_file_keeps_waiting(waiting):
    first = waiting()
    assert waiting().reply_path == first.reply_path
    first.reply_path.touch()
    assert waiting().reply_path == first.reply_path


def test_a_misnamed_reply_is_pointed_out(waiting, progress):
    waiting().reply_path.with_suffix(".json.txt").write_text('{"wolves": 2}')
    assert progress.warnings == []
    waiting()
    assert "01-demo-count.reply.json.txt is not read" in progress.warnings[0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_reply_pasted_from_a_chat(waiting, start, progress, encoding):
    text = 'Here you are:\r\n```json\r\n{"wolves": 2, "note": "grå"}\r\n```\r\nAnything else?'
    waiting().reply_path.write_bytes(text.encode(encoding))
    assert count(start(EXCHANGE)).note == "grå"
    assert progress.warnings == []


def test_a_guessed_encoding_is_pointed_out(waiting, start, progress):
    waiting().reply_path.write_bytes('{"wolves": 2, "note": "près de la forêt"}'.encode("cp1252"))
    assert count(start(EXCHANGE)).wolves == 2
    assert "encoding was guessed" in progress.warnings[0]


def test_a_binary_reply_is_refused_and_costs_no_attempt(waiting, start, folder):
    waiting().reply_path.write_bytes(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)))
    with pytest.raises(VisaError, match="binary"):
        count(start(EXCHANGE))
    assert not folder.transcript.exists()


def test_a_stale_reply_is_never_taken_for_another_request(waiting, start):
    old = waiting("Two wolves.")
    old.reply_path.write_text('{"wolves": 2}')
    assert waiting("Three wolves.").reply_path.name == "02-demo-count.reply.json"
    assert count(start(EXCHANGE), "Two wolves.").wolves == 2


def test_a_reply_whose_request_is_gone_is_not_used(waiting):
    old = waiting("Two wolves.")
    old.reply_path.write_text('{"wolves": 2}')
    old.request_path.unlink()
    assert waiting("Three wolves.").reply_path != old.reply_path


def test_attempts_are_counted_across_runs_and_then_begin_afresh(waiting, start):
    for _ in range(3):
        waiting().reply_path.write_text("I count two.")
    with pytest.raises(NoUsableReply):
        count(start(EXCHANGE))
    fourth = waiting()
    assert fourth.request_path.name == "04-demo-count.request.md"
    assert "I count two." in fourth.request_path.read_text()
    fourth.reply_path.write_text('{"wolves": 2}')
    assert count(start(EXCHANGE)).wolves == 2


@pytest.mark.parametrize("name", REPLIES)
def test_a_schema_is_valid_json_in_lines_that_a_viewer_shows_whole(start, name):
    with pytest.raises(WaitingForReply) as caught:
        start(EXCHANGE).ask("demo/count", REPLIES[name], inputs={"text": "x"})
    request = caught.value.request_path.read_text()
    assert max(map(len, request.split("\n"))) < 2000
    shown = request.partition("```json\n")[2].partition("\n```")[0]
    assert json.loads(shown) == reply_schema(REPLIES[name])


@pytest.mark.parametrize(
    "line", ["grey wolf " * 900, "\U0001d465" * 1500], ids=["words", "symbols"]
)
def test_a_long_line_is_folded_in_the_file_and_whole_in_the_transcript(
    waiting, start, folder, line
):
    wait = waiting(line)
    lines = wait.request_path.read_text().split("\n")
    assert max(len(one.encode("utf-16-le")) // 2 for one in lines) < 2000
    assert "goes on in the next one" in lines[4]
    wait.reply_path.write_text('{"wolves": 2}')
    count(start(EXCHANGE), line)
    (entry,) = Transcript(folder.transcript).entries.values()
    assert line in entry.request


def test_an_edited_reply_is_pointed_out_with_a_way_to_use_it(waiting, folder, progress, tmp_path):
    def wolves(folder):
        with conversing(EXCHANGE, folder, progress) as conversation:
            return count(conversation).wolves

    reply = waiting().reply_path
    reply.write_text('{"wolves": 2}')
    assert wolves(folder) == 2
    reply.write_text('{"wolves": 2}\r\n', encoding="utf-16")
    assert (wolves(folder), progress.warnings) == (2, [])
    reply.write_text('{"wolves": 3}')
    assert wolves(folder) == 2
    (warning,) = progress.warnings
    assert reply.name in warning and "into a new folder" in warning
    shutil.copytree(folder.exchange, tmp_path / "new/exchange")
    assert wolves(RunFolder(tmp_path / "new")) == 3
