"""Old folders and transcripts outlive a better reader, and other input is still refused."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from visa_agent.sources import Source, assembly, read_sources
from visa_agent.sources.likeness import may_be_same_files

SOURCES = Path(__file__).with_name("sources")
AUTHOR = ("author", "--from", "ward.ipynb")


@pytest.fixture
def improve(monkeypatch):
    def reader(change):
        read = assembly.read_file

        def better(*arguments):
            reading = read(*arguments)
            return replace(reading, text=change(reading.text))

        monkeypatch.setattr(assembly, "read_file", better)

    return reader


def reads_more(text):
    return "Kernel: Python 3\n\n" + text.replace("## ", "### ").replace(". ", ".\n")


def edit(old, new):
    Path("ward.ipynb").write_text(Path("ward.ipynb").read_text().replace(old, new))


def contents(folder):
    names = ("source.md", "spec.md", "transcript.jsonl")
    return [(Path(folder) / name).read_bytes() for name in names]


def test_an_old_folder_goes_on_from_its_own_text(ward, cli, improve):
    before = contents(ward)
    improve(reads_more)
    for _ in range(2):
        resumed = cli(*AUTHOR, "-o", ward, "--provider", "exchange")
        assert resumed.code == 0 and "read these files differently" in resumed.err
        (ward / "source.md").write_text("An accident")
    assert contents(ward)[1:] == before[1:]
    # From now on the files are known by their bytes, so that even an addition is seen.
    edit("There is no space.", "There is no space. Doctors strike on Fridays.")
    assert "different input" in cli(*AUTHOR, "-o", ward, "--provider", "exchange").err


def test_a_folder_that_knows_its_files_outlives_any_reader(ward, cli, improve):
    assert cli(*AUTHOR, "-o", ward, "--provider", "exchange").code == 0
    before = contents(ward)
    improve(str.upper)
    assert cli(*AUTHOR, "-o", ward, "--provider", "exchange").code == 0
    assert contents(ward) == before


@pytest.mark.parametrize("spaces", [False, True])
def test_an_old_transcript_replays_with_its_own_text(ward, cli, improve, spaces):
    transcript = ward / "transcript.jsonl"
    if spaces:  # As when the source had spaces on a blank line, which only the key shows.
        key = json.loads(transcript.read_text().partition("\n")[0])["key"]
        transcript.write_text(transcript.read_text().replace(key, "0" * len(key)))
    improve(reads_more)
    for _ in range(2):
        assert cli(*AUTHOR, "-o", "again", "--transcript", transcript).code == 0
        assert contents("again")[0] == contents(ward)[0]


@pytest.mark.parametrize(
    ("old", "new"),
    [("0.4 for", "0.5 for"), ("No patient", "A patient"), (" There is no space.", "")],
)
def test_an_edited_description_is_refused(ward, cli, improve, old, new):
    before = contents(ward)
    improve(reads_more)
    edit(old, new)
    refused = cli(*AUTHOR, "-o", ward, "--provider", "exchange")
    assert refused.code == 2 and "different input" in refused.err and contents(ward) == before
    replayed = cli(*AUTHOR, "-o", "again", "--transcript", ward / "transcript.jsonl")
    assert replayed.code == 2 and "different source" in replayed.err


@pytest.mark.parametrize("name", ["pond.html", "pond.nlogo"])
def test_today_s_readers_still_recognise_what_the_released_ones_read(name):
    earlier, source = (SOURCES / f"{name}.md").read_text(), read_sources([SOURCES / name])
    assert may_be_same_files(earlier, source)
    assert not may_be_same_files(earlier.replace("0.35", "0.53"), source)


@pytest.mark.parametrize(
    ("name", "then", "now", "same"),
    [
        ("a.md", "Ants walk.", "Ants walk. They also fly.", False),
        ("a.docx", "Die if e < 0.", "Die if e > 0.", False),
        ("a.pdf", "We set k35 for the neigh bours.", "We set $k=5$ for the neighbours.", True),
        ("a.pdf", "We set k=5 for the neighbours.", "We set k=6 for the neighbours.", False),
        ("a.pdf", "Ants do not fly.", "Ants do fly.", False),
    ],
)
def test_what_counts_as_the_same_file(name, then, now, same):
    rest = "\nThe world is a grid." * 10
    assert may_be_same_files(then + rest, Source(now + rest, [], {name: ""})) == same


@pytest.mark.parametrize(("other", "same"), [("herd.gaml", True), ("notes.md", False)])
def test_a_further_file_is_allowed_only_if_the_release_could_have_missed_it(other, same):
    now = f"# File: main.gaml\n\n```\nmodel farm\n```\n\n# File: {other}\n\nspecies cow\n"
    source = Source(now, [], {"main.gaml": "", other: ""})
    assert may_be_same_files("model farm\n", source) == same
    assert not may_be_same_files("model ranch\n", source)
