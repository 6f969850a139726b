import errno
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from visa_agent.base.errors import VisaError
from visa_agent.sandbox import Sandbox, backends, open_sandbox, seatbelt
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
