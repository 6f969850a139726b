"""Many turns in one job: each has the whole of the limits, and finds nothing of the last."""

import sys
from contextlib import closing
from pathlib import Path

import pytest

from visa_agent.sandbox import Job, Limits, Session
from visa_agent.sandbox.backends import probe_backends

HOST = """
import os, sys, time
while True:
    if not os.fork():
        exec(open(os.environ["TURN_REQUEST"]).read())
        sys.stdout.flush()
        os._exit(0)
    os.write(1, b"\\x1eturn ended %d\\n" % os.waitstatus_to_exitcode(os.wait()[1]))
    if not os.read(0, 1):
        break
"""
WHERE = b"print(os.getcwd(), os.listdir())"


@pytest.fixture(scope="module", params=[0, 1])
def backend(request):
    working = [probe.sandbox for probe in probe_backends() if probe.sandbox]
    if request.param >= len(working):
        pytest.skip("no further back end works here")
    return working[request.param]


def session(backend, **limits):
    job = Job([sys.executable, "-I", "-S", "-c", HOST], Path(), limits=Limits(**limits))
    return closing(Session(backend, job))


def test_tidy_turns_share_a_job_and_have_their_own_output(backend):
    with session(backend) as warm:
        first = warm.turn(WHERE)
        failed = warm.turn(b"print('no', end='', file=sys.stderr, flush=True); os._exit(7)")
        assert (failed.exit_code, failed.stdout, failed.stderr) == (7, "", "no")
        again = warm.turn(WHERE)
    assert again.ok and (again.stdout, again.stderr) == (first.stdout, "")
    assert not warm.scratch.exists()


@pytest.mark.parametrize(
    "litter", [b"open('note', 'w').close()", b"os.fork() or time.sleep(60)"], ids=["file", "child"]
)
def test_what_a_turn_leaves_behind_costs_it_the_job(backend, litter):
    with session(backend) as warm:
        first = warm.turn(WHERE).stdout
        assert warm.turn(litter).ok
        later = warm.turn(WHERE).stdout
    assert later != first and later.endswith("[]\n")


def test_cpu_time_and_output_are_counted_by_the_turn(backend):
    spend = b"print('x' * 600)\nwhile time.process_time() < 0.25: pass"
    with session(backend, cpu_seconds=0.4, output_bytes=1000) as warm:
        assert all(warm.turn(spend).ok for _ in range(3))
        assert "CPU limit of 0.4 s" in warm.turn(b"while True: pass").problem
        assert "output limit" in warm.turn(b"print('x' * 1200)").problem
        assert warm.turn(WHERE).ok


def test_a_later_turn_is_confined_and_limited_like_the_first(backend, tmp_path):
    (tmp_path / "private").write_text("mine")
    with session(backend, memory_bytes=100 * 2**20) as warm:
        assert warm.turn(WHERE).ok
        read = warm.turn(f"print(open({str(tmp_path / 'private')!r}).read())".encode())
        assert not read.ok and "mine" not in read.stdout
        assert warm.turn(WHERE).ok
        assert "memory limit" in warm.turn(b"bytearray(200 * 2**20)").problem
