"""Each real SDK against the loopback server."""

import logging
import socket
import time
from dataclasses import replace
from email.utils import formatdate

import pytest

from tests.llm.demo import KEY, REQUEST, Count, count
from tests.llm.vendor_server import Response
from visa_agent.assistants.schemas import REPLIES
from visa_agent.llm import ProviderError, open_provider
from visa_agent.llm.options import DEFAULT_MODELS
from visa_agent.llm.schema import reply_schema
from visa_agent.llm.transcript import Transcript

GOOD = '{"wolves": 2, "note": "grå"}'


def enforced_schema(server, body):
    if server.vendor == "anthropic":
        return body.get("output_config", {}).get("format", {}).get("schema")
    return body.get("response_format", {}).get("json_schema", {}).get("schema")


def test_a_streamed_reply_is_typed_counted_and_saved(server, start, folder):
    server.script = [server.stream(GOOD)]
    conversation = start(server.options)
    assert count(conversation) == Count(wolves=2, note="grå")
    assert "1,000 input tokens, 600 of them cached; 20 output" in conversation.usage_summary()
    (entry,) = Transcript(folder.transcript).entries.values()
    assert (entry.provider, entry.model, entry.reply) == (server.vendor, "test-model-1", GOOD)
    (body,) = server.bodies
    assert body["stream"] is True
    assert enforced_schema(server, body)["additionalProperties"] is False


def test_the_default_model_is_sent_when_none_is_named(server, start):
    server.script = [server.stream(GOOD)]
    count(start(replace(server.options, model=None)))
    assert server.bodies[0]["model"] == DEFAULT_MODELS[server.vendor]


def test_a_retry_repeats_the_cacheable_prefix(server, start):
    server.script = [server.stream('{"wolves": -1}'), server.stream(GOOD)]
    count(start(server.options))
    first, second = server.bodies
    if server.vendor == "anthropic":
        assert first["system"] == second["system"]
        given, correction = second["messages"][0]["content"]
        assert [given] == first["messages"][0]["content"]
        assert (
            given["cache_control"] == first["system"][0]["cache_control"] == {"type": "ephemeral"}
        )
        assert "minimum of 0" in correction["text"]
    else:
        *same, theirs, ours = second["messages"]
        assert same == first["messages"]
        assert theirs == {"role": "assistant", "content": '{"wolves": -1}'}
        assert "minimum of 0" in ours["content"] and "You replied" not in ours["content"]


@pytest.mark.parametrize(
    ("headers", "seconds"), [({"retry-after": "130"}, 130), ({"retry-after-ms": "1500"}, 1.5)]
)
def test_retry_after_is_honoured(server, start, waits, progress, headers, seconds):
    server.script = [server.error(429, "rate_limit_error", "Slow", headers), server.stream(GOOD)]
    assert count(start(server.options)).wolves == 2
    assert waits == [seconds]
    assert "HTTP 429: Slow" in progress.notes[0]


def test_retry_after_may_be_a_date(server, start, waits):
    def unavailable():
        date = formatdate(time.time() + 200, usegmt=True)
        return server.error(503, "api_error", "Down", {"retry-after": date})

    server.script = [unavailable, server.stream(GOOD)]
    count(start(server.options))
    assert waits == [pytest.approx(200, abs=60)]


def test_a_very_long_wait_is_left_to_the_user(server, start, waits):
    server.script = [server.error(429, "rate_limit_error", "Slow", {"retry-after": "3600"})]
    with pytest.raises(ProviderError, match="a wait of 3,600 s"):
        count(start(server.options))
    assert waits == []


def test_there_is_one_retry_layer_and_it_backs_off(server, start, waits):
    server.script = [server.error(529, "overloaded_error", "Overloaded")] * 20
    with pytest.raises(ProviderError, match="overloaded or failing"):
        count(start(server.options))
    assert len(server.bodies) == 6
    assert len(waits) == 5
    assert waits == sorted(waits)


BROKEN_STREAMS = {
    "closed cleanly": lambda server, whole: whole.cut_short(),
    "connection dropped": lambda server, whole: whole.cut_short(drop_connection=True),
    "garbled": lambda server, whole: whole.cut_short('event: message_delta\ndata: {"ty\n\n'),
}


@pytest.mark.parametrize("breakage", BROKEN_STREAMS.values(), ids=BROKEN_STREAMS)
def test_a_stream_that_ends_early_is_retried_and_never_saved(server, start, folder, breakage):
    whole = server.stream(GOOD)
    server.script = [breakage(server, whole)] * 4 + [whole]
    with pytest.raises(ProviderError, match="ended early"):
        count(start(server.options))
    assert len(server.bodies) == 3
    assert not folder.transcript.exists()
    assert count(start(server.options)).wolves == 2


def test_an_error_inside_a_stream_is_retried(server, start, progress):
    whole = server.stream(GOOD)
    server.script = [whole.cut_short(server.error_event("overloaded_error", "Overloaded")), whole]
    assert count(start(server.options)).wolves == 2
    assert "(Overloaded)" in progress.notes[0]


def test_truncation_stops_and_the_next_run_asks_for_less(server, start, folder):
    # Valid JSON, so only the stop reason can tell that it is not whole.
    server.script = [server.stream(GOOD, server.pick("max_tokens", "length")), server.stream(GOOD)]
    conversation = start(server.options)
    with pytest.raises(ProviderError, match="cut off at the limit on output tokens"):
        count(conversation)
    assert "20 output tokens" in conversation.usage_summary()
    assert count(start(server.options)).wolves == 2
    assert "more compactly" in str(server.bodies[1]["messages"])


def test_a_refusal_is_reported_and_not_retried(server, start):
    refusal = server.stream("I will not.", server.pick("refusal", "stop"), field="refusal")
    server.script = [refusal]
    with pytest.raises(ProviderError, match=r"refused to answer demo/count\. It said: I will not"):
        count(start(server.options))
    assert len(server.bodies) == 1


@pytest.mark.parametrize("server", ["anthropic"], indirect=True)
def test_the_reason_for_a_refusal_is_shown_and_saved(server, start, folder):
    details = {"type": "refusal", "category": "bio", "explanation": "Blocked by a filter."}
    server.script = [server.stream("", "refusal", stop_details=details)]
    with pytest.raises(ProviderError, match=r"(?s)bio: Blocked by a filter\..*epidemics"):
        count(start(server.options))
    (entry,) = Transcript(folder.transcript).entries.values()
    assert entry.as_reply().reason == "bio: Blocked by a filter."


@pytest.mark.parametrize("name", ["draft", "plan", "bodies"])
def test_anthropic_is_not_offered_a_schema_too_large_for_it(server, folder, progress, name):
    server.script = [server.stream("{}")]
    request = replace(REQUEST, schema=reply_schema(REPLIES[name]))
    open_provider(server.options, folder).complete(request, progress)
    offered = bool(enforced_schema(server, server.bodies[0]))
    assert offered == server.pick(name == "bodies", True)


def test_each_vendors_own_stop_reason(server, start):
    stop = server.pick("model_context_window_exceeded", "content_filter")
    server.script = [server.stream("{", stop)]
    with pytest.raises(ProviderError, match=server.pick("context window", "refused")):
        count(start(server.options))


@pytest.mark.parametrize(
    ("status", "kind", "message", "advice"),
    [
        (401, "authentication_error", f"Wrong key {KEY}", r"Set \w+_API_KEY to a valid key"),
        (403, "permission_error", "Not allowed", "key's permissions"),
        (404, "not_found_error", "model: test-model", "does not know the model 'test-model'"),
        (400, "model_not_found", "No such thing", "does not know the model"),
        (400, "invalid_request_error", "prompt is too long: 250000 tokens", "shorter source"),
        (400, "context_length_exceeded", "Reduce the messages", "shorter source"),
        (500, "server_error", "the request exceeds the available context size", "shorter source"),
        (413, "request_too_large", "Too big", "shorter source"),
        (429, "insufficient_quota", "Check your plan", "out of credit"),
        (400, "invalid_request_error", "Your credit balance is too low", "out of credit"),
        (400, "invalid_request_error", "You have reached your specified API usage limits", "spend"),
        (400, "billing_hard_limit_reached", "Billing hard limit has been reached", "spending"),
        (400, "INVALID_ARGUMENT", "API key not valid. Please pass a valid API key.", "valid key"),
        (400, "invalid_argument", "Incorrect API key provided: xa***", "valid key"),
        (402, "", "You requested up to 64000 tokens, but can only afford 90.", "out of credit"),
        (400, "invalid_request_error", "Something {new}", r"(?s)rejected.*Something \{new\}"),
    ],
)
def test_a_lasting_fault_gets_its_own_message_at_once(server, start, status, kind, message, advice):
    server.script = [server.error(status, kind, message)]
    with pytest.raises(ProviderError, match=advice) as caught:
        count(start(server.options))
    assert len(server.bodies) == 1
    assert KEY not in str(caught.value)
    assert caught.value.exit_code == 2


def test_a_wrong_path_or_a_web_page_points_at_the_base_url(server, start):
    with pytest.raises(ProviderError, match="no API at that address"):
        count(start(replace(server.options, base_url=server.options.base_url + "/extra")))
    server.script = [Response(["<html>"], headers={"content-type": "text/html"})]
    with pytest.raises(ProviderError, match="no API at that address"):
        count(start(server.options))


def test_a_server_that_is_not_running(server, start, waits):
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        url = f"http://me:secret@127.0.0.1:{not_listening.getsockname()[1]}"
        with pytest.raises(ProviderError, match="cannot be reached") as caught:
            count(start(replace(server.options, base_url=url)))
    assert len(waits) == 2
    assert "secret" not in str(caught.value)


def test_a_rejected_schema_stays_in_the_prompt_and_is_not_offered_again(server, start):
    too_complex = server.error(400, "invalid_request_error", "Schema is too complex.")
    server.script = [too_complex, server.stream(GOOD), server.stream(GOOD)]
    conversation = start(server.options)
    count(conversation)
    count(conversation, "More wolves.")
    assert [bool(enforced_schema(server, body)) for body in server.bodies] == [True, False, False]
    assert '"minimum": 0' in str(server.bodies[1])


def test_a_schema_beyond_the_vendors_limits_is_never_offered(server, start):
    class Tally(Count):
        packs: dict[str, int]

    server.script = [server.stream('{"wolves": 2, "packs": {"north": 2}}')]
    tally = start(server.options).ask("demo/count", Tally, inputs={"text": "x"})
    assert tally.packs == {"north": 2}
    assert enforced_schema(server, server.bodies[0]) is None


def test_a_server_that_drops_part_of_the_input_is_noticed(server, start, progress):
    server.script = [server.stream(GOOD)] * 2
    count(start(server.options))
    assert progress.warnings == []
    count(start(server.options), "wolf " * 10_000)
    assert "raise its context length" in progress.warnings[0]


def test_a_model_files_path_is_not_saved(server, start, folder):
    server.script = [server.stream(GOOD, model="/home/me/tiny.gguf")]
    count(start(server.options))
    assert '"model": "tiny.gguf"' in folder.transcript.read_text()


def test_the_key_goes_in_its_header_and_nowhere_else(server, start, folder, caplog):
    caplog.set_level(logging.DEBUG)
    server.script = [server.stream(f'{{"wolves": 2, "note": "{KEY}"}}')]
    reply = count(start(server.options), f"A source that holds {KEY} by accident.")
    assert KEY in str(server.headers[0])
    assert KEY not in str(server.bodies) + folder.transcript.read_text() + reply.note + caplog.text


def test_a_local_server_needs_no_key_and_gets_no_other_credential(server, start, monkeypatch):
    monkeypatch.delenv(f"{server.vendor.upper()}_API_KEY")
    monkeypatch.setenv("ANTHROPIC_AUTH_TOKEN", KEY)
    monkeypatch.setenv(server.pick("OPENAI_API_KEY", "ANTHROPIC_API_KEY"), KEY)
    server.script = [server.stream(GOOD)]
    assert count(start(server.options)).wolves == 2
    assert KEY not in str(server.headers)
