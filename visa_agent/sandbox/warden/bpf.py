"""Assembles and installs seccomp filters."""

import ctypes
import errno
import struct

from . import kernel

_LOAD, _AND, _IF_EQUAL, _IF_AT_LEAST, _RETURN = 0x20, 0x54, 0x15, 0x35, 0x06
_NUMBER_OFFSET, _ARCHITECTURE_OFFSET, _ARGUMENTS_OFFSET = 0, 4, 16
_ARCHITECTURES = {"x86_64": 0xC000003E, "aarch64": 0xC00000B7}
_SET_MODE_FILTER = 1
# Calls from here on are recent enough that libraries fall back when told they do not exist.
_FIRST_RECENT_CALL = 424


def _instruction(code: int, value: int, skip_if_true: int = 0, skip_if_false: int = 0) -> bytes:
    return struct.pack("HBBI", code, skip_if_true, skip_if_false, value & 0xFFFFFFFF)


ALLOW = _instruction(_RETURN, 0x7FFF0000)
ASK_WARDEN = _instruction(_RETURN, 0x7FC00000)
_KILL = _instruction(_RETURN, 0x80000000)


def fail(code: int) -> bytes:
    return _instruction(_RETURN, 0x00050000 | code)


DENY = fail(errno.EPERM)
UNLISTED = _instruction(_IF_AT_LEAST, _FIRST_RECENT_CALL, 0, 1) + fail(errno.ENOSYS) + DENY


def when(argument: int, values: tuple[int, ...], then: bytes, mask: int = -1) -> bytes:
    """Do `then` if the argument's low 32 bits, masked, are among `values`; otherwise go on."""
    load = _instruction(_LOAD, _ARGUMENTS_OFFSET + 8 * argument) + _instruction(_AND, mask)
    return load + b"".join(_if_equal(value, then) for value in values)


def assemble(rules: dict[str, bytes], otherwise: bytes) -> bytes:
    """A filter from one rule for each call. Every rule must end in a verdict."""
    numbers = kernel.numbers()
    # Another architecture's entry point would give the same numbers other meanings.
    program = [
        _instruction(_LOAD, _ARCHITECTURE_OFFSET),
        _instruction(_IF_EQUAL, _ARCHITECTURES[kernel.machine()], 1, 0),
        _KILL,
        _instruction(_LOAD, _NUMBER_OFFSET),
    ]
    program += [_if_equal(numbers[name], rule) for name, rule in rules.items() if name in numbers]
    return b"".join(program) + otherwise


def install(program: bytes, flags: int = 0) -> int:
    code = ctypes.create_string_buffer(program)
    header = struct.pack("HP", len(program) // 8, ctypes.addressof(code))
    return kernel.call("seccomp", _SET_MODE_FILTER, flags, header)


def _if_equal(value: int, then: bytes) -> bytes:
    return _instruction(_IF_EQUAL, value, 0, len(then) // 8) + then
