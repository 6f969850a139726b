"""Contract: however a job ends, none of its processes is left."""

import fcntl
import os
import signal
import threading
import time

import pytest

from visa_agent.sandbox.warden.usage import children

# All the processes share one lock, so it comes free only when the last of them has gone.
TREE = """
    import fcntl, os, signal, sys, time
    lock = open("lock", "w")
    fcntl.flock(lock, fcntl.LOCK_EX)
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    if os.fork() == 0:
        try:
            os.setsid()
        except PermissionError:
            pass
        if os.fork() == 0:
            time.sleep(40)
        os._exit(0)
    os.wait()
    print("ready", flush=True)
    time.sleep(float(sys.argv[1]))
"""


def is_running(bench, patience=0):
    give_up = time.monotonic() + patience
    with (bench.scratch / "lock").open() as lock:
        while True:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                if time.monotonic() >= give_up:
                    return True
                time.sleep(0.01)
            else:
                return False


def test_ends_with_its_first_process(limited):
    outcome = limited.run(TREE, 0)
    assert (outcome.ok, outcome.stdout) == (True, "ready\n")
    assert not is_running(limited)


def test_ends_on_time_out(limited):
    for seconds in (0.25, 3):  # A busy machine may need the longer one to grow the tree.
        outcome = limited.run(TREE, 40, wall_seconds=seconds)
        assert outcome.problem == f"The code went over the time limit of {seconds} s."
        if outcome.stdout:
            break
    assert not is_running(limited)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL], ids=["ctrl-c", "kill"])
def test_ends_with_the_parent(limited, number):
    with limited.start_parent(limited.job(TREE, 40)) as parent:
        assert parent.stderr.readline() == b"ready\n"
        assert is_running(limited)
        parent.send_signal(number)
        parent.communicate()
    assert not is_running(limited, patience=10 if number == signal.SIGKILL else 0)


def test_ends_when_cancelled(each_backend):
    cancel = threading.Event()
    job = each_backend.job(TREE, 40)
    outcome = each_backend.backend().run(job, on_line=lambda _: cancel.set(), cancel=cancel)
    assert (outcome.ok, outcome.problem) == (False, "The run was cancelled.")
    assert not is_running(each_backend)


def test_ends_when_the_listener_raises(each_backend):
    def give_up(line):
        raise LookupError(line)

    with pytest.raises(LookupError, match="ready"):
        each_backend.backend().run(each_backend.job(TREE, 40), on_line=give_up)
    assert not is_running(each_backend)


def test_ends_when_its_warden_is_killed(each_backend):
    others = set(children())

    def kill_warden(_):
        (warden,) = set(children()) - others
        os.kill(warden, signal.SIGKILL)

    outcome = each_backend.backend().run(each_backend.job(TREE, 40), on_line=kill_warden)
    assert "ended from outside" in outcome.problem
    assert not is_running(each_backend, patience=10)
