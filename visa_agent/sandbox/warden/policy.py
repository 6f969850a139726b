"""Which system calls a job may make. Whatever is not named here fails.

So there is no socket, ptrace, io_uring, System V IPC, keyring, mount, chown or memfd, and no
setsid or setpgid: every process stays in one group, which a single signal ends.
"""

import errno
import os

from .bpf import ALLOW, DENY, fail, when
from .landlock import ABI_SIGNALS, ABI_TRUNCATE
from .orders import Orders

NEW_TASK = ("clone", "fork", "vfork")
# Landlock does not govern these, so the warden carries them out, inside the scratch folder only.
SET_METADATA = ("chmod", "fchmod", "fchmodat", "utimensat")

HARMLESS = """
    read write readv writev pread64 pwrite64 preadv pwritev preadv2 pwritev2 lseek sendfile
    copy_file_range close dup dup2 dup3 pipe pipe2 flock fsync fdatasync ftruncate
    fadvise64 sendto recvfrom shutdown getsockname getpeername getsockopt
    stat fstat lstat newfstatat statx statfs fstatfs access faccessat faccessat2 readlink
    readlinkat getdents getdents64 getcwd chdir fchdir umask creat mkdir mkdirat rmdir unlink
    unlinkat rename renameat renameat2 link linkat symlink symlinkat
    poll ppoll select pselect6 epoll_create epoll_create1 epoll_ctl epoll_wait epoll_pwait
    epoll_pwait2 eventfd eventfd2
    brk munmap mremap mprotect madvise msync mincore membarrier get_mempolicy
    execve exit exit_group wait4 waitid arch_prctl set_tid_address set_robust_list rseq futex
    restart_syscall sched_yield sched_getaffinity sched_getparam sched_getscheduler
    sched_get_priority_max sched_get_priority_min getcpu getpriority
    rt_sigaction rt_sigprocmask rt_sigreturn rt_sigpending rt_sigsuspend rt_sigtimedwait
    sigaltstack pause alarm getitimer setitimer
    clock_gettime clock_getres clock_nanosleep nanosleep gettimeofday time times
    getpid getppid gettid getpgrp getpgid getsid getuid geteuid getgid getegid getresuid
    getresgid getgroups getrlimit setrlimit getrusage getrandom uname sysinfo
"""
# Callers carry on without these when the file system seems to lack them.
UNSUPPORTED = "fallocate getxattr lgetxattr fgetxattr listxattr llistxattr flistxattr"

_CLONE_NAMESPACES, _CLONE_THREAD, _CLONE_FILES = 0x7E020000, 0x10000, 0x400
_CLOSE_RANGE_UNSHARE = 2
_MAP_SHARED_ANONYMOUS = 0x21
_AF_UNIX, _SOCK_STREAM, _SOCK_TYPE_MASK = 1, 1, 0xF
# TCGETS, TCGETS2, TIOCGWINSZ, FIONREAD, FIONBIO, FIONCLEX, FIOCLEX.
_IOCTLS = (0x5401, 0x802C542A, 0x5413, 0x541B, 0x5421, 0x5450, 0x5451)
# Duplicating, flags and locks; not owners and leases, which signal other processes.
_FCNTLS = (0, 1, 2, 3, 4, 5, 6, 7, 36, 37, 38, 1030)
# PR_GET_DUMPABLE, PR_SET_NAME, PR_GET_NAME, PR_CAPBSET_READ, PR_SVE_GET_VL.
_PRCTLS = (3, 15, 16, 23, 51)


def rules(orders: Orders, warden_answers: bool) -> dict[str, bytes]:
    """The filter's rules, for the calling process as the job's first."""
    only_itself = when(0, (0,), ALLOW) + DENY
    stream_pair = when(1, (_SOCK_STREAM,), ALLOW, _SOCK_TYPE_MASK) + DENY
    # Shared anonymous memory is charged to no process, so no limit would see it.
    shared = when(3, (_MAP_SHARED_ANONYMOUS,), DENY, _MAP_SHARED_ANONYMOUS)
    # A thread with descriptors of its own could hold files that the warden does not measure.
    lone_thread = when(0, (_CLONE_THREAD,), DENY, _CLONE_THREAD | _CLONE_FILES)
    return {
        **dict.fromkeys([*HARMLESS.split(), *NEW_TASK], ALLOW),
        **dict.fromkeys(UNSUPPORTED.split(), fail(errno.EOPNOTSUPP)),
        **dict.fromkeys(SET_METADATA, ALLOW if warden_answers else DENY),
        **dict.fromkeys(("kill", "tgkill", "tkill"), _signal_rule(orders)),
        "clone": lone_thread + when(0, (0,), ALLOW, _CLONE_NAMESPACES) + DENY,
        "close_range": when(2, (0,), ALLOW, _CLOSE_RANGE_UNSHARE) + DENY,
        "mmap": shared + ALLOW,
        "open": _open_rule(flags_at=1),
        "openat": _open_rule(flags_at=2),
        "truncate": DENY if 0 < orders.landlock_abi < ABI_TRUNCATE else ALLOW,
        # A datagram pair could still send to any socket that has a name.
        "socketpair": when(0, (_AF_UNIX,), stream_pair) + DENY,
        "ioctl": when(1, _IOCTLS, ALLOW) + fail(errno.ENOTTY),
        "fcntl": when(1, _FCNTLS, ALLOW) + DENY,
        "prctl": when(0, _PRCTLS, ALLOW) + DENY,
        "prlimit64": only_itself,
        "sched_setaffinity": only_itself,
    }


def _open_rule(flags_at: int) -> bytes:
    """Refuse the two ways to truncate a file without asking to write it."""
    neither_read_nor_write = os.O_ACCMODE
    sly = (os.O_TRUNC | os.O_RDONLY, os.O_TRUNC | neither_read_nor_write, neither_read_nor_write)
    return when(flags_at, sly, DENY, os.O_TRUNC | os.O_ACCMODE) + ALLOW


def _signal_rule(orders: Orders) -> bytes:
    if orders.own_pid_namespace or orders.landlock_abi >= ABI_SIGNALS:
        return ALLOW
    return when(0, (0, os.getpid(), -os.getpid()), ALLOW) + DENY
