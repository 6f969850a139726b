import json
import platform
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(
    (sys.platform, platform.machine()) != ("linux", "x86_64"), reason="needs x86-64 Linux"
)


def run(*arguments):
    command = [sys.executable, "-m", "tests.hosts.in_codex", *map(str, arguments)]
    return subprocess.run(
        command, capture_output=True, text=True, cwd=Path(__file__).parents[2], check=False
    )


def test_doctor_finds_isolation():
    finished = run("doctor")
    assert finished.returncode == 0, finished.stderr
    assert "+seccomp" in next(line for line in finished.stdout.splitlines() if "in use" in line)


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_rebellion_is_reproduced_in_one_warm_sandbox_on_the_c_engine(tmp_path):
    quick = ("--seeds", 4, "--jobs", 1, "--compile", "always", "--strength-time", 0)
    finished = run("reproduce", "--example", "rebellion", "-o", tmp_path, *quick)
    assert finished.returncode == 0, finished.stderr
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    assert manifest["engine"] == "compiled (C)"
    assert manifest["isolation"].endswith("+seccomp")
    criteria = json.loads((tmp_path / "validation.json").read_text())["criteria"]
    assert [row["status"] for row in criteria] == ["pass"] * 3
