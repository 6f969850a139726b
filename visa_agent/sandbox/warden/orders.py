"""What the warden is told. On standard input come a length, a marshalled dictionary, and words."""

from types import SimpleNamespace

LENGTH_BYTES = 4
NEXT_TURN, STOP = b".", b"!"


class Orders(SimpleNamespace):
    argv: list[str]
    env: dict[str, str]
    scratch: str
    readable: list[str]

    wall_seconds: float
    cpu_seconds: float
    memory_bytes: int
    processes: int
    file_bytes: int
    scratch_bytes: int

    in_turns: bool = False
    seccomp: bool = False
    landlock_abi: int = 0
    own_pid_namespace: bool = False
