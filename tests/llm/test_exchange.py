import pytest

from tests.llm.demo import count
from visa_agent.base.errors import VisaError, WaitingForReply
from visa_agent.llm import NoUsableReply, ProviderOptions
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
