"""A folder at any stage, damaged parts included, still gets a page that says so."""

import os
import shutil

import pytest

from tests.report.folders import edit_json, page_of, words
from tests.toys import records
from visa_agent.authoring.changes import Change
from visa_agent.authoring.history import History, Round, write_history
from visa_agent.spec.formats import read_spec, write_spec

PARTS = ["spec.md", "plan.json", "validation.json", "manifest.json", "transcript.jsonl"]
PARTS += ["repairs.json", "comparison.json", "project/agents/saver.py", "runs/default/1.json"]


@pytest.mark.parametrize("name", PARTS)
@pytest.mark.parametrize("content", [b"\0\1\2\0\0", b"[1, ("])
def test_a_damaged_part_is_named(folder, name, content):
    (folder.root / name).write_bytes(content)
    notices = words(page_of(folder.root), "#notices")
    assert name in notices
    assert str(folder.root) not in notices


@pytest.mark.parametrize(
    ("name", "entry"), [("validation.json", "criteria"), ("manifest.json", "hooks")]
)
def test_an_entry_of_the_wrong_shape_is_named(folder, name, entry):
    edit_json(folder.root / name, lambda content: content.update({entry: [7]}))
    assert f"{name} is damaged ({entry}.0" in words(page_of(folder.root), "#notices")


def test_every_earlier_stage_has_a_page(folder):
    answers = []
    for path in (folder.validation, folder.runs, folder.project, folder.plan, folder.spec):
        shutil.rmtree(path) if path.is_dir() else path.unlink()
        answers.append(words(page_of(folder.root), ".answer"))
    assert answers == ["Not tested: there are no T8 verdicts"] * 4 + ["Unknown: there is no spec"]


@pytest.mark.parametrize("name", ["source.md", "project/agents/saver.py", "project/agents"])
def test_links_out_of_the_folder_are_not_followed(folder, tmp_path, name):
    private = tmp_path / "private/saver.py"
    private.parent.mkdir()
    private.write_text('def earn():\n    """f1: confidential"""\n')
    place = folder.root / name
    shutil.rmtree(place) if place.is_dir() else place.unlink(missing_ok=True)
    place.symlink_to(private if place.suffix else private.parent)
    page = page_of(folder.root)
    assert "confidential" not in str(page)
    assert f"{name} is a link out of the folder" in words(page, "#notices")


def test_a_pipe_is_not_waited_for(folder):
    os.mkfifo(folder.source)
    assert "source.md is not an ordinary file" in words(page_of(folder.root), "#notices")


def test_runs_under_other_settings_do_not_replace_the_scored_ones(folder):
    records(folder, settings=["wage=1000"])
    page = page_of(folder.root)
    assert "meets its own criteria" in words(page, ".answer")
    assert "this model, 6 runs" in words(page, "#outputs svg")


def test_code_is_shown_and_never_run(folder, tmp_path):
    assert "self.wealth += self.draw.uniform" in words(page_of(folder.root), "#functions pre")
    agent = folder.project / "agents/saver.py"
    agent.write_text(f"{agent.read_text()}\nopen({str(tmp_path / 'ran')!r}, 'w')\n")
    assert "file edited" in words(page_of(folder.root), "#functions")
    assert not (tmp_path / "ran").exists()


def test_a_java_method_ends_at_its_own_brace(folder):
    (folder.project / "agents/saver.py").unlink()
    (folder.project / "agents/Saver.java").write_text(
        "/** f1 is below. */\nclass Saver {\n  /** f1 sets it. */\n  double wealth;\n"
        '  /**\n   * f1: Rule {@code x}\n   */\n  void earn() {\n    if (a) { b("}"); } // }\n'
        "    c('}');\n  }\n  /** f10: Other */\n  void spend() {}\n}\n"
    )
    (listing,) = page_of(folder.root).select("#functions pre")
    assert listing.text.startswith("/**\n * f1: Rule")
    assert listing.text.endswith("c('}');\n}\n")


def test_rows_and_source_lines_link_to_each_other(folder):
    spec = read_spec(folder.spec)
    spec.functions[0].provenance = "2-3, 999999999; assumed"
    write_spec(spec, folder.spec)
    folder.source.write_text("Savers\nEach earns\na wage.\nThe end\n")
    page = page_of(folder.root)
    (link,) = page.select("#functions-0 .cited a")
    assert (link["href"], link["title"]) == ("#line-2", "Each earns\na wage.")
    assert page.select_one("#line-2 a")["href"] == "#functions-0"
    assert [line["id"] for line in page.select(".source .muted")] == ["line-1", "line-4"]
    assert "does not fully state 1 row" in words(page, "#summary")


def test_repairs_show_both_sides_and_their_cautions(folder):
    change = Change(
        action="set", table="T3", row="Saver", before="wage", after="*", caution="widens"
    )
    counts = {"passed_before": 18, "passed_after": 19, "spec_before": "a", "spec_after": "b"}
    repair = Round(purpose="repair", result="kept", changes=[change], **counts)
    write_history(folder, History(rounds=[repair]))
    page = page_of(folder.root)
    assert (words(page, ".before"), words(page, ".after")) == ("wage", "*")
    assert "from 18 to 19" in words(page, "#repairs h3")
    assert "widens" in words(page, "#repairs td")
