"""`python -m tests.hosts.in_codex ARGUMENTS` is visa-agent under a seccomp filter like Codex's.

The rules are those of codex-rs/linux-sandbox with the network off. The numbers are x86-64's.
"""

import socket

from visa_agent.cli.app import main
from visa_agent.sandbox.warden import bpf, kernel

DENIED = {
    "connect": 42,
    "accept": 43,
    "sendto": 44,
    "shutdown": 48,
    "bind": 49,
    "listen": 50,
    "getsockname": 51,
    "getpeername": 52,
    "setsockopt": 54,
    "getsockopt": 55,
    "ptrace": 101,
    "accept4": 288,
    "recvmmsg": 299,
    "sendmmsg": 307,
    "process_vm_readv": 310,
    "process_vm_writev": 311,
    "io_uring_setup": 425,
    "io_uring_enter": 426,
    "io_uring_register": 427,
}
UNIX_ONLY = {"socket": 41, "socketpair": 53}


def restrict():
    unix_only = bpf.when(0, (socket.AF_UNIX,), bpf.ALLOW) + bpf.DENY
    rules = [bpf._if_equal(number, bpf.DENY) for number in DENIED.values()]
    rules += [bpf._if_equal(number, unix_only) for number in UNIX_ONLY.values()]
    kernel.prctl(kernel.PR_SET_NO_NEW_PRIVS, 1)
    bpf.install(bpf.assemble({}, b"".join(rules) + bpf.ALLOW))


def is_restricted():
    ours, theirs = socket.socketpair()
    with ours, theirs:
        try:
            ours.send(b".")
        except PermissionError:
            return True
    return False


if __name__ == "__main__":
    restrict()
    assert is_restricted()
    main()
