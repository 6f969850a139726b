from itertools import count
from pathlib import Path

import pytest

from tests.authoring.park import (
    GRANT,
    SOURCE,
    USELESS,
    blind_park,
    edit,
    number_of,
    park,
    patch,
    run_author,
)
from tests.scripted import ScriptedProvider
from visa_agent.authoring import Stop, default_folder, summarise
from visa_agent.base.errors import VisaError
from visa_agent.spec.formats import read_spec, write_spec

STAY = number_of(park().inputs, symbol="$D_i$")
FIXED_STAY = patch(edit("set", "inputs", STAY, "As answered.", value="45", provenance="answer a1"))


@pytest.fixture
def spec_path(tmp_path):
    run_author(tmp_path, ScriptedProvider([park().content()]))
    return tmp_path / "spec.md"


def retype(path, old, new):
    """Edit as a person would, with a comment and Windows line ends."""
    text = path.read_text(encoding="utf-8")
    assert old in text
    typed = f"{text.replace(old, new, 1)}\n<!-- ask about this -->\n".replace("\n", "\r\n").encode()
    path.write_bytes(typed)
    return typed


def answer(path, text):
    spec = read_spec(path)
    spec.assumptions[0].answer = text
    write_spec(spec, path)


def test_an_edit_that_breaks_no_rule_stays_byte_for_byte(spec_path):
    typed = retype(spec_path, "| 0.02 ", "|    0.35 ")
    outcome = run_author(spec_path.parent, ScriptedProvider([]))
    assert spec_path.read_bytes() == typed
    assert "T6a $B$ (Visitor) states 0.35, not found" in summarise(outcome)


def test_an_edit_that_needs_repair_survives_it_and_is_copied(spec_path):
    retype(spec_path, "| 0.02 ", "| 0.35 ")
    typed = retype(spec_path, "$X_j, Y_j, q_j$", "$X_j, Y_j$")
    outcome = run_author(spec_path.parent, ScriptedProvider([patch(GRANT)]))
    assert outcome.report.all_pass
    assert "0.35" in [row.value for row in outcome.spec.inputs]
    assert spec_path.with_name("spec.edited.md").read_bytes() == typed


def test_each_edited_version_gets_its_own_copy(spec_path):
    versions = set()
    for cell in ("$X_j, Y_j$", "$X_j$"):
        versions.add(retype(spec_path, "$X_j, Y_j, q_j$", cell))
        run_author(spec_path.parent, ScriptedProvider([patch(GRANT)]))
    assert {path.read_bytes() for path in spec_path.parent.glob("spec.edited*")} == versions


def test_an_unreadable_edit_is_left_alone(spec_path):
    spec_path.write_bytes(b"\0\0\0")
    with pytest.raises(VisaError, match=r"spec\.md"):
        run_author(spec_path.parent, ScriptedProvider([]))
    assert spec_path.read_bytes() == b"\0\0\0"


def test_a_table_that_is_only_partly_read_is_not_rewritten(spec_path):
    answer(spec_path, "45 ticks.")
    typed = retype(spec_path, "| Random walk |", "| Random | walk | or | not |")
    outcome = run_author(spec_path.parent, ScriptedProvider([]))
    assert outcome.stopped is Stop.UNREADABLE
    assert spec_path.read_bytes() == typed


def test_an_edited_source_copy_is_set_aside(spec_path):
    spec_path.with_name("source.md").write_text("My notes.\n")
    run_author(spec_path.parent, ScriptedProvider([]))
    assert spec_path.with_name("source.edited.md").read_text() == "My notes.\n"
    assert spec_path.with_name("source.md").read_text(encoding="utf-8") == SOURCE


def test_an_answer_is_applied_once_and_again_when_it_changes(spec_path):
    answer(spec_path, "Everyone stays 45 ticks.")
    provider = ScriptedProvider([FIXED_STAY])
    outcome = run_author(spec_path.parent, provider)
    assert "a1: Everyone stays 45 ticks." in provider.requests[0].user
    row = outcome.spec.inputs[STAY - 1]
    assert (row.value, row.provenance) == ("45", "answer a1")
    assert outcome.spec.assumptions[0].answer == "Everyone stays 45 ticks."
    assert "Open points (3)" in summarise(outcome)
    assert run_author(spec_path.parent, ScriptedProvider([])).spec == outcome.spec

    answer(spec_path, "No, 50.")
    longer = patch(edit("set", "inputs", STAY, value="50"))
    assert (
        run_author(spec_path.parent, ScriptedProvider([longer])).spec.inputs[STAY - 1].value == "50"
    )


def test_the_model_cannot_rewrite_an_answer(spec_path):
    answer(spec_path, "Everyone stays 45 ticks.")
    provider = ScriptedProvider([patch(edit("delete", "assumptions", 1)), FIXED_STAY])
    assert run_author(spec_path.parent, provider).spec.assumptions[0].answer
    assert "answers are the modeller's" in provider.requests[1].correction


def runs_killed_at_each_write(root, monkeypatch, prepare, script):
    """Kill a run just after its n-th file lands, for every n, and yield each resumed outcome."""
    replace = Path.replace
    for fatal in count(1):
        folder, writes = root / str(fatal), count(1)
        prepare(folder)

        def dying(self, target, fatal=fatal, writes=writes):
            replace(self, target)
            if next(writes) == fatal:
                raise KeyboardInterrupt

        provider = ScriptedProvider(script)
        with monkeypatch.context() as patched:
            patched.setattr(Path, "replace", dying)
            try:
                run_author(folder, provider)
            except KeyboardInterrupt:
                pass
            else:
                assert fatal > 4
                return
        yield run_author(folder, provider)
        assert len(provider.requests) == len(script)


def test_a_killed_repair_resumes_without_asking_twice(tmp_path, monkeypatch):
    script = [blind_park().content(), patch(USELESS), patch(GRANT)]
    for outcome in runs_killed_at_each_write(tmp_path, monkeypatch, Path.mkdir, script):
        assert outcome.spec.content() == park().content()
        assert [past.result for past in outcome.rounds] == ["discarded", "kept"]


def test_a_kill_loses_no_answer(tmp_path, monkeypatch):
    def prepare(folder):
        run_author(folder, ScriptedProvider([park().content()]))
        answer(folder / "spec.md", "45 ticks.")

    for outcome in runs_killed_at_each_write(tmp_path, monkeypatch, prepare, [FIXED_STAY]):
        assert outcome.spec.inputs[STAY - 1].value == "45"
        assert len(outcome.rounds) == 1


def test_the_default_folder_is_named_after_the_first_source(tmp_path, monkeypatch):
    assert default_folder([Path("a/bees.pdf"), Path("b.md")]) == Path("visa-runs/bees")
    (tmp_path / "ants").mkdir()
    monkeypatch.chdir(tmp_path / "ants")
    assert default_folder([Path()]) == Path("visa-runs/ants")
    assert default_folder([Path("..")]) == Path("visa-runs", tmp_path.name)
