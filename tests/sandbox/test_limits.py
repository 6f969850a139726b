"""Contract: each limit ends a job with a clear sentence. Every hog here also stops by itself."""

import pytest

from visa_agent.base.files import MEGABYTE
from visa_agent.sandbox import read_output

PRELUDE = """
import mmap, os, socket, sys, threading, time
MB = 1024 * 1024
def spin():
    while time.process_time() < 10: pass
def linger():
    time.sleep(10)
def in_children(count, work):
    for _ in range(count):
        if os.fork() == 0:
            kept = work(); linger(); os._exit(0)
    linger()
def written(name, size):
    file = open(name, "w+b"); file.write(bytes(size)); file.flush(); return file
open("earlier", "w").write("result")
print("begun", flush=True)
"""
MEMORY = {"memory_bytes": 64 * MEGABYTE}
SCRATCH = {"scratch_bytes": 4 * MEGABYTE, "file_bytes": 2 * MEGABYTE}

HOGS = {
    "endless loop": ("spin()", {"cpu_seconds": 0.2}, "CPU limit of 0.2 s"),
    "memory": ("kept = [b'x' * MB for _ in range(200)]", MEMORY, "memory limit of 64 MB"),
    "memory across processes": ("in_children(4, lambda: b'x' * 25 * MB)", MEMORY, "memory limit"),
    "output": ("for _ in range(9999): print('x' * 999)", {"output_bytes": 5000}, "output limit"),
    "file": ("written('big', 3 * MB)", SCRATCH, "file size limit of 2 MB"),
    "deleted files": (
        "kept = [(written('a', MB), os.unlink('a')) for _ in range(8)]; linger()",
        SCRATCH,
        "scratch folder limit of 4 MB",
    ),
    "processes": ("in_children(30, int)", {"processes": 8}, "limit of 8 processes"),
}
SLY_HOGS = {
    "CPU across processes": (
        "for _ in range(100):\n"
        " if os.fork() == 0:\n"
        "  while time.process_time() < 0.03: pass\n"
        "  os._exit(0)\n"
        " os.wait()",
        {"cpu_seconds": 0.2},
        "CPU limit",
    ),
    "memory marked as stack": (
        "kept = mmap.mmap(-1, 100 * MB, mmap.MAP_PRIVATE | 0x100)\n"
        "for _ in range(100): kept.write(bytes(MB))\n"
        "linger()",
        MEMORY,
        "memory limit",
    ),
    "memory behind an ended main thread": (
        "import ctypes\n"
        "def hog():\n"
        " threading.Thread(target=lambda: (time.sleep(0.05), b'x' * 25 * MB, linger())).start()\n"
        " ctypes.CDLL(None).pthread_exit(0)\n"
        "in_children(4, hog)",
        MEMORY,
        "memory limit",
    ),
    "socket buffers": (
        "kept = [socket.socketpair() for _ in range(200)]; linger()",
        MEMORY,
        "memory limit",
    ),
    "errors": ("sys.stderr.write('x' * MB); linger()", {"output_bytes": 5000}, "output limit"),
    "many files": ("for n in range(8): written(str(n), MB)", SCRATCH, "scratch folder limit"),
    "deleted files kept mapped": (
        "import ctypes\n"
        "for _ in range(8):\n"
        " with written('a', MB) as file:\n"
        "  ctypes.CDLL(None).mmap(None, 4096, 1, 1, file.fileno(), None); os.unlink('a')\n"
        "linger()",
        SCRATCH,
        "scratch folder limit",
    ),
    "deep folders": ("for _ in range(99): os.mkdir('a'); os.chdir('a')", {}, "64 levels"),
    "threads": (
        "for _ in range(30): threading.Thread(target=linger).start()",
        {"processes": 8},
        "limit of 8 processes",
    ),
    "crash": ("os.abort()", {}, "signal 6"),
}


def check_hog(bench, code, limits, sentence):
    outcome = bench.run(PRELUDE + code, **limits)
    assert not outcome.ok
    assert sentence in (outcome.problem or ""), outcome
    assert outcome.stdout.startswith("begun\n")
    assert len(outcome.stdout + outcome.stderr) <= limits.get("output_bytes", MEGABYTE)
    assert read_output(bench.scratch, "earlier", 100) == b"result"


@pytest.mark.parametrize("name", HOGS)
def test_a_hog_ends_with_a_clear_error_and_earlier_results_intact(limited, name):
    check_hog(limited, *HOGS[name])


@pytest.mark.parametrize("name", SLY_HOGS)
def test_a_limit_cannot_be_sidestepped(each_backend, name):
    check_hog(each_backend, *SLY_HOGS[name])


def test_an_unreadable_folder_does_not_hide_its_size(make_bench):
    bench = make_bench("landlock-nobody")
    code = "os.mkdir('a', 0o300)\nfor n in range(8): written(f'a/{n}', MB)"
    check_hog(bench, code, SCRATCH, "hid files")


def test_no_process_starts_past_the_limit(each_backend):
    code = "for n in range(30):\n if os.fork() == 0: linger(); os._exit(0)\n print(n, flush=True)"
    outcome = each_backend.run(PRELUDE + code, processes=4)
    assert outcome.stdout.split() == ["begun", "0", "1", "2"]


def test_a_job_within_its_limits_is_left_alone(limited):
    code = """
kept = b'x' * 35 * MB
written('a', 2 * MB)
import subprocess
for _ in range(12): subprocess.run(['sleep', '0.01'], check=True)
print('x' * 93)
"""
    outcome = limited.run(PRELUDE + code, processes=2, output_bytes=100, **MEMORY, **SCRATCH)
    assert outcome.ok, outcome
    assert len(outcome.stdout) == 100
