"""Measures what all of a job's processes use together."""
# ruff: noqa: PTH123, PTH208, SIM105

import os
import stat
import sys

MAX_ENTRIES = 20_000
MAX_DEPTH = 64

_BLOCK_BYTES = 4096
_SOCKET_BUFFER_BYTES = 256 * 1024
_MEMORY_FIELDS = (b"RssAnon:", b"RssShmem:", b"VmSwap:", b"VmPTE:")
_GONE = (FileNotFoundError, ProcessLookupError, NotADirectoryError)


class Unmeasurable(Exception):
    """The job has put its files beyond measuring. The argument is the reason to report."""


class Usage:
    def __init__(self) -> None:
        self.tasks = 0
        self.cpu_seconds = 0.0
        self.memory_by_process: dict[int, int] = {}


def process_ids() -> list[int]:
    if sys.platform != "linux":
        return [int(pid) for (pid,) in _ps("pid=")]
    return [int(name) for name in os.listdir("/proc") if name.isdigit()]


def members(group: int) -> list[int]:
    found = []
    for pid in process_ids():
        try:
            if os.getpgid(pid) == group:
                found.append(pid)
        except OSError:
            pass
    return found


def children() -> list[int]:
    """This process's own children, with the orphans that it has adopted. Linux only."""
    ours = str(os.getpid()).encode()
    return [pid for pid in process_ids() if _stat_fields(pid)[1:2] == [ours]]


def measure(group: int) -> Usage:
    if sys.platform != "linux":
        return measure_with_ps(group)
    usage = Usage()
    for pid in members(group):
        if fields := _stat_fields(pid):
            usage.tasks += int(fields[17])
            usage.cpu_seconds += sum(map(int, fields[11:15])) / os.sysconf("SC_CLK_TCK")
            usage.memory_by_process[pid] = _live_thread(pid)[1]
    return usage


def tally(pid: int) -> tuple[float, int]:
    """A process's CPU time with its ended children's, and a count that only their ends raise."""
    fields = _stat_fields(pid)
    if not fields:
        return 0.0, 0
    return sum(map(int, fields[11:15])) / os.sysconf("SC_CLK_TCK"), int(fields[8])


def measure_with_ps(group: int) -> Usage:
    usage = Usage()
    for pid, pgid, kilobytes, clock in _ps("pid=,pgid=,rss=,time="):
        if int(pgid) == group:
            parts = reversed(clock.rpartition("-")[2].split(":"))
            usage.tasks += 1
            usage.cpu_seconds += sum(float(part) * 60**place for place, part in enumerate(parts))
            usage.memory_by_process[int(pid)] = int(kilobytes) * 1024
    return usage


def folder_bytes(root: str) -> int:
    total = entries = 0
    pending = [(root, 0)]
    while pending:
        folder, depth = pending.pop()
        for path, status in _listing(folder):
            entries += 1
            if entries > MAX_ENTRIES or depth >= MAX_DEPTH:
                raise Unmeasurable("entries")
            total += max(status.st_size, _BLOCK_BYTES)
            if stat.S_ISDIR(status.st_mode):
                pending.append((path, depth + 1))
    return total


def held_bytes(group: int, scratch: str, file_limit: int) -> tuple[int, int]:
    """What descriptors hold out of sight: disk in deleted files, and memory in sockets."""
    if sys.platform != "linux":
        return 0, 0
    sockets: set[int] = set()
    mapped: dict[int, int] = {}
    opened: dict[int, int] = {}
    inside = os.fsencode(os.path.realpath(scratch))
    for pid in members(group):
        thread = _live_thread(pid)[0]
        if not thread:
            continue
        for line in _read(f"{thread}/maps").split(b"\n"):
            if line.endswith(b" (deleted)") and inside in line:
                mapped[int(line.split()[4])] = file_limit  # Its real size cannot be asked.
        for _, status in _listing(f"{thread}/fd", follow_links=True):
            if stat.S_ISREG(status.st_mode) and status.st_nlink == 0:
                opened[status.st_ino] = max(status.st_size, _BLOCK_BYTES)
            elif stat.S_ISSOCK(status.st_mode):
                sockets.add(status.st_ino)
    return sum((mapped | opened).values()), len(sockets) * _SOCKET_BUFFER_BYTES


def _listing(folder: str, follow_links: bool = False) -> list[tuple[str, os.stat_result]]:
    found: list[tuple[str, os.stat_result]] = []
    try:
        with os.scandir(folder) as entries:
            for entry in entries:
                try:
                    found.append((entry.path, entry.stat(follow_symlinks=follow_links)))
                except _GONE:
                    pass
                if len(found) > MAX_ENTRIES:
                    break
    except _GONE:
        pass
    except OSError:
        raise Unmeasurable("hidden") from None
    return found


def _live_thread(pid: int) -> tuple[str, int]:
    """A thread's folder in /proc, and its process's memory. The first may have ended alone."""
    try:
        threads = os.listdir(f"/proc/{pid}/task")
    except OSError:
        threads = []
    for thread in threads:
        folder = f"/proc/{pid}/task/{thread}"
        lines = _read(f"{folder}/status").split(b"\n")
        if kilobytes := [int(line.split()[1]) for line in lines if line.startswith(_MEMORY_FIELDS)]:
            return folder, sum(kilobytes) * 1024
    return "", 0


def _stat_fields(pid: int) -> list[bytes]:
    """The fields after the program's name, which the job chooses and may hold anything."""
    return _read(f"/proc/{pid}/stat").rpartition(b")")[2].split()


def _read(path: str) -> bytes:
    try:
        with open(path, "rb") as file:
            return file.read()
    except OSError:
        return b""


def _ps(columns: str) -> list[list[str]]:
    import subprocess

    options = [word for column in columns.split(",") for word in ("-o", column)]
    listing = subprocess.check_output(["/bin/ps", "-A", *options], text=True)
    return [line.split() for line in listing.splitlines()]
