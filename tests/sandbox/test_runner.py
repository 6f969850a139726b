import math
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest

from visa_agent.base.errors import VisaError
from visa_agent.sandbox import Job, Limits


def test_gives_the_exit_code_both_streams_and_each_line(each_backend):
    code = r"""
        import os, time
        os.write(1, b"one\n\ncaf\xc3")
        time.sleep(0.02)
        os.write(1, b"\xa9\nbad \xff")
        os.write(2, b"oops")
        raise SystemExit(3)
    """
    lines = []
    outcome = each_backend.backend().run(each_backend.job(code), on_line=lines.append)
    assert lines == ["one", "", "café", "bad \ufffd"]
    assert (outcome.stdout, outcome.stderr) == ("\n".join(lines), "oops")
    assert (outcome.exit_code, outcome.problem, outcome.ok) == (3, None, False)


def test_runs_from_several_threads_at_once(each_backend):
    sandbox = each_backend.backend()
    jobs = [Job(["echo", str(number)], each_backend.scratch) for number in range(8)]
    with ThreadPoolExecutor(4) as pool:
        outcomes = list(pool.map(sandbox.run, jobs))
    assert [outcome.stdout for outcome in outcomes] == [f"{number}\n" for number in range(8)]


def test_leaves_no_descriptor_open(each_backend):
    before = set(Path("/proc/self/fd").iterdir())
    assert each_backend.run("pass").ok
    assert len(list(Path("/proc/self/fd").iterdir())) <= len(before)


def test_the_scratch_folder_may_be_oddly_named_linked_and_inside_a_readable_one(each_backend):
    root = each_backend.root
    (root / "a é\n--b").mkdir()
    (root / "link").symlink_to("a é\n--b")
    job = each_backend.job("import os; open(os.environ['HOME'] + '/made', 'w')", readable=[root])
    assert each_backend.run_job(replace(job, scratch=root / "link")).ok
    assert (root / "link" / "made").exists()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"argv": []}, "no command"),
        ({"argv": ["no-such-program"]}, "cannot start no-such-program: there is no such"),
        ({"argv": ["echo", "a\0b"]}, "null byte"),
    ],
)
def test_a_command_that_cannot_start_is_an_error(each_backend, change, message):
    with pytest.raises(VisaError, match=message):
        each_backend.run_job(replace(each_backend.job("pass"), **change))


def test_missing_paths_are_named(unisolated):
    job, missing = unisolated.job("pass"), unisolated.root / "missing"
    for broken in (replace(job, scratch=missing), replace(job, readable=[missing])):
        with pytest.raises(VisaError, match="missing does not exist"):
            unisolated.run_job(broken)


@pytest.mark.parametrize("value", [0, -1, math.inf, math.nan])
def test_a_limit_must_be_positive_and_finite(value):
    with pytest.raises(VisaError, match="wall_seconds"):
        Limits(wall_seconds=value)


def test_a_child_that_ends_does_not_break_the_next_fork(each_backend):
    script = "for n in $(seq 30); do true | true | true | true; done"
    outcome = each_backend.run_job(Job(["sh", "-c", script], each_backend.scratch))
    assert outcome.ok, outcome


def test_numpy_works(each_backend):
    code = "import numpy; print(numpy.linalg.inv(numpy.eye(50)).sum())"
    outcome = each_backend.run_job(Job([sys.executable, "-I", "-c", code], each_backend.scratch))
    assert outcome.stdout == "50.0\n", outcome


PROGRAMS = {
    "gcc": ("a.c", 'int puts(const char *); int main() { puts("hi"); }', ["./a.out"]),
    "javac": (
        "A.java",
        'class A { public static void main(String[] a) { System.out.println("hi"); } }',
        ["java", "-Xmx256m", "A"],
    ),
}


@pytest.mark.parametrize("compiler", PROGRAMS)
def test_a_program_can_be_compiled_and_run(each_backend, compiler):
    if not shutil.which(compiler, path="/usr/bin"):
        pytest.skip(f"needs {compiler}")
    name, source, command = PROGRAMS[compiler]
    (each_backend.scratch / name).write_text(source)
    env = {"JAVA_TOOL_OPTIONS": "-Xmx256m"}
    built = each_backend.run_job(Job([compiler, name], each_backend.scratch, env=env))
    assert built.ok, built
    assert each_backend.run_job(Job(command, each_backend.scratch)).stdout == "hi\n"
