"""The calls that a job must put to the warden: new tasks, and changes of mode or time."""
# ruff: noqa: PTH101, PTH115, PTH118, PTH123

import ctypes
import errno
import os
import signal
import stat
import struct

from . import bpf, kernel
from .policy import NEW_TASK, SET_METADATA

_NEW_LISTENER, _WAIT_KILLABLE = 8, 32
_RECEIVE, _SEND, _STILL_WAITING = 0xC0502100, 0xC0182101, 0x40082102
_REQUEST, _REPLY = struct.Struct("QIIiIQ6Q"), struct.Struct("QqiI")
_CONTINUE = 1
_HANDLER_AND_FLAGS, _SA_RESTART = struct.Struct("QQ"), 0x10000000
_AT_FDCWD, _AT_SYMLINK_NOFOLLOW = -100, 0x100
_PATH_MAX, _TWO_TIMESPECS = 4096, 32
_NAMES = {number: name for name, number in kernel.numbers().items()}


def open_listener() -> int | None:
    """Route this process's requests to a descriptor; None where a container already has one."""
    rules = dict.fromkeys(NEW_TASK + SET_METADATA, bpf.ASK_WARDEN)
    rules["rt_sigaction"] = bpf.when(0, (signal.SIGCHLD,), bpf.ASK_WARDEN) + bpf.ALLOW
    program = bpf.assemble(rules, bpf.ALLOW)
    for flags in (_NEW_LISTENER | _WAIT_KILLABLE, _NEW_LISTENER):
        try:
            return bpf.install(program, flags)
        except OSError:
            continue
    return None


class Request:
    """One call, whose thread waits until it is answered. Raises OSError if the thread is gone."""

    def __init__(self, listener: int) -> None:
        self._listener = listener
        received = ctypes.create_string_buffer(_REQUEST.size)
        kernel.call("ioctl", listener, _RECEIVE, received)
        self._id, thread, _, number, _, _, *self._arguments = _REQUEST.unpack(received.raw)
        self._thread, self._proc = thread, f"/proc/{thread}"
        self._name = _NAMES[number]
        self.is_new_task = self._name in NEW_TASK

    def grant(self, scratch: str) -> None:
        if self._name in SET_METADATA:
            self._carry_out(scratch)
            return
        try:
            if self._name == "rt_sigaction":
                self._make_restartable()
        except (OSError, OverflowError):
            pass  # No action was given, or one at an address that the kernel will refuse.
        self._reply(0, _CONTINUE)

    def _make_restartable(self) -> None:
        """Keep a child's end from failing a fork that waits for us: shells do not retry it."""
        address = self._arguments[1]
        action = self._read(address, _HANDLER_AND_FLAGS.size).ljust(_HANDLER_AND_FLAGS.size)
        handler, flags = _HANDLER_AND_FLAGS.unpack(action)
        self._write(address, _HANDLER_AND_FLAGS.pack(handler, flags | _SA_RESTART))

    def _carry_out(self, scratch: str) -> None:
        """Act on the job's behalf. Letting it through would let it swap the path afterwards."""
        try:
            self._set_metadata(os.path.realpath(scratch))
        except OSError as error:
            self._reply(error.errno or errno.EPERM)
        except OverflowError:
            self._reply(errno.EFAULT)
        else:
            self._reply(0)

    def _set_metadata(self, scratch: str) -> None:
        first, second, third, fourth = self._arguments[:4]
        folder, address, value, flags = {
            "chmod": (_AT_FDCWD, first, second, 0),
            "fchmod": (first, 0, second, 0),
            "fchmodat": (first, second, third, 0),
            "utimensat": (first, second, third, fourth),
        }[self._name]
        no_follow = os.O_NOFOLLOW if flags & _AT_SYMLINK_NOFOLLOW else 0
        target = os.open(self._path(ctypes.c_int(folder).value, address), os.O_PATH | no_follow)
        try:
            pinned = f"/proc/self/fd/{target}"
            if not f"{os.readlink(pinned)}/".startswith(f"{scratch}/"):
                raise OSError(errno.EPERM, "outside the scratch folder")
            if self._name == "utimensat":
                times = self._read(value, _TWO_TIMESPECS).ljust(_TWO_TIMESPECS) if value else 0
                kernel.call("utimensat", _AT_FDCWD, pinned.encode(), times, 0)
            else:
                # Never set-user-ID, and never a scratch folder that other users can enter.
                is_folder = stat.S_ISDIR(os.fstat(target).st_mode)
                os.chmod(pinned, stat.S_IRWXU if is_folder else value & 0o777)
        finally:
            os.close(target)

    def _path(self, folder: int, address: int) -> str:
        start = f"{self._proc}/cwd" if folder == _AT_FDCWD else f"{self._proc}/fd/{folder}"
        if not address:
            if folder == _AT_FDCWD:
                raise OSError(errno.EFAULT, "neither a path nor a descriptor")
            return start
        path = os.fsdecode(self._read(address, _PATH_MAX).partition(b"\0")[0])
        if path.startswith("/proc/self/"):
            return self._proc + path.removeprefix("/proc/self")
        return os.path.join(start, path)

    def _read(self, address: int, length: int) -> bytes:
        with open(f"{self._proc}/mem", "rb", buffering=0) as memory:
            return os.pread(memory.fileno(), length, address)

    def _write(self, address: int, content: bytes) -> None:
        source = ctypes.create_string_buffer(content)
        here, there = (
            struct.pack("PN", at, len(content)) for at in (ctypes.addressof(source), address)
        )
        # Had the thread gone, its id could by now be that of a process outside.
        kernel.call("ioctl", self._listener, _STILL_WAITING, struct.pack("Q", self._id))
        kernel.call("process_vm_writev", self._thread, here, 1, there, 1, 0)

    def _reply(self, error: int, flags: int = 0) -> None:
        kernel.call("ioctl", self._listener, _SEND, _REPLY.pack(self._id, 0, -error, flags))
