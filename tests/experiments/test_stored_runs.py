"""A folder serves one command at a time, and a stored run only the settings that made it."""

import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

import visa_agent
from visa_agent.base import locking
from visa_agent.base.locking import Busy, locked

HOLD = (
    "import sys, pathlib; from visa_agent.base.locking import locked\n"
    "with locked(pathlib.Path(sys.argv[1])): print(flush=True); sys.stdin.read()"
)


class Heard(visa_agent.Progress):
    def __init__(self):
        self.said = []

    def stage(self, text):
        self.said.append(text)

    warn = stage


def run(folder, **options):
    heard = Heard()
    runs = visa_agent.run(folder, scenarios="tight", jobs=1, progress=heard, **options)
    return runs, " ".join(heard.said)


def levels(runs):
    return [record["series"]["level"]["values"][-1] for record in runs.records()]


def elsewhere(work):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(work).result()


def take(folder, **how):
    with locked(folder, **how):
        return True


def test_every_command_is_refused_until_the_holder_is_killed(pond, cli):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLD, pond], **pipes) as holder:
        holder.stdout.readline()
        for command in (
            ["run", pond],
            ["validate", pond],
            ["sweep", pond, "--vary", "pipes=1,2"],
            ["report", pond],
            ["compare", pond, pond],
            ["code", pond / "spec.md", "--provider", "exchange"],
        ):
            refused = cli(*command)
            assert refused.code == 2 and "Another job" in refused.err, command
        with pytest.raises(visa_agent.VisaError, match="Another job"):
            visa_agent.run(pond)
        holder.kill()
    assert levels(run(pond)[0]) == [2]


def test_readers_share_and_a_holder_may_enter_again(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path)
    with locked(tmp_path, shared=True):
        assert elsewhere(lambda: take(tmp_path, shared=True))
        with pytest.raises(Busy):
            elsewhere(lambda: take(tmp_path))
    with locked(tmp_path):
        assert take(tmp_path / "link") and take(tmp_path, shared=True)
        with pytest.raises(Busy):
            elsewhere(lambda: take(tmp_path / "link", shared=True))


def test_locking_leaves_nothing_behind(tmp_path):
    assert take(tmp_path) and take(tmp_path / "new/run", create=True)
    assert not list(tmp_path.iterdir())


def test_the_byte_locks_of_windows(tmp_path, monkeypatch):
    """Against a stand-in that keeps msvcrt's documented rules."""
    held = set()

    def lock(descriptor, mode, length):
        start = locking.os.lseek(descriptor, 0, locking.os.SEEK_CUR)
        span = set(range(start, start + length))
        if mode == "lock" and span & held:
            raise PermissionError
        held.symmetric_difference_update(span)

    stand_in = SimpleNamespace(locking=lock, LK_NBLCK="lock", LK_UNLCK="unlock")
    monkeypatch.setitem(sys.modules, "msvcrt", stand_in)
    monkeypatch.setattr(locking.tempfile, "tempdir", str(tmp_path))
    for order, wanted in [((1, 1, 0), [True, True, False]), ((0, 1, 0), [True, False, False])]:
        with ExitStack() as stack:
            assert [locking._lock_bytes("run", shared, stack) for shared in order] == wanted
        assert not held


@pytest.mark.parametrize(
    ("theirs", "ours", "level"),
    [
        ({"parameters": {"inflow": 5}}, {"parameters": {"inflow": 3}}, 6),
        ({"parameters": {"pipes": 4}}, {}, 2),
        ({"steps": 1}, {}, 2),
        ({"seed": 2}, {}, 2),
    ],
)
def test_another_run_in_a_record_s_place_is_redone(pond, tmp_path, theirs, ours, level):
    stray = shutil.copy(run(pond, **theirs)[0].paths[0], tmp_path)
    shutil.copy(stray, run(pond, **ours)[0].paths[0])
    runs, said = run(pond, **ours)
    assert "1 stored run had other settings" in said
    assert (levels(runs), runs.records()[0]["seed"]) == ([level], 1)
    assert run(pond, **ours)[1] == ""


def test_a_default_edited_in_the_project_is_not_taken_for_another_run(pond):
    config = pond / "project/config.py"
    config.write_text(config.read_text().replace('"pipes", 1', '"pipes", 2'))
    assert levels(run(pond)[0]) == [1]
    assert run(pond)[1] == ""


def test_a_result_keeps_its_own_runs_after_a_later_command(pond):
    first, _ = run(pond, parameters={"inflow": 3})
    second, _ = run(pond, parameters={"inflow": 5})
    assert (levels(first), levels(second)) == ([6], [10])
