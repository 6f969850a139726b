import errno
import os
import re
import shutil
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

import pytest

from visa_agent.base.errors import VisaError
from visa_agent.sandbox import Job, Sandbox, backends, open_sandbox, scratch_folder, seatbelt
from visa_agent.sandbox.warden import landlock, usage
from visa_agent.sandbox.warden.orders import Orders
from visa_agent.sandbox.warden.syscalls import NUMBERS

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="probes Linux's back ends")


@pytest.fixture
def no_landlock(monkeypatch):
    def missing():
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(landlock, "abi_version", missing)


def test_landlock_needs_nothing_installed_and_beats_no_isolation(make_bench, monkeypatch):
    monkeypatch.setenv("PATH", str(make_bench("landlock").root))
    assert open_sandbox(allow_unisolated=True).name == "landlock+seccomp"


def test_falls_back_to_bubblewrap(make_bench, no_landlock):
    make_bench("bubblewrap")
    assert open_sandbox().name == "bubblewrap+seccomp"


def test_refuses_with_each_cause_and_advice(no_landlock, tmp_path, monkeypatch):
    (tmp_path / "bwrap").write_text("#!/bin/sh\necho 'bwrap: No permissions' >&2; exit 1")
    (tmp_path / "bwrap").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(VisaError) as refusal:
        open_sandbox()
    for part in ("does not offer Landlock", "bwrap: No permissions", "--unsafe-no-isolation"):
        assert part in str(refusal.value)
    assert open_sandbox(allow_unisolated=True).name == "none"


def test_a_back_end_that_runs_but_does_not_isolate_is_refused(monkeypatch):
    monkeypatch.setitem(backends.BACKENDS, "linux", (Sandbox,))
    with pytest.raises(VisaError, match=r"able to read .* and write .* and use the network"):
        open_sandbox()


def test_works_and_says_so_where_a_container_has_taken_the_notifications(make_bench):
    make_bench("landlock")
    code = """
from visa_agent.sandbox.backends import probe_backends
from visa_agent.sandbox.warden import bpf, kernel
kernel.prctl(kernel.PR_SET_NO_NEW_PRIVS, 1)
bpf.install(bpf.assemble({}, bpf.ALLOW), 8)
probe = next(probe_backends())
print(probe.sandbox.name, probe.remark)
"""
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert re.match(r"landlock\+seccomp .* counted only at intervals", printed)


def test_seatbelt_is_marked_untested_and_keeps_paths_out_of_its_profile(monkeypatch, tmp_path):
    monkeypatch.setattr(seatbelt, "PROGRAM", tmp_path)
    sly = '/x"))(allow default)'
    orders = Orders(argv=["job"], scratch=str(tmp_path), readable=[sly])
    seatbelt.Seatbelt()._isolate(orders, [])
    assert "untested" in seatbelt.Seatbelt.name
    assert "(allow default)" not in orders.argv[2]
    assert f"-DREAD0={sly}" in orders.argv
    assert orders.argv[-2:] == ["--", "job"]


@pytest.mark.skipif(not shutil.which("/bin/ps"), reason="needs ps")
def test_ps_and_proc_agree_on_a_group():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    code = "kept = b'x' * 50_000_000; print(flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", code], process_group=0, **pipes) as process:
        process.stdout.readline()
        by_ps, by_proc = usage.measure_with_ps(process.pid), usage.measure(process.pid)
        process.communicate(b"\n")
    assert by_ps.tasks == by_proc.tasks == 1
    assert by_ps.memory_by_process == pytest.approx(by_proc.memory_by_process, rel=0.3)


@pytest.mark.parametrize(
    ("column", "header"), [(0, "x86_64-linux-gnu/asm/unistd_64.h"), (1, "asm-generic/unistd.h")]
)
def test_system_call_numbers_match_the_kernel_headers(column, header):
    path = Path("/usr/include", header)
    if not os.access(path, os.R_OK):
        pytest.skip(f"needs {path}")
    defined = dict(re.findall(r"#define __NR(?:3264)?_(\w+)\s+(\d+)", path.read_text()))
    if "fstatat" in defined:
        defined["newfstatat"] = defined["fstatat"]
    expected = {name: int(defined[name]) if name in defined else None for name in NUMBERS}
    assert {name: row[column] for name, row in NUMBERS.items()} == expected


def test_says_to_use_the_tools_where_seatbelt_cannot_nest(tmp_path, monkeypatch):
    program = tmp_path / "sandbox-exec"
    program.write_text("#!/bin/sh\necho 'sandbox_apply: Operation not permitted' >&2; exit 71")
    program.chmod(0o755)
    monkeypatch.setattr(seatbelt, "PROGRAM", program)
    monkeypatch.setitem(backends.BACKENDS, "linux", (seatbelt.Seatbelt,))
    with pytest.raises(VisaError, match="Use the MCP tools") as refusal:
        open_sandbox()
    assert "--unsafe" not in str(refusal.value)


@pytest.fixture
def windows_drive(make_bench, monkeypatch):
    """Another file system, on which Landlock's rules allow nothing."""
    make_bench("landlock")
    other, usual = Path("/dev/shm"), Path(tempfile.gettempdir())
    if not os.access(other, os.W_OK) or other.stat().st_dev == usual.stat().st_dev:
        pytest.skip("needs /dev/shm as a second file system")
    isolate = backends.Landlock._isolate

    def forgetful(self, orders, command):
        orders.readable = [path for path in orders.readable if not path.startswith(drive)]
        return isolate(self, orders, command)

    monkeypatch.setattr(backends.Landlock, "_isolate", forgetful)
    with tempfile.TemporaryDirectory(dir=other) as drive:
        yield Path(drive)


def test_the_run_folders_file_system_is_probed_before_anything_is_asked(
    windows_drive, monkeypatch, cli
):
    monkeypatch.setitem(backends.BACKENDS, "linux", (backends.Landlock,))
    assert open_sandbox().name == "landlock+seccomp"
    finished = cli("reproduce", "--example", "newsvendor", "-o", windows_drive / "new/run")
    assert finished.code == 2
    assert f"could not read what it was given in {windows_drive}" in finished.err
    assert list(windows_drive.iterdir()) == []


def test_bubblewrap_takes_over_on_such_a_file_system(windows_drive):
    if not list(backends.probe_backends())[-1].sandbox:
        pytest.skip("needs bubblewrap")
    assert open_sandbox(folder=windows_drive).name == "bubblewrap+seccomp"


@pytest.mark.skipif(os.name != "posix" or os.getuid() != 0, reason="only root sees into a warden")
def test_what_a_rule_names_is_held_open_while_the_job_runs(make_bench, tmp_path):
    make_bench("landlock")
    (tmp_path / "project").mkdir()
    held = []

    def look(warden):
        for path in Path("/proc", warden, "fd").iterdir():
            with suppress(FileNotFoundError):
                held.append(path.readlink())

    with scratch_folder() as scratch:
        job = Job(["sh", "-c", "echo $PPID; sleep 600"], scratch, [tmp_path / "project"])
        seen = threading.Event()
        backends.Landlock().run(job, on_line=lambda pid: (look(pid), seen.set()), cancel=seen)
    assert tmp_path / "project" in held
