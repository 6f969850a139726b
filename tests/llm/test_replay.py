import pytest

from tests.llm.demo import count
from tests.scripted import ScriptedProvider
from visa_agent.base.errors import VisaError
from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.llm import Conversation, NoUsableReply, ProviderOptions
from visa_agent.llm.transcript import Transcript


@pytest.fixture
def recording(tmp_path):
    """Three runs: one mended at once, one mended only by a second run, and one never mended."""
    folder = RunFolder(tmp_path / "first")

    def run(text, *replies):
        return count(Conversation(ScriptedProvider(replies), folder, Progress()), text)

    run("mended", "no", {"wolves": 1})
    for text in ("late", "never"):
        with pytest.raises(NoUsableReply):
            run(text, "no", "no", "no")
    run("late", {"wolves": 4})
    return folder.transcript


def test_served_entries_are_copied_with_their_origin(recording, start, folder):
    for _ in range(2):
        conversation = start(ProviderOptions(transcript=recording), token_budget=1)
        assert count(conversation, "mended", context={"hint": "Reworded."}).wolves == 1
        assert "2 replies replayed" in conversation.usage_summary()
    originals = Transcript(recording).entries
    copies = Transcript(folder.transcript).entries
    assert len(copies) == 2
    for key, copy in copies.items():
        assert copy == originals[key].model_copy(update={"replayed": True})


def test_replay_ends_as_the_recorded_run_did(recording, start):
    for _ in range(2):
        assert count(start(ProviderOptions(transcript=recording)), "late").wolves == 4
        with pytest.raises(NoUsableReply):
            count(start(ProviderOptions(transcript=recording)), "never")


def test_a_miss_is_a_clear_error(recording, start):
    with pytest.raises(VisaError, match=r"no reply to demo/count.*different source"):
        count(start(ProviderOptions(transcript=recording)), "other")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_transcript_saved_again_on_windows(recording, start, encoding):
    recording.write_bytes(recording.read_text().replace("\n", "\r\n").encode(encoding))
    assert count(start(ProviderOptions(transcript=recording)), "mended").wolves == 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "holds no replies"),
        ("# Notes\n", "line 1, is not part of a visa-agent transcript"),
        ("[" * 100_000, "not part of a visa-agent transcript"),
        ('{"format_version": 2}\n', "upgrade"),
        ('\n{"format_version": 1}\n', "line 2, is damaged"),
    ],
    ids=["empty", "prose", "deep", "newer", "damaged"],
)
def test_a_file_that_is_no_transcript(start, tmp_path, content, message):
    path = tmp_path / "other.jsonl"
    path.write_text(content)
    with pytest.raises(VisaError, match=message):
        start(ProviderOptions("replay", transcript=path))
