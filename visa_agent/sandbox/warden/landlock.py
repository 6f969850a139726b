"""Confines this process and its descendants to the files that the orders name."""

import os
import stat
import struct

from . import kernel
from .orders import Orders

# The first version of Landlock's interface to govern each of these.
ABI_REFER = 2
ABI_TRUNCATE = 3
ABI_SIGNALS = 6

_EXECUTE, _WRITE_FILE, _READ_FILE, _READ_DIR = 1, 2, 4, 8
_MAKE_CHARACTER_DEVICE, _MAKE_BLOCK_DEVICE = 1 << 6, 1 << 11
_ALL_OF_ABI_1, _REFER, _TRUNCATE = (1 << 13) - 1, 1 << 13, 1 << 14
_FOR_FILES = _EXECUTE | _WRITE_FILE | _READ_FILE | _TRUNCATE
_SCOPE_ABSTRACT_SOCKETS, _SCOPE_SIGNALS = 1, 2
_ASK_VERSION = 1
_RULE_PATH_BENEATH = 1

# Not all of /proc/self: it also lists the machine's mounts and network connections.
_PROC = (
    *(f"/proc/self/{name}" for name in ("fd", "maps", "stat", "statm", "status")),
    *(f"/proc/{name}" for name in ("cpuinfo", "meminfo", "stat")),
)


def abi_version() -> int:
    return kernel.call("landlock_create_ruleset", 0, 0, _ASK_VERSION)


def restrict(orders: Orders) -> None:
    abi = orders.landlock_abi
    governed = _ALL_OF_ABI_1
    governed |= _REFER if abi >= ABI_REFER else 0
    governed |= _TRUNCATE if abi >= ABI_TRUNCATE else 0
    scopes = _SCOPE_ABSTRACT_SOCKETS | _SCOPE_SIGNALS if abi >= ABI_SIGNALS else 0
    # No network rules: the seccomp filter leaves no way to make a socket.
    attributes = struct.pack("QQQ", governed, 0, scopes)
    ruleset = kernel.call("landlock_create_ruleset", attributes, len(attributes), 0)
    for path in (*orders.readable, *(path for path in _PROC if os.access(path, os.F_OK))):
        _allow(ruleset, path, _EXECUTE | _READ_FILE | _READ_DIR)
    _allow(ruleset, os.devnull, _READ_FILE | _WRITE_FILE)
    _allow(ruleset, orders.scratch, governed & ~(_MAKE_CHARACTER_DEVICE | _MAKE_BLOCK_DEVICE))
    kernel.call("landlock_restrict_self", ruleset, 0)
    os.close(ruleset)


def _allow(ruleset: int, path: str, access: int) -> None:
    target = os.open(path, os.O_PATH)
    if not stat.S_ISDIR(os.fstat(target).st_mode):
        access &= _FOR_FILES
    rule = struct.pack("=Qi", access, target)
    kernel.call("landlock_add_rule", ruleset, _RULE_PATH_BENEATH, rule, 0)
    os.close(target)
