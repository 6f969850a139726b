import re
import tempfile
from pathlib import Path

import pytest

from tests.llm.demo import KEY


@pytest.fixture
def failing(cli, monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))

    def run(error, where="visa_agent.cli.doctor.probe_backends"):
        def fail(*_):
            raise error

        monkeypatch.setattr(where, fail)
        return cli("doctor")

    return run


@pytest.mark.parametrize("kind", [KeyError, EOFError, PermissionError])
def test_an_internal_error_exits_2_and_its_traceback_is_saved(failing, monkeypatch, kind):
    monkeypatch.setenv("OPENAI_API_KEY", KEY)
    finished = failing(kind(f"odd {KEY}"))
    assert finished.code == 2
    assert "there is no verdict" in finished.err and f"{kind.__name__}: " in finished.err
    saved = Path(re.search(r"send (.*)\.$", finished.err)[1]).read_text()
    assert "Traceback" in saved and "Traceback" not in finished.err
    assert KEY not in saved + finished.err


def test_so_does_a_command_that_cannot_be_imported(failing):
    assert failing(ImportError("gone"), "visa_agent.cli.app.command_function").code == 2


def test_a_closed_pipe_is_no_verdict(failing):
    finished = failing(BrokenPipeError(32, "Broken pipe"))
    assert (finished.code, finished.err) == (141, "")
