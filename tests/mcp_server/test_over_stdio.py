import json
import os
import signal
import sys
from contextlib import suppress
from pathlib import Path

import anyio
import pytest

pytestmark = pytest.mark.anyio
needs_proc = pytest.mark.skipif(sys.platform != "linux", reason="finds processes through /proc")


async def test_a_description_reaches_verdicts_across_a_restart(connect, workspace, recorded):
    # A key in the environment must change nothing. The address is a closed port on loopback.
    keyed = {"OPENAI_API_KEY": "not-a-key", "OPENAI_BASE_URL": "http://127.0.0.1:9"}
    async with connect(env=keyed) as session:
        first = await session.call("reproduce", sources=["odd.md"], seeds=3, model="recorded")
        assert (first["status"], first["folder"]) == ("needs_reply", "visa-runs/odd")
        assert "rejected" not in first["request"] and len(json.dumps(first)) < 1000
        path = first["request"]["path"]
        pages = [
            await session.call("read_request", request=path, page=page + 1)
            for page in range(first["request"]["pages"])
        ]
        assert "".join(page["text"] for page in pages) == (workspace / path).read_text()

        again = await session.call("submit", request=path, reply={"nonsense": 1})
        assert again["status"] == "needs_reply"
        assert any("nonsense" in problem for problem in again["request"]["rejected"])
        assert "already has its reply" in await session.error("submit", request=path, reply="{}")
        plan = await session.call("submit", request=again["request"]["path"], reply=recorded[0])
        assert "plan" in plan["request"]["path"] and "rejected" not in plan["request"]

    async with connect("--wait", "0.2") as session:
        (workspace / "plan.json").write_text(recorded[1], encoding="utf-16")
        bodies = await session.call(
            "submit", request=plan["request"]["path"], reply_file="plan.json"
        )
        reply = json.loads(recorded[2])
        running = await session.once("submit", request=bodies["request"]["path"], reply=reply)
        assert running["status"] == "running" and "visa_wait" in running["next"]
        done = await session.call("wait", job=running["job"])

    stored = json.loads((workspace / done["files"]["validation"]).read_text())
    assert (done["status"], done["check"]["passed"], stored["seeds"]) == ("done", 19, [1, 2, 3])
    assert done["criteria"] == [{"id": c["id"], "status": c["status"]} for c in stored["criteria"]]
    assert "pass" in [criterion["status"] for criterion in done["criteria"]]
    transcript = (workspace / done["files"]["transcript"]).read_text().splitlines()
    assert {json.loads(line)["provider"] for line in transcript} == {"exchange"}


async def test_the_tools_for_a_finished_run(connect, workspace, run_folder):
    spec = (run_folder / "spec.md").read_text()
    (workspace / "cut.md").write_text(spec[: spec.index("## T8")])
    # A file of the user's must not be imported in place of a module.
    (workspace / "json.py").write_text("raise SystemExit(9)")
    heard = []

    async def hear(position, _total, message):
        heard.append((position, message))

    async with connect() as session:
        cut = await session.call("check", spec="cut.md")
        assert not cut["ok"] and "T8" in [found["table"] for found in cut["check"]["findings"]]
        await session.call("convert", spec="run/spec.md", output="spec.tex")
        assert (await session.call("check", spec=str(workspace / "spec.tex")))["ok"]
        assert "overwrite" in await session.error("convert", spec="cut.md", output="odd.md")
        asked = {"folder": "run", "seeds": 6, "steps": 5, "parameters": {"F": 90}, "csv": "a.csv"}
        await session.client.call_tool("visa_run", asked, progress_callback=hear)
        assert len((workspace / "a.csv").read_text().splitlines()) > 6 * 5
        assert (await session.call("compare", a="run", b="a.csv"))["comparison"] != "different"
        assert (await session.call("validate", folder="run", seeds=1))["criteria"]
        page = (await session.call("report", subject="run"))["files"]["report"]
        assert "<html" in (workspace / page).read_text()
    assert any("Running" in message for _, message in heard)
    assert [position for position, _ in heard] == sorted({position for position, _ in heard})


async def test_what_the_server_offers(connect):
    async with connect() as session:
        client = session.client
        tools = (await client.list_tools()).tools
        assert all(tool.description and tool.output_schema["properties"] for tool in tools)
        arguments = " ".join(name for tool in tools for name in tool.input_schema["properties"])
        assert not any(word in arguments for word in ("isolation", "sandbox", "provider", "url"))
        for resource in (await client.list_resources()).resources:
            assert (await client.read_resource(resource.uri)).contents[0].text
        schema = (await client.read_resource("visa://schemas/plan")).contents[0].text
        assert "agents" in json.loads(schema)["properties"]
        rule = (await client.read_resource("visa://rules/r14")).contents[0].text
        assert rule.startswith("# r14") and "Fails" in rule and "## r15" not in rule
        prompts = [prompt.name for prompt in (await client.list_prompts()).prompts]
        assert prompts == ["visa-author", "visa-check", "visa-code", "visa-explain"]
        prompt = await client.get_prompt("visa-check", {"path": "mine.md"})
        text = prompt.messages[0].content.text
        assert "mine.md" in text and "visa://skills/visa-check/references/rules.md" in text
        assert "Repeat the call" in await session.error("wait", job="run-000000")


async def test_stray_output_stays_out_of_the_protocol(connect, tmp_path, run_folder, caplog):
    (tmp_path / "sitecustomize.py").write_text(
        "import os, sys\n"
        "def shout(event, arguments):\n"
        "    if event == 'subprocess.Popen' or event == 'open' and 'spec.md' in str(arguments):\n"
        "        print('noise', end=''); os.write(1, b'noise')\n"
        "sys.addaudithook(shout)\n"
    )
    async with connect(env={"PYTHONPATH": str(tmp_path)}) as session:
        with anyio.fail_after(60):
            assert (await session.call("check", spec="run/spec.md"))["ok"]
    assert not [record for record in caplog.records if record.levelname == "ERROR"]


def processes(marker):
    found = []
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        with suppress(OSError):
            if str(marker).encode() in path.read_bytes():
                found.append(int(path.parent.name))
    return found


async def until(condition):
    with anyio.fail_after(60):
        while not condition():
            await anyio.sleep(0.05)


@pytest.fixture
def endless(run_folder):
    """The project never ends and never reports progress. Gives its running processes."""
    (run_folder / "project/main.py").write_text("import time\ntime.sleep(600)\n")
    return lambda: processes(run_folder / "project")


@needs_proc
async def test_a_folder_has_one_job_and_cancelling_ends_its_processes(connect, endless):
    async with connect("--wait", "0.2") as session, connect() as other:
        job = (await session.once("run", folder="run"))["job"]
        await until(endless)
        assert (await session.once("run", folder="run"))["job"] == job
        assert job in await session.error("validate", folder="./run/")
        assert "Another job" in await other.error("run", folder="run", seed=5)
        assert (await session.once("cancel", job=job))["status"] == "cancelled"
        assert not endless()


@needs_proc
async def test_cancelling_the_call_or_killing_the_server_ends_them_too(connect, workspace, endless):
    async with connect() as session, anyio.create_task_group() as calls:
        calls.start_soon(session.client.call_tool, "visa_run", {"folder": "run"})
        await until(endless)
        calls.cancel_scope.cancel()
        with anyio.CancelScope(shield=True):
            await until(lambda: not endless())
    async with connect("--wait", "0") as session:
        await session.once("run", folder="run")
        await until(endless)
        (server,) = processes(f"--workspace\0{workspace}\0")
        os.kill(server, signal.SIGKILL)
        await until(lambda: not endless())


def test_a_missing_workspace_is_refused(cli, tmp_path):
    finished = cli("mcp", "--workspace", tmp_path / "moved")
    assert (finished.code, finished.out) == (2, "") and "visa-agent install" in finished.err
