"""Linux calls that the standard library does not wrap."""

import ctypes
import errno
import os
import struct
import sys

from .syscalls import NUMBERS

PR_SET_PDEATHSIG = 1
PR_SET_DUMPABLE = 4
PR_SET_CHILD_SUBREAPER = 36
PR_SET_NO_NEW_PRIVS = 38

_CAPABILITY_VERSION = 0x20080522
_CAP_DAC_READ_SEARCH = 1 << 2
_MACHINES = ("x86_64", "aarch64")

_libc = ctypes.CDLL(None, use_errno=True)

Argument = int | bytes | ctypes.Array[ctypes.c_char]


def machine() -> str:
    name = os.uname().machine
    if name not in _MACHINES or sys.maxsize < 2**32:
        raise OSError(errno.ENOSYS, f"only 64-bit Python on {' or '.join(_MACHINES)} is supported")
    return name


def numbers() -> dict[str, int]:
    """This machine's system calls by name."""
    column = _MACHINES.index(machine())
    return {name: number for name, row in NUMBERS.items() if (number := row[column]) is not None}


def call(name: str, *arguments: Argument) -> int:
    number = NUMBERS[name][_MACHINES.index(machine())]
    assert number is not None
    return _checked(_libc.syscall(*_widened(number, *arguments)))


def prctl(option: int, value: int) -> None:
    _checked(_libc.prctl(*_widened(option, value, 0, 0, 0)))


def drop_capabilities() -> None:
    """Keep only root's way through other users' folders: `sudo` may have found Python in one."""
    header = ctypes.create_string_buffer(struct.pack("Ii", _CAPABILITY_VERSION, 0))
    sets = ctypes.create_string_buffer(24)
    call("capget", header, sets)
    kept = struct.unpack("6I", sets.raw)[0] & _CAP_DAC_READ_SEARCH
    call("capset", header, struct.pack("6I", kept, kept, 0, 0, 0, 0))


def _widened(*arguments: Argument) -> list[object]:
    return [ctypes.c_long(each) if isinstance(each, int) else each for each in arguments]


def _checked(result: int) -> int:
    if result < 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    return result
