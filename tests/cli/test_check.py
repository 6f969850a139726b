import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from visa_agent.rules.rule_pages import EXAMPLE

GRANT = "| Boat | $b_t$ | $\\emptyset$ | $P$ |"


@pytest.fixture
def broken(tmp_path):
    path = tmp_path / "lake, 100%.md"
    path.write_text(EXAMPLE.read_text().replace(GRANT, GRANT.replace("$P$", "---")))
    return path


def line_of(path, start):
    lines = path.read_text().split("\n")
    return next(number for number, line in enumerate(lines, 1) if line.startswith(start))


def test_a_sound_spec(cli):
    finished = cli("check", EXAMPLE)
    assert (finished.code, finished.err) == (0, "")
    assert finished.out.startswith("VISA CONSISTENCY REPORT\n")
    assert finished.out.endswith("Summary: 19/19 PASS, 0 FAIL, 0 BLOCKED.\n")


def test_text_shows_the_cell_the_line_and_the_fix(cli, broken):
    finished, line = cli("check", broken), line_of(broken, "| Boat | f3")
    assert finished.code == 1
    assert (
        "  r14 [FAIL]     Information access\n"
        f"      T4, f3, Decision basis ({broken.name}:{line}): "
        "f3 reads Market's `P`, which T3 does not grant to Boat.\n"
        f"        {line} | | Boat | f3 | sell | Accounting |"
    ) in finished.out
    assert "        fix: Add `P` to T3 in row Boat, column Market" in finished.out


def test_json(cli, broken):
    report = json.loads(cli("check", broken, "--format", "json").out)
    assert (report["format_version"], report["warnings"], report["blockers"]) == (1, [], [])
    (finding,) = report["rules"][13]["findings"]
    where = [finding[key] for key in ("code", "table", "row", "index", "column", "line")]
    assert where == ["r14", "T4", "f3", 2, "Decision basis", line_of(broken, "| Boat | f3")]
    assert {"table": "T3", "index": 1, "column": "Market"} in finding["related"]


def test_github_annotations_are_escaped(cli, broken):
    *annotations, summary = cli("check", broken, "--format", "github").out.splitlines()
    line = line_of(broken, "| Boat | f3")
    assert len(annotations) == 2
    assert annotations[1].startswith("::error file=")
    assert (
        f"lake%2C 100%25.md,line={line},title=r14 FAIL%3A Information access::T4" in annotations[1]
    )
    assert "%0AFix: " in annotations[1]
    assert summary.endswith("17/19 PASS, 2 FAIL, 0 BLOCKED.")


def test_blocked_is_short_of_19(cli, tmp_path):
    path = tmp_path / "partial.md"
    path.write_text(EXAMPLE.read_text().partition("## T8")[0])
    finished = cli("check", path)
    assert finished.code == 1
    assert finished.out.endswith("17/19 PASS, 0 FAIL, 2 BLOCKED.\n")


def test_one_unusable_file_does_not_hide_the_others(cli, broken, tmp_path):
    finished = cli("check", EXAMPLE, tmp_path / "gone.md", broken, "--format", "json")
    assert finished.code == 2
    assert "gone.md does not exist" in finished.err
    assert ["error" in record for record in json.loads(finished.out)] == [False, True, False]


@pytest.mark.parametrize("content", [b"", b"\x89PNG\r\n\x1a\n\0\0\0", b"# Notes\n\nNo tables."])
def test_unusable_input(cli, tmp_path, content):
    path = tmp_path / "spec.md"
    path.write_bytes(content)
    finished = cli("check", path)
    assert (finished.code, finished.out, finished.err.count("\n")) == (2, "", 1)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_how_the_file_was_saved_changes_nothing(cli, broken, encoding):
    expected = cli("check", broken)
    broken.write_bytes(broken.read_text().replace("\n", "\r\n").encode(encoding))
    assert cli("check", broken) == expected


def test_provider_options_need_a_use(cli):
    finished = cli("check", EXAMPLE, "--provider", "exchange")
    assert finished.code == 2
    assert "--repair or --review" in finished.err


def test_repair_asks_the_provider_and_leaves_the_file_alone(cli, broken, tmp_path):
    before, work = broken.read_bytes(), tmp_path / "work"
    assert cli("check", broken, "--repair", "--provider", "exchange", "-o", work).code == 3
    (request,) = work.glob("exchange/*.request.md")
    assert "which T3 does not grant to Boat" in request.read_text()
    assert broken.read_bytes() == before


def test_review_asks_the_provider(cli, tmp_path):
    source, work = tmp_path / "odd.md", tmp_path / "work"
    source.write_text("Boats fish in a lake until their money runs out.\n")
    assert cli("check", EXAMPLE, "--review", source, "--provider", "exchange", "-o", work).code == 3
    (request,) = work.glob("exchange/*.request.md")
    assert "Boats fish in a lake" in request.read_text()


def test_a_plain_check_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "visa_agent", "check", str(EXAMPLE)]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "visa_agent.rules" in imports
    assert not re.findall(r"\| +(anthropic|openai|numpy|jinja2|visa_agent\.llm)\b", imports)


def test_the_pre_commit_hook(cli):
    (hook,) = yaml.safe_load((Path(__file__).parents[2] / ".pre-commit-hooks.yaml").read_text())
    names = ["run/spec.md", "wolves.visa.tex", "README.md", "respec.md"]
    assert [name for name in names if re.search(hook["files"], name)] == names[:2]
    assert cli(*hook["entry"].split()[1:], EXAMPLE).code == 0
