"""`author`, `check --repair` and `check --review`, driven through the exchange provider."""

import json
from pathlib import Path

import pytest

from tests.authoring.park import (
    GRANT,
    SOURCE,
    SOURCE_PATH,
    USELESS,
    blind_park,
    edit,
    park,
    patch,
)
from visa_agent.spec.formats import read_spec, write_spec

REMARK = {
    "kind": "contradiction",
    "table": "inputs",
    "row": 1,
    "source_lines": "6",
    "problem": "The source says 40%.",
    "suggestion": "Use 0.4.",
}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def exchange(cli):
    """Run a command, answering each request that it waits on with the next reply."""

    def run(replies, *arguments):
        for reply in replies:
            waiting = cli(*arguments, "--provider", "exchange")
            assert waiting.code == 3, waiting.err
            path = waiting.err.rpartition("Save its answer as: ")[2].splitlines()[0]
            Path(path).write_text(json.dumps(reply))
        return cli(*arguments, "--provider", "exchange")

    return run


def test_author_reaches_19_and_sums_up_what_was_assumed(exchange):
    done = exchange([blind_park().content(), patch(GRANT)], "author", "--from", SOURCE_PATH)
    assert done.code == 0
    assert "19/19 rules pass after 1 repair round (1 kept)" in done.out
    assert "a3 Question (Step 2): Does each visitor" in done.out
    assert read_spec(Path("visa-runs/example-source/spec.md")).content() == park().content()


def test_author_exits_1_and_shows_what_remains(exchange):
    replies = [blind_park().content(), patch(USELESS)]
    done = exchange(replies, "author", "--from", SOURCE_PATH, "-o", "run", "--rounds", 1)
    assert done.code == 1
    assert "r14" in done.out and "raise --rounds" in done.out


def test_from_takes_several_sources(exchange):
    Path("notes.md").write_text("Bins are emptied at night.\n")
    assert exchange([], "author", "--from", SOURCE_PATH, "notes.md", "-o", "run").code == 3
    text = Path("run/source.md").read_text(encoding="utf-8")
    assert text.index("Litter in a park") < text.index("Bins are emptied")


@pytest.mark.parametrize("content", [None, b"", b"\x00\x01\x02\xff" * 50])
def test_an_unusable_source_leaves_nothing_behind(exchange, content):
    if content is not None:
        Path("odd.md").write_bytes(content)
    done = exchange([], "author", "--from", "odd.md")
    assert done.code == 2 and "odd.md" in done.err
    assert not Path("visa-runs").exists()


def test_with_no_key_the_message_offers_the_exchange(cli):
    done = cli("author", "--from", SOURCE_PATH)
    assert done.code == 2 and "--provider exchange" in done.err
    assert not Path("visa-runs").exists()


def test_a_folder_holding_another_run_is_untouched(exchange):
    exchange([park().content()], "author", "--from", SOURCE_PATH, "-o", "run")
    Path("other.md").write_text("Another model.\n")
    done = exchange([], "author", "--from", "other.md", "-o", "run")
    assert done.code == 2 and "another run" in done.err
    assert Path("run/source.md").read_text(encoding="utf-8") == SOURCE


@pytest.mark.parametrize("suffix", [".md", ".json"])
def test_repair_writes_a_new_file_and_a_diff(exchange, suffix):
    original = Path(f"park{suffix}")
    write_spec(blind_park(), original)
    before = original.read_bytes()
    done = exchange([patch(GRANT)], "check", original, "--repair")
    assert done.code == 0
    assert original.read_bytes() == before
    assert read_spec(Path(f"park.repaired{suffix}")).content() == park().content()
    diff = Path("park.repaired.diff").read_text(encoding="utf-8")
    changed = [line for line in diff.splitlines() if line.startswith(("-|", "+|"))]
    assert ["q_j" in line for line in changed] == [False, True]
    assert changed[1] in done.out


def test_repair_overwrites_no_earlier_result_and_makes_no_second_copy(exchange):
    write_spec(blind_park(), Path("park.md"))
    Path("park.repaired.md").write_text("Mine.\n")
    exchange([patch(GRANT)], "check", "park.md", "--repair")
    assert exchange([], "check", "park.md", "--repair").code == 0
    assert Path("park.repaired.md").read_text() == "Mine.\n"
    assert {path.name for path in Path().glob("*-*.md")} == {"park.repaired-2.md"}


def test_repair_with_no_source_cannot_claim_a_citation(exchange):
    spec = park()
    row = spec.inputs.pop(0).model_dump(exclude_defaults=True)
    write_spec(spec, Path("park.md"))
    exchange([patch(edit("add", "inputs", 0, **row))], "check", "park.md", "--repair")
    assert read_spec(Path("park.repaired.md")).inputs[0].provenance == "assumed"


def test_a_failed_repair_writes_no_spec(exchange):
    write_spec(blind_park(), Path("park.md"))
    done = exchange([patch(USELESS)] * 3, "check", "park.md", "--repair")
    assert done.code == 1 and "stalled" in done.out
    assert list(Path().glob("park.*")) == [Path("park.md")]


def test_review_advises_and_changes_no_verdict(exchange):
    spec = park()
    spec.inputs[0].value = "0.7"
    write_spec(spec, Path("park.md"))
    replies = [{"remarks": [REMARK | {"source_lines": "600"}]}, {"remarks": [REMARK]}]
    done = exchange(replies, "check", "park.md", "--review", SOURCE_PATH)
    line = read_spec(Path("park.md")).inputs[0].line
    assert done.code == 0 and "19/19" in done.out
    assert f"park.md:{line}: contradiction in T6a" in done.out
    assert f"park.md:{line}: citation in T6a" in done.out


def test_a_clean_review_does_not_rescue_a_failing_spec(exchange):
    write_spec(blind_park(), Path("park.md"))
    done = exchange([{"remarks": []}], "check", "park.md", "--review", SOURCE_PATH)
    assert done.code == 1 and "No remarks." in done.out


def test_repair_mends_the_papers_rebellion_spec_in_latex(exchange, shared):
    Path("paper.tex").write_bytes((shared / "paper/specs/rebellion.tex").read_bytes())
    spec = read_spec(Path("paper.tex"))
    grid, basis = spec.sensing[1], spec.functions[1].decision_basis
    grants = {cell.observed: f"{cell.variables}, $V$" for cell in grid.cells[2:]}
    replies = [
        patch(edit("set", "sensing", 2, **grants)),
        patch(
            edit("set", "validation", 2, quantities=r"$k, \mathbf{n}_{i,t}, a_{i,t}$"),
            edit("set", "validation", 3, quantities="$A_t, J_t, Q_t$"),
        ),
        patch(edit("set", "functions", 2, decision_basis=f"{basis}; $j_{{i,t}}$ (self)")),
    ]
    done = exchange(replies, "check", "paper.tex", "--repair")
    assert done.code == 0
    assert "paper.repaired.tex" in done.out and "after 3 repair rounds (3 kept)" in done.out
