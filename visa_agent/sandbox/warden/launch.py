"""Starts the job's first process, confined."""

import _socket
import os
import resource
import signal
import struct
import sys

from .orders import Orders

_OPEN_FILES = 1024
_MESSAGE_BYTES = 4096


class StartError(Exception):
    pass


def launch(orders: Orders, stdin: int | None) -> tuple[int, int | None]:
    """The process's id, which is also its group's, and the descriptor its requests come on."""
    if orders.landlock_abi:
        _hold_open([*orders.readable, orders.scratch])
    ours, theirs = _socket.socketpair()
    pid = os.fork()
    if pid == 0:
        try:
            _become_job(orders, theirs, stdin)
        except Exception as error:
            os.write(theirs.fileno(), str(getattr(error, "strerror", None) or error).encode())
        finally:
            os._exit(127)
    theirs.close()
    listener = None
    # The other end closes by itself once the command has replaced the child.
    while True:
        message, attached, _, _ = ours.recvmsg(_MESSAGE_BYTES, _socket.CMSG_SPACE(4))
        if attached:
            (listener,) = struct.unpack("i", attached[0][2])
        elif message:
            os.waitpid(pid, 0)
            raise StartError(message.decode(errors="replace"))
        else:
            ours.close()
            return pid, listener


def _hold_open(paths: list[str]) -> None:
    """A rule names an inode, and 9p (WSL's /mnt/c) keeps a path's inode only while it is open."""
    for path in paths:
        os.open(path, os.O_PATH)


def _become_job(orders: Orders, warden: _socket.socket, stdin: int | None) -> None:
    os.setpgid(0, 0)
    os.dup2(os.open(os.devnull, os.O_RDONLY) if stdin is None else stdin, 0)
    os.chdir(orders.scratch)
    os.umask(0o022)
    signal.pthread_sigmask(signal.SIG_SETMASK, ())
    for ignored_by_python in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(ignored_by_python, signal.SIG_DFL)
    if orders.seccomp:
        _confine(orders, warden)
    _limit(orders)
    command = orders.argv[0]
    for path in [""] if "/" in command else orders.env["PATH"].split(":"):
        program = f"{path}/{command}" if path else command
        if os.access(program, os.F_OK):
            os.execve(program, orders.argv, orders.env)
    raise StartError("there is no such program, or the job may not read it")


def _limit(orders: Orders) -> None:
    # The kernel's limit cannot be renewed, so a job in turns is given room for its earlier ones.
    seconds = int(orders.cpu_seconds * (2 if orders.in_turns else 1)) + 1
    _lower(resource.RLIMIT_CPU, seconds, seconds + 1)
    _lower(resource.RLIMIT_FSIZE, orders.file_bytes)
    _lower(resource.RLIMIT_NOFILE, _OPEN_FILES)
    _lower(resource.RLIMIT_CORE, 0)
    if sys.platform == "linux":
        # Not RLIMIT_AS: the JVM reserves gigabytes of addresses that it never uses.
        _lower(resource.RLIMIT_DATA, orders.memory_bytes)


def _lower(kind: int, soft: int, hard: int = 0) -> None:
    wanted = [int(soft), int(hard or soft)]
    ceiling = resource.getrlimit(kind)[1]
    if ceiling != resource.RLIM_INFINITY:
        wanted = [min(value, ceiling) for value in wanted]
    resource.setrlimit(kind, (wanted[0], wanted[1]))


def _confine(orders: Orders, warden: _socket.socket) -> None:
    from . import bpf, kernel, landlock, policy, requests

    kernel.prctl(kernel.PR_SET_NO_NEW_PRIVS, 1)
    if orders.landlock_abi:
        landlock.restrict(orders)
    kernel.drop_capabilities()
    kernel.prctl(kernel.PR_SET_PDEATHSIG, signal.SIGKILL)
    listener = requests.open_listener()
    if listener is not None:
        attached = (_socket.SOL_SOCKET, _socket.SCM_RIGHTS, struct.pack("i", listener))
        warden.sendmsg([b"."], [attached])
        os.close(listener)
    bpf.install(bpf.assemble(policy.rules(orders, listener is not None), bpf.UNLISTED))
