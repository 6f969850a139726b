import pytest

from tests.originals.models import stand_in
from visa_agent.base.errors import VisaError
from visa_agent.sandbox import Sandbox, backends, open_sandbox


@pytest.fixture
def programs(tmp_path, monkeypatch):
    """An empty PATH, and a way to put a script on it."""
    monkeypatch.setenv("PATH", str(tmp_path))

    def install(name, script):
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)

    return install


def row(finished, name):
    return next(line for line in finished.out.splitlines() if line.startswith(f"  {name} "))


def test_names_the_back_end_that_runs_will_use(cli, programs):
    try:
        name = open_sandbox().name
    except VisaError as error:
        pytest.skip(str(error))
    finished = cli("doctor")
    assert finished.code == 0
    assert "in use" in row(finished, name)


def test_advises_and_exits_1_where_nothing_isolates(cli, programs, monkeypatch):
    monkeypatch.setattr(backends, "BACKENDS", dict.fromkeys(backends.BACKENDS, (Sandbox,)))
    finished = cli("doctor")
    assert finished.code == 1
    assert "unavailable: A trial job was able to read" in finished.out
    assert "--unsafe-no-isolation" in finished.out


@pytest.mark.parametrize(
    ("key", "state"),
    [("made-up-98765", "is set"), ("made-up-98765\u200b", "Copy the key again"), (" ", "not set")],
)
def test_says_whether_a_key_is_set_and_never_shows_it(cli, programs, monkeypatch, key, state):
    monkeypatch.setenv("OPENAI_API_KEY", key)
    finished = cli("doctor")
    assert state in row(finished, "openai")
    assert "ANTHROPIC_API_KEY is not set" in row(finished, "anthropic")
    assert "98765" not in finished.out + finished.err


def test_says_how_to_get_missing_compilers(cli, programs):
    finished = cli("doctor")
    assert "not found; install gcc" in row(finished, "C compiler")
    assert "not found; install a JDK" in row(finished, "JDK")


def test_lists_netlogo_or_says_how_to_get_it(cli, programs, tmp_path, monkeypatch):
    monkeypatch.setenv("NETLOGO_HOME", str(tmp_path))
    assert "holds no NetLogo jar" in row(cli("doctor"), "NetLogo")
    stand_in(tmp_path)
    assert "NetLogo 6.2.0 at " in row(cli("doctor"), "NetLogo")


def test_a_stub_does_not_count_as_a_compiler(cli, programs):
    programs("cc", "exit 1")
    programs("clang", "echo clang version 19; echo more")
    programs("javac", "echo no runtime; exit 1")
    finished = cli("doctor")
    assert "clang version 19 at " in row(finished, "C compiler")
    assert "does not report a version" in row(finished, "JDK")
