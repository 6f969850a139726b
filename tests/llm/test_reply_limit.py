"""The limit on a reply's length, against servers' own wording."""

import json
from dataclasses import replace

import pytest

from tests.llm.demo import count
from tests.llm.vendor_server import Response
from visa_agent.llm import ProviderError

GOOD = '{"wolves": 2}'
OPENROUTER = (
    "This endpoint's maximum context length is 65536 tokens. However, you requested about "
    "{} tokens ({} of text input, 64000 in the output). Please reduce the length of either one."
)
VLLM = (
    "This model's maximum context length is 32768 tokens. However, you requested 64000 output "
    "tokens and your prompt contains {0}{1} input tokens, for a total of {0}{2} tokens."
)
CREDIT = "This request requires more credits. You requested up to 64000, but can only afford 27342."
only_openai = pytest.mark.parametrize("server", ["openai"], indirect=True)


def limits(server):
    return [body["max_tokens"] for body in server.bodies]


@pytest.mark.parametrize(
    ("status", "message", "lowered", "next_request"),
    [
        (400, "max_tokens is too large for this model", 32_000, 32_000),
        (400, "max_tokens: 64000 > 8192, which is the maximum allowed", 8192, 8192),
        (400, "This model supports at most 16384 completion tokens", 16_384, 16_384),
        (400, OPENROUTER.format(74_000, 10_000), 55_336, 64_000),
        (400, VLLM.format("", 20_000, 84_000), 12_568, 64_000),
        (400, VLLM.format("at least ", 1, 64_001), 32_000, 64_000),
        (402, CREDIT, 27_342, 64_000),
    ],
)
def test_it_falls_to_what_the_server_allows(server, start, status, message, lowered, next_request):
    server.script = [server.error(status, "error", message), *[server.stream(GOOD)] * 2]
    conversation = start(server.options)
    count(conversation, "a")
    count(conversation, "b")
    assert limits(server) == [64_000, lowered, next_request]


@only_openai
def test_an_error_that_a_gateway_passes_on_is_read(server, start):
    passed_on = {"raw": json.dumps({"error": {"message": VLLM.format("", 20_000, 84_000)}})}
    body = json.dumps({"error": {"message": "Provider returned error", "metadata": passed_on}})
    refusal = Response([body], 400, {"content-type": "application/json"})
    server.script = [refusal, server.stream(GOOD)]
    count(start(server.options))
    assert limits(server) == [64_000, 12_568]


def test_a_source_that_really_is_too_long_is_reported_at_once(server, start):
    server.script = [server.error(400, "error", OPENROUTER.format(134_000, 70_000))]
    with pytest.raises(ProviderError, match="shorter source"):
        count(start(server.options))


def test_a_reply_cut_off_for_want_of_credit_says_so(server, start, progress):
    cut_off = server.stream("{", server.pick("max_tokens", "length"))
    server.script = [server.error(402, "error", CREDIT), cut_off]
    with pytest.raises(ProviderError, match="--max-reply-tokens"):
        count(start(server.options))
    assert "only 27,342 tokens" in progress.warnings[0] and "more credits" in progress.warnings[0]


@pytest.mark.parametrize("budget", [None, 1_000_000])
def test_it_can_be_raised(server, start, budget):
    server.script = [server.stream(GOOD)]
    count(start(replace(server.options, max_reply_tokens=128_000), budget))
    assert limits(server) == [128_000]


def test_the_budget_caps_the_reply(server, start):
    server.script = [server.stream(GOOD)] * 2
    conversation = start(server.options, token_budget=3000)
    count(conversation, "a")
    count(conversation, "b")
    first, second = limits(server)
    assert first < 3000
    assert second == first - 1020


@only_openai
def test_a_server_that_refuses_the_old_name_gets_the_new_one_from_then_on(server, start):
    message = "Unsupported parameter: 'max_tokens' is not supported with this model."
    server.script = [
        server.error(400, "unsupported_parameter", message),
        *[server.stream(GOOD)] * 2,
    ]
    conversation = start(server.options)
    count(conversation, "a")
    count(conversation, "b")
    sent = [(body.get("max_tokens"), body.get("max_completion_tokens")) for body in server.bodies]
    assert sent == [(64_000, None), (None, 64_000), (None, 64_000)]
