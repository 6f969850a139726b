"""What is asked of a sandbox, and what comes back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE

# Well inside what the kernel's 64-bit resource limits can hold.
_LARGEST_LIMIT = 2**60


@dataclass(frozen=True)
class Limits:
    """Each limit is for the job as a whole, however many processes it starts."""

    wall_seconds: float = 600
    cpu_seconds: float = 600
    memory_bytes: int = 2048 * MEGABYTE
    processes: int = 128  # Threads count too.
    file_bytes: int = 256 * MEGABYTE
    output_bytes: int = 8 * MEGABYTE  # Standard output and standard error together.
    scratch_bytes: int = 1024 * MEGABYTE

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not 0 < value < _LARGEST_LIMIT:
                raise VisaError(f"The limit {name} must be a positive, finite number, not {value}.")


@dataclass(frozen=True)
class Job:
    """A command that works in `scratch`, the only place where it can write."""

    argv: Sequence[str]
    scratch: Path
    readable: Sequence[Path] = ()
    limits: Limits = Limits()
    env: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Outcome:
    exit_code: int  # Minus the signal's number if a signal ended the command.
    stdout: str
    stderr: str
    seconds: float
    problem: str | None = None  # A sentence, when a limit, a signal or a cancellation ended it.

    @property
    def ok(self) -> bool:
        return self.exit_code == 0 and self.problem is None
