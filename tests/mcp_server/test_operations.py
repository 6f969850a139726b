"""What a worker does, without the processes around it."""

import io
import json
import os
import shutil

import pytest

from visa_agent.base.folder import RunFolder
from visa_agent.mcp_server.tool_results import MAX_TEXT, clip
from visa_agent.mcp_server.worker import _Events, _perform

DEFAULTS = {
    "convert": {"spec": "run/spec.md", "overwrite": True},
    "reproduce": {"folder": None},
    "submit": {"reply": None, "reply_file": None},
    "read_request": {"page": 1},
    "run": {"folder": "run", "data": None, "csv": None, "overwrite": False},
    "validate": {"folder": "run", "data": None},
    "compare": {"a": "run", "b": "run"},
    "report": {"subject": "run", "output": None, "against": None},
}


def perform(tool, **arguments):
    return _perform(tool, DEFAULTS.get(tool, {}) | arguments, _Events(io.StringIO()))


def contents(root):
    return {path: path.read_bytes() for path in root.rglob("*") if path.is_file()}


@pytest.fixture(autouse=True)
def outside(workspace, run_folder, monkeypatch):
    """A neighbour whose name begins with the workspace's. It must stay as it is."""
    monkeypatch.chdir(workspace)
    place = shutil.copytree(run_folder, workspace.with_name(f"{workspace.name}-2"))
    (workspace / "link").symlink_to(place)
    before = contents(place)
    yield place
    assert contents(place) == before


@pytest.fixture
def request_path():
    return perform("reproduce", sources=["odd.md"], folder="new")["result"]["request"]["path"]


@pytest.mark.parametrize("way", ["absolute", "dots", "link"])
def test_no_argument_leads_outside(way, outside, request_path):
    out = {"absolute": str(outside), "dots": f"run/../../{outside.name}", "link": "link"}[way]
    for tool, arguments in [
        ("check", {"spec": f"{out}/spec.md"}),
        ("convert", {"spec": f"{out}/spec.md", "output": "a.json"}),
        ("convert", {"output": f"{out}/new/a.json"}),
        ("reproduce", {"sources": ["odd.md", out]}),
        ("reproduce", {"spec": f"{out}/spec.md"}),
        ("reproduce", {"sources": ["odd.md"], "folder": f"{out}/new"}),
        ("reproduce", {"sources": ["odd.md"], "against": out}),
        ("reproduce", {"sources": ["odd.md"], "data": {"d1": f"{out}/plan.json"}}),
        ("submit", {"request": request_path, "reply_file": f"{out}/plan.json"}),
        ("read_request", {"request": f"{out}/exchange/01-a.request.md"}),
        ("run", {"folder": out}),
        ("run", {"csv": f"{out}/a.csv"}),
        ("validate", {"data": {"d1": f"{out}/plan.json"}}),
        ("compare", {"b": out}),
        ("report", {"output": f"{out}/a.html"}),
        ("report", {"against": out}),
    ]:
        assert "outside the workspace" in perform(tool, **arguments)["error"], (tool, arguments)
    assert not os.path.lexists("visa-runs")


@pytest.mark.parametrize("name", ["runs", "project/data", "spec.md", "exchange", "report.html"])
def test_a_run_folder_may_not_link_outside(name, run_folder, outside):
    if (run_folder / name).exists():
        (run_folder / name).rename("set-aside")
    (run_folder / name).symlink_to(outside / name)
    for tool in ("run", "validate", "compare", "report"):
        assert "outside the workspace" in perform(tool)["error"]


def test_links_are_followed_through_the_workspace(workspace, run_folder, outside):
    (run_folder / "runs").rename("kept")
    (run_folder / "runs").symlink_to(workspace / "kept")
    (run_folder / "project/.venv").mkdir()
    (run_folder / "project/.venv/python").symlink_to(outside)
    assert perform("run")["result"]["ok"]
    (workspace / "kept/more").symlink_to(outside / "runs")
    assert "outside the workspace" in perform("run")["error"]


def test_default_places_may_not_link_outside(workspace, outside):
    (workspace / "visa-runs").symlink_to(outside)
    assert "outside the workspace" in perform("reproduce", sources=["odd.md"])["error"]
    shutil.copy("run/spec.md", "mine.md")
    (workspace / "mine.html").symlink_to(outside / "mine.html")
    assert "outside the workspace" in perform("report", subject="mine.md")["error"]


def test_a_source_folder_s_links_are_not_read(workspace, outside):
    (workspace / "model").mkdir()
    (workspace / "model/main.tex").write_text("Agents walk.\n\\input{../link/source.md}\n")
    (workspace / "model/notes.md").symlink_to(outside / "source.md")
    result = perform("reproduce", sources=["model"])["result"]
    assert "vendor" not in (workspace / result["folder"] / "source.md").read_text().lower()
    assert "outside" in " ".join(result["notes"])


def test_stored_paths_are_checked_again(workspace, run_folder, outside, request_path):
    order = workspace / "new/reproduction.json"
    order.write_text(json.dumps({"format_version": 1, "sources": [str(outside / "source.md")]}))
    assert "outside the workspace" in perform("submit", request=request_path, reply="{}")["error"]
    RunFolder(run_folder).record(against=str(outside))
    assert "outside the workspace" in perform("report")["error"]


def test_a_refused_start_leaves_the_waiting_run_alone(workspace, request_path):
    (workspace / "other.md").write_text("Ants walk on a grid.")
    before = contents(workspace / "new")
    error = perform("reproduce", sources=["other.md"], folder="new")["error"]
    assert "argument folder" in error and contents(workspace / "new") == before
    assert perform("reproduce", folder="new")["result"]["request"]["path"] == request_path


def test_a_repeated_reply_is_harmless_and_giving_up_can_be_resumed(request_path):
    second = perform("submit", request=request_path, reply="no JSON")["result"]["request"]
    assert perform("submit", request=request_path, reply="no JSON")["result"]["request"] == second
    third = perform("submit", request=second["path"], reply="[]")["result"]["request"]
    error = perform("submit", request=third["path"], reply={"odd": 1})["error"]
    assert "odd" in error and "visa_reproduce" in error
    assert perform("reproduce", folder="new")["result"]["request"]["rejected"]


def test_bad_input_says_what_to_do(workspace, request_path):
    os.mkfifo("pipe.md")
    (workspace / "loop").symlink_to("loop")
    for tool, arguments, advice in [
        ("check", {"spec": "absent.md"}, "does not exist"),
        ("check", {"spec": "a\0b"}, "not a path"),
        ("check", {"spec": "x" * 5000}, "Check its path"),
        ("check", {"spec": "pipe.md"}, "ordinary file"),
        ("check", {"spec": "loop/spec.md"}, "loop of links"),
        ("check", {"spec": "loop/../link/spec.md"}, "link"),
        ("reproduce", {}, "Give one of"),
        ("reproduce", {"folder": "run"}, "Call visa_reproduce with its sources"),
        ("submit", {"request": "odd.md", "reply": "{}"}, "not a request"),
        ("submit", {"request": request_path}, "Give reply or reply_file"),
        ("submit", {"request": request_path, "reply": " "}, "one JSON object"),
        ("read_request", {"request": request_path, "page": 99}, "Ask for one from 1"),
        ("run", {"csv": "odd.md", "overwrite": True}, "must end in .csv"),
        ("run", {"data": {"../../d1": "odd.md"}}, "not the ID"),
    ]:
        assert advice in perform(tool, **arguments)["error"], (tool, arguments)


def test_a_reply_resumes_the_command_that_asked_for_it(workspace, recorded):
    waiting = perform("author", sources=["odd.md"], rounds=0)["result"]["request"]["path"]
    done = perform("submit", request=waiting, reply=recorded[0])["result"]
    assert (done["status"], done["ok"]) == ("done", True)
    assert done["files"] == {"spec": "visa-runs/odd/spec.md"}


def test_long_text_keeps_both_ends():
    short = clip("start" + "x" * 100_000 + "end")
    assert short.startswith("start") and short.endswith("end") and len(short) < MAX_TEXT + 50
