import json
import os
import subprocess
import sys
from pathlib import Path

from visa_agent.base.examples import open_example


def test_the_commands_that_run_no_code_need_nothing_of_posix(tmp_path):
    example, run = open_example("newsvendor"), tmp_path / "run"
    replay = ["--provider", "replay", "--transcript", example.transcript]
    commands = [
        ["--help"],
        ["author", "--from", example.description, "-o", run, *replay],
        ["check", run / "spec.md"],
        ["convert", run / "spec.md", "-o", tmp_path / "spec.tex"],
        ["report", run],
    ]
    # On Windows, a file opened with no encoding named is not UTF-8.
    python = [sys.executable, "-X", "warn_default_encoding"]
    finished = subprocess.run(
        [*python, "-m", "tests.hosts.without_posix", json.dumps(commands, default=str)],
        cwd=Path(__file__).parents[2],
        # numpy would ask for Linux's version.
        env={**os.environ, "TMPDIR": str(tmp_path), "NUMPY_MADVISE_HUGEPAGE": "0"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert finished.returncode == 0, finished.stderr
    assert "19/19" in finished.stdout
    assert (tmp_path / "spec.tex").exists() and (run / "report.html").exists()
    unnamed = [line for line in finished.stderr.splitlines() if "EncodingWarning" in line]
    assert [line for line in unnamed if "visa_agent" in line] == []
