"""What this process may use of the machine."""

import os


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def cpu_seconds() -> float:
    """Used so far by this process, and by those of its children that have ended."""
    times = os.times()
    return times.user + times.system + times.children_user + times.children_system
