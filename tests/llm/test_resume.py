"""Killed at any point, a run loses no saved reply and pays for none twice."""

import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.llm.demo import count
from tests.llm.vendor_server import VendorServer
from tests.scripted import ScriptedProvider
from visa_agent.llm.transcript import Transcript

THREE_STEPS = """
import sys
from pathlib import Path
from tests.llm.demo import SKILLS, count
from visa_agent.base.folder import RunFolder
from visa_agent.llm import Conversation, ProviderOptions, open_provider, templates
from visa_agent.base.progress import Progress

templates.bundled = lambda name: SKILLS
folder = RunFolder(Path(sys.argv[1]))
provider = open_provider(ProviderOptions("openai", "test-model", sys.argv[2]), folder)
conversation = Conversation(provider, folder, Progress())
for text in "abc":
    count(conversation, text)
"""


def three_steps(conversation):
    return [count(conversation, text).wolves for text in "abc"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_process_killed_while_it_waits_for_the_model(start, folder):
    with VendorServer("openai") as server:
        first, wrong, second, third = (server.stream(f'{{"wolves": {n}}}') for n in (1, -1, 2, 3))
        server.script = [first, wrong, lambda: process.kill(), second, third]
        command = [sys.executable, "-c", THREE_STEPS, folder.root, server.options.base_url]
        process = subprocess.Popen(command, cwd=Path(__file__).parents[2])
        assert process.wait() == -signal.SIGKILL
        assert three_steps(start(server.options)) == [1, 2, 3]
    assert len(server.bodies) == 5
    assert server.bodies[3] == server.bodies[2]


def test_a_transcript_torn_at_any_byte_keeps_its_whole_lines(start, folder):
    count(start(ScriptedProvider([{"wolves": 1, "note": "grå"}])), "ulv på tur")
    line = folder.transcript.read_bytes()
    for length in range(len(line) - 1):
        folder.transcript.write_bytes(line + line[:length])
        assert len(Transcript(folder.transcript).entries) == 1


@pytest.mark.parametrize("whole_lines", range(3))
@pytest.mark.parametrize(("kept", "is_whole"), [(0, False), (5, False), (-2, False), (-1, True)])
def test_only_the_torn_reply_is_asked_again(start, folder, whole_lines, kept, is_whole):
    replies = [{"wolves": n} for n in (1, 2, 3)]
    three_steps(start(ScriptedProvider(replies)))
    lines = folder.transcript.read_bytes().splitlines(keepends=True)
    folder.transcript.write_bytes(b"".join(lines[:whole_lines]) + lines[whole_lines][:kept])
    provider = ScriptedProvider(replies[whole_lines + is_whole :])
    assert three_steps(start(provider)) == [1, 2, 3]
    assert provider.remaining == []
    assert three_steps(start(ScriptedProvider([]))) == [1, 2, 3]
