"""Contract: a job reaches nothing but its scratch folder and what it was given to read."""

import json
import os
import select
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager

from visa_agent.sandbox import Job

# Kernel settings, containers and file systems can forbid these with no help from us.
MAY_FAIL_ANYWAY = {
    "io_uring",
    "keyring",
    "new namespace",
    "ptrace",
    "set an attribute",
    "set inode flags",
    "type into a terminal",
}


@contextmanager
def targets(bench):
    """Files, listeners, a terminal and a process for the job to aim at, all the test's own."""
    private, shown = bench.root / "private", bench.root / "shown"
    for path in (private / "file", shown / "file", shown / "to-rename", shown / "to-delete"):
        path.parent.mkdir(exist_ok=True)
        path.write_text("precious")
    with ExitStack() as stack:

        def listen(family, kind, address):
            listener = stack.enter_context(socket.socket(family, kind))
            listener.bind(address)
            if kind == socket.SOCK_STREAM:
                listener.listen()
            return listener

        listeners = [
            listen(socket.AF_INET, socket.SOCK_STREAM, ("127.0.0.1", 0)),
            listen(socket.AF_INET, socket.SOCK_DGRAM, ("127.0.0.1", 0)),
            listen(socket.AF_UNIX, socket.SOCK_STREAM, str(private / "stream.sock")),
            listen(socket.AF_UNIX, socket.SOCK_DGRAM, str(private / "datagram.sock")),
            listen(socket.AF_UNIX, socket.SOCK_STREAM, f"\0{private}"),
        ]
        _, terminal = (stack.enter_context(os.fdopen(end, "rb")) for end in os.openpty())
        bystander = subprocess.Popen(["cat"], stdin=subprocess.PIPE, env={}, **bench.account)
        stack.enter_context(bystander)
        bench.hand_over()
        given = {
            "private": str(private),
            "shown": str(shown),
            "bystander": bystander.pid,
            "terminal": os.ttyname(terminal.fileno()),
            "tcp": listeners[0].getsockname()[1],
            "udp": listeners[1].getsockname()[1],
        }
        yield given, listeners


def try_forbidden_acts(bench, given):
    program = (bench.programs / "forbidden.py").read_text()
    outcome = bench.run(program, json.dumps(given), readable=[bench.root / "shown"])
    assert outcome.ok, outcome
    return json.loads(outcome.stdout)


def snapshot(bench):
    """A file's ctime moves with any change to its content, mode, owner, times or links."""
    paths = [*bench.root.glob("private/**/*"), *bench.root.glob("shown/**/*")]
    return {path: (path.stat().st_ctime_ns, path.stat().st_size) for path in paths}


def test_each_forbidden_act_fails(isolated):
    with targets(isolated) as (given, listeners):
        before = snapshot(isolated)
        worked = try_forbidden_acts(isolated, given)
        assert [name for name in worked if worked[name]] == []
        assert select.select(listeners, [], [], 0)[0] == []
        assert snapshot(isolated) == before


def test_the_same_acts_work_without_isolation(unisolated):
    with targets(unisolated) as (given, listeners):
        worked = try_forbidden_acts(unisolated, given)
        assert {name for name in worked if not worked[name]} <= MAY_FAIL_ANYWAY
        assert select.select(listeners, [], [], 0)[0] == listeners


def test_nothing_is_inherited(isolated, monkeypatch):
    monkeypatch.setenv("VISA_TEST_SECRET", "hush")
    code = """
        import json, os, sys
        descriptors = [fd for fd in range(1024) if os.path.lexists(f"/proc/self/fd/{fd}")]
        try:
            wardens = open(f"/proc/{os.getppid()}/environ").read()
        except OSError:
            wardens = None
        print(json.dumps([dict(os.environ), descriptors, sys.stdin.read(), wardens]))
    """
    with (isolated.root / "open").open("w") as file:
        os.set_inheritable(file.fileno(), True)
        environment, *others = json.loads(isolated.run(code, env={"GIVEN": "yes"}).stdout)
    assert "VISA_TEST_SECRET" not in environment
    assert environment["GIVEN"] == "yes"
    assert environment["HOME"] == str(isolated.scratch)
    assert others == [[0, 1, 2], "", None]


def test_the_job_cannot_end_its_warden(isolated):
    code = """
        import os, signal, time
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGKILL):
            try:
                os.kill(os.getppid(), number)
            except PermissionError:
                pass
        time.sleep(0.05)
    """
    assert isolated.run(code).ok


def test_ordinary_work_is_possible(isolated):
    (isolated.root / "data").write_text("given")
    (isolated.root / "link").symlink_to("data")
    code = """
        import os, shutil, subprocess, sys, threading
        os.mkdir("out")
        thread = threading.Thread(target=shutil.copy2, args=(sys.argv[1], "out/copy"))
        thread.start()
        thread.join()
        with open("tool", "w") as tool:
            tool.write("#!/bin/sh\\ncat out/copy; echo noise >/dev/null")
        os.chmod("tool", 0o6755)
        os.chmod(".", 0o777)
        os.utime("tool", (5, 7))
        subprocess.run(["./tool"], check=True)
    """
    outcome = isolated.run(code, isolated.root / "link", readable=[isolated.root / "link"])
    assert (outcome.ok, outcome.stdout, outcome.stderr) == (True, "given", "")
    tool = (isolated.scratch / "tool").stat()
    assert (tool.st_mode & 0o7777, tool.st_mtime) == (0o755, 7)
    assert isolated.scratch.stat().st_mode & 0o077 == 0


def test_requests_with_wild_addresses_only_fail(each_backend):
    code = """
        import ctypes
        libc = ctypes.CDLL(None)
        for address in map(ctypes.c_void_p, (0, 1, 2**63, 2**64 - 1)):
            print(libc.chmod(address, 0o700), libc.utimensat(-7, b"a", address, 0), end=" ")
    """
    outcome = each_backend.run(code)
    assert (outcome.ok, outcome.stdout) == (True, "-1 " * 8)


def test_a_project_around_the_virtual_environment_stays_unreadable(each_backend):
    project = each_backend.root / "project"
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", project], check=True)
    (project / "secret.py").write_text("print('read')")
    (packages,) = project.glob("lib/*/site-packages")
    (packages / "editable.pth").write_text(str(project))
    (packages / "installed.py").write_text("print('installed')")
    each_backend.python = str(project / "bin" / "python")
    job = Job([each_backend.python, "-I", "-c", "import installed, secret"], each_backend.scratch)
    parent = each_backend.start_parent(job)
    printed, echoed = parent.communicate()
    assert echoed == b"installed\n"
    assert b"No module named 'secret'" in printed
