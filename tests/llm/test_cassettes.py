"""Each SDK replayed from a cassette.

The cassettes were recorded through the real SDKs against `VendorServer`, not against a vendor.
VISA_RECORD_CASSETTES=1 records them again.
"""

import os
from dataclasses import replace
from pathlib import Path

import pytest
import vcr

from tests.llm.demo import KEY, REQUEST
from visa_agent.llm import ProviderError, Reply, Usage, open_provider

CASSETTES = Path(__file__).parent / "cassettes"
RECORDING = os.environ.get("VISA_RECORD_CASSETTES") == "1"
ANSWER = '{"wolves": 2}'


def scrub_request(request):
    request.headers = {"content-type": "application/json"}
    return request


def scrub_response(response):
    kept = ("content-type", "retry-after")
    headers = response["headers"]
    return {
        **response,
        "headers": {name: headers[name] for name in headers if name.lower() in kept},
    }


def cassette(path, record=False):
    if record:
        path.unlink(missing_ok=True)
    return vcr.use_cassette(
        path,
        record_mode="once" if record else "none",
        match_on=["method", "path", "body"],
        before_record_request=scrub_request,
        before_record_response=scrub_response,
    )


def test_a_rate_limit_and_then_a_reply(server, folder, progress, waits):
    limited = server.error(429, "rate_limit_error", "Slow down", {"retry-after": "7"})
    server.script = [limited, server.stream(ANSWER)] if RECORDING else []
    with cassette(CASSETTES / f"{server.vendor}.yaml", RECORDING) as tape:
        reply = open_provider(server.options, folder).complete(REQUEST, progress)
    assert reply == Reply(ANSWER, server.vendor, "test-model-1", "complete", Usage(1000, 20, 600))
    assert waits == [7]
    assert (tape.play_count, len(server.bodies)) == ((0, 2) if RECORDING else (2, 0))


def test_another_prompt_does_not_get_the_recorded_answer(server, folder, progress):
    provider = open_provider(server.options, folder)
    # One SDK reports a miss as a failed connection, and the other lets it through.
    miss = (ProviderError, vcr.errors.CannotOverwriteExistingCassetteException)
    with (
        cassette(CASSETTES / f"{server.vendor}.yaml"),
        pytest.raises(miss, match="no recorded interaction"),
    ):
        provider.complete(replace(REQUEST, user="Nine wolves."), progress)
    assert server.bodies == []


def test_no_key_or_cookie_reaches_a_cassette(server, folder, progress, tmp_path):
    server.script = [server.stream(ANSWER)]
    with cassette(tmp_path / "new.yaml", record=True):
        open_provider(server.options, folder).complete(REQUEST, progress)
    for path in (tmp_path / "new.yaml", CASSETTES / f"{server.vendor}.yaml"):
        text = path.read_text()
        assert "test-model-1" in text
        assert KEY not in text
        assert "cookie" not in text.lower()
