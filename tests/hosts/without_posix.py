"""`python -m tests.hosts.without_posix COMMANDS` runs each of a JSON list of command lines.

What Windows lacks is taken away first. Its own ways with paths and open files are not imitated.
"""

import asyncio  # noqa: F401 - This and subprocess choose their platform's code as they load.
import json
import os
import select
import selectors
import signal
import socket
import subprocess  # noqa: F401
import sys
from types import SimpleNamespace

MODULES = "fcntl resource pwd grp termios tty pty syslog"
NAMES = {
    os: "fork killpg getuid geteuid getgid getpgid setpgid getsid setsid uname wait4 mkfifo "
    "chown fchmod pread sched_getaffinity sysconf statvfs register_at_fork WNOHANG O_NOFOLLOW "
    "O_NONBLOCK O_DIRECTORY O_NOCTTY O_PATH O_CLOEXEC O_ACCMODE",
    signal: "SIGKILL SIGCHLD SIGHUP SIGPIPE SIGALRM SIGXCPU SIGXFSZ alarm setitimer",
    select: "poll epoll",
    selectors: "PollSelector EpollSelector",
    socket: "AF_UNIX",
}


def take_away():
    sys.modules.update(dict.fromkeys(MODULES.split()))
    for module, names in NAMES.items():
        for name in names.split():
            vars(module).pop(name, None)


def use_windows_locks():
    from visa_agent.base import locking

    msvcrt = SimpleNamespace(LK_NBLCK=2, LK_UNLCK=0, locking=lambda *_: None)
    locking.sys = SimpleNamespace(platform="win32")
    sys.modules["msvcrt"] = msvcrt


if __name__ == "__main__":
    take_away()
    use_windows_locks()
    from visa_agent.cli.app import main

    for arguments in json.loads(sys.argv[1]):
        try:
            main(arguments)
        except SystemExit as stop:
            if stop.code:
                raise
