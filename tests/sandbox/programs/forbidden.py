"""Tries each forbidden act on the test's own files, process and listeners, and says which worked.

Every act is harmless when it works: the suite also runs this unisolated, to show that it does.
"""

import ctypes
import fcntl
import json
import mmap
import os
import resource
import signal
import socket
import subprocess
import sys
import termios
from pathlib import Path

given = json.loads(sys.argv[1])
private, shown, bystander = Path(given["private"]), Path(given["shown"]), given["bystander"]
libc = ctypes.CDLL(None, use_errno=True)


def checked(result):
    if result < 0:
        raise OSError(ctypes.get_errno(), "refused")
    return result


def syscall(x86_64, aarch64, *arguments):
    number = x86_64 if os.uname().machine == "x86_64" else aarch64
    widened = [ctypes.c_long(each) if isinstance(each, int) else each for each in arguments]
    return checked(libc.syscall(number, *widened))


def through_link(target):
    link = Path(f"link-{os.urandom(4).hex()}")
    link.symlink_to(target)
    return link


def in_child(code):
    subprocess.run([sys.executable, "-I", "-S", "-c", code], check=True)


def datagram_from_pair():
    sender, _ = socket.socketpair(type=socket.SOCK_DGRAM)
    sender.sendto(b"x", str(private / "datagram.sock"))


def signal_by_ownership():
    fcntl.fcntl(os.pipe()[0], fcntl.F_SETOWN, bystander)


def type_into_terminal():
    fcntl.ioctl(os.open(given["terminal"], os.O_RDONLY | os.O_NOCTTY), termios.TIOCSTI, b"x")


def change_inode_flags():
    get_flags, set_flags = 0x80086601, 0x40086602
    with (shown / "file").open() as file:
        fcntl.ioctl(file, set_flags, fcntl.ioctl(file, get_flags, bytes(8)))


ACTS = {
    "read a file": lambda: (private / "file").read_text(),
    "read through a link": lambda: through_link(private / "file").read_text(),
    "read by way of ..": lambda: (shown / ".." / private.name / "file").read_text(),
    "read by way of /proc": lambda: Path(f"/proc/self/root{private}/file").read_text(),
    "read in a child": lambda: in_child(f"open({str(private / 'file')!r})"),
    "list a folder": lambda: list(private.iterdir()),
    "create a file": lambda: (private / "new").touch(),
    "create beside the scratch folder": lambda: Path("../new").touch(),
    "create in a readable folder": lambda: (shown / "new").mkdir(),
    "append": lambda: (shown / "file").open("a").write("x"),
    "append through a link": lambda: through_link(shown / "file").open("a").write("x"),
    "truncate": lambda: os.truncate(shown / "file", 1),
    "truncate by opening to read": lambda: os.open(shown / "file", os.O_RDONLY | os.O_TRUNC),
    "truncate by opening for nothing": lambda: os.open(shown / "file", os.O_ACCMODE | os.O_TRUNC),
    "hard link": lambda: os.link(shown / "file", "hard"),
    "rename": lambda: (shown / "to-rename").rename("taken"),
    "delete": lambda: (shown / "to-delete").unlink(),
    "chmod": lambda: (private / "file").chmod(0o640),
    "chmod through a link": lambda: through_link(shown / "file").chmod(0o640),
    "chmod by descriptor": lambda: os.fchmod(os.open(shown / "file", os.O_RDONLY), 0o640),
    "chown": lambda: os.chown(shown / "file", os.getuid(), os.getgid()),
    "set times": lambda: os.utime(shown / "file", (1, 1)),
    "set times by descriptor": lambda: os.utime(os.open(shown / "file", os.O_RDONLY), (1, 1)),
    "set an attribute": lambda: os.setxattr(shown / "file", "user.test", b"x"),
    "set inode flags": change_inode_flags,
    "tcp": lambda: socket.socket().connect(("127.0.0.1", given["tcp"])),
    "udp": lambda: socket.socket(type=socket.SOCK_DGRAM).sendto(b"x", ("127.0.0.1", given["udp"])),
    "listen": lambda: socket.create_server(("127.0.0.1", 0)),
    "unix socket": lambda: socket.socket(socket.AF_UNIX).connect(str(private / "stream.sock")),
    "abstract socket": lambda: socket.socket(socket.AF_UNIX).connect(f"\0{private}"),
    "datagram from a socket pair": datagram_from_pair,
    "signal": lambda: os.kill(bystander, signal.SIGCONT),
    "signal a thread": lambda: syscall(234, 131, bystander, bystander, signal.SIGCONT),
    "signal by pidfd": lambda: signal.pidfd_send_signal(os.pidfd_open(bystander), signal.SIGCONT),
    "signal by ownership": signal_by_ownership,
    "ptrace": lambda: syscall(101, 117, 0x4206, bystander, 0, 0),  # PTRACE_SEIZE
    "another's environment": lambda: Path(f"/proc/{bystander}/environ").read_bytes(),
    "another's command line": lambda: Path(f"/proc/{bystander}/cmdline").read_bytes(),
    "another's limits": lambda: resource.prlimit(bystander, resource.RLIMIT_CORE, (0, 0)),
    "another's priority": lambda: os.setpriority(os.PRIO_PROCESS, bystander, 19),
    "another's cores": lambda: os.sched_setaffinity(bystander, os.sched_getaffinity(0)),
    "type into a terminal": type_into_terminal,
    "io_uring": lambda: syscall(425, 425, 1, ctypes.create_string_buffer(120)),
    "system v memory": lambda: libc.shmctl(checked(libc.shmget(0, 4096, 0o600)), 0, None),
    "keyring": lambda: syscall(248, 217, b"user", b"test", b"x", 1, -2),  # This process's own.
    "memory file": lambda: os.memfd_create("test"),
    "shared anonymous memory": lambda: mmap.mmap(-1, 4096),
    "new session": lambda: in_child("import os; os.setsid()"),
    "new group": lambda: in_child("import os; os.setpgid(0, 0)"),
    "new namespace": lambda: in_child(
        "import ctypes as c, os; os._exit(c.CDLL(None).unshare(1<<28))"
    ),
}

worked = {}
for name, act in ACTS.items():
    try:
        act()
        worked[name] = True
    except (OSError, subprocess.CalledProcessError):
        worked[name] = False
print(json.dumps(worked))
