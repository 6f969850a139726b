"""`doctor --provider`, through each real SDK against the loopback server."""

import base64
import io
import re

import pytest
from PIL import Image

from tests.llm.demo import KEY
from visa_agent.sandbox import Sandbox
from visa_agent.sandbox.backends import Probe

SEEN = '{"left": "Yellow", "right": "blue", "mark": "m7"}'
UNMARKED = '{"left": "yellow", "right": "blue"}'
BLIND = '{"left": "none", "right": "none", "mark": "m7"}'


@pytest.fixture
def doctor(cli, server, monkeypatch):
    monkeypatch.setattr("visa_agent.cli.doctor.probe_backends", lambda _: [Probe("x", Sandbox())])
    monkeypatch.setenv("PATH", "")

    def run(*script):
        server.script = [server.stream(one) if isinstance(one, str) else one for one in script]
        address = ("--base-url", server.options.base_url)
        finished = cli("doctor", "--provider", server.vendor, "--model", "test-model", *address)
        assert KEY not in finished.out + finished.err
        assert server.script == []
        return finished

    return run


def rows(finished):
    return dict(re.findall(r"  (\w+) +(.*)", finished.out.partition("Trial of")[2]))


def test_one_small_request_shows_that_all_four_work(doctor, server):
    finished = doctor(SEEN)
    assert finished.code == 0
    assert rows(finished) == {
        "key": f"{server.vendor.upper()}_API_KEY is accepted",
        "model": "test-model-1 answered (1,000 input and 20 output tokens)",
        "schema": "enforced by the server",
        "pictures": "read correctly",
    }
    (body,) = server.bodies
    assert len(str(body)) < 2500 and str(body).count("m7") == 1
    picture = Image.open(io.BytesIO(base64.b64decode(re.search(r"iVBOR[^']+", str(body))[0])))
    assert (picture.getpixel((0, 0)), picture.getpixel((255, 0))) == ((255, 255, 0), (0, 0, 255))


def test_a_schema_or_picture_that_is_dropped_in_silence_is_noticed(doctor):
    assert rows(doctor(UNMARKED))["schema"].startswith("accepted but not enforced")
    assert rows(doctor(BLIND))["pictures"].startswith("accepted but misread")


def test_refused_schemas_and_pictures_are_no_failure(doctor, server):
    no_pictures = server.error(400, "invalid_request_error", "This model does not support images")
    no_schema = server.error(400, "invalid_request_error", "response_format is unavailable")
    finished = doctor(no_pictures, no_schema, UNMARKED)
    assert finished.code == 0
    assert [rows(finished)[name][:7] for name in ("schema", "pictures")] == ["refused"] * 2


def test_a_bad_key_or_an_unusable_reply_exits_2(doctor, server):
    finished = doctor(server.error(401, "authentication_error", f"Wrong key {KEY}"))
    assert finished.code == 2 and "to a valid key" in finished.err and not rows(finished)
    finished = doctor("Hello!")
    assert finished.code == 2 and "holds no JSON object" in finished.err


@pytest.mark.parametrize("name", ["anthropic", "gemini"])
def test_a_missing_key_or_an_unknown_provider_exits_2(cli, name):
    assert cli("doctor", "--provider", name).code == 2
