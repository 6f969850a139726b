"""What a user may say about a reference."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from visa_agent.base.defaults import AGREEMENT_BUDGET
from visa_agent.base.errors import VisaError
from visa_agent.comparison.margins import Margins, read_margins
from visa_agent.comparison.references.netlogo import is_model_file
from visa_agent.sandbox import Limits, Sandbox

_BUDGET = re.compile(r"(\d{1,9}(?:\.\d{1,9})?) *(runs?|s|sec|m|min|h|)", re.I)
_SECONDS = {"s": 1, "sec": 1, "m": 60, "min": 60, "h": 3600}


@dataclass(frozen=True)
class Budget:
    runs: float = float("inf")
    seconds: float = float("inf")


@dataclass(frozen=True)
class Launch:
    """How to run an original that is a program. It is never read from a stored file."""

    sandbox: Callable[[], Sandbox]
    limits: Limits
    jobs: int
    command: str = ""
    readable: Sequence[Path] = ()
    experiments: Sequence[str] = ()
    reporters: Sequence[str] = ()


@dataclass(frozen=True)
class Against:
    paths: Sequence[Path]
    rename: Mapping[str, str] = field(default_factory=dict)
    ignore: Sequence[str] = ()
    margin: Sequence[str] = ()
    budget: str = AGREEMENT_BUDGET
    launch: Launch | None = None

    @property
    def is_program(self) -> bool:
        return bool(self.launch and self.launch.command) or any(map(is_model_file, self.paths))

    @property
    def renames(self) -> dict[str, str]:
        return {**self.rename, **dict.fromkeys(self.ignore, "unused")}

    @property
    def margins(self) -> Margins:
        return read_margins(self.margin)

    @property
    def allowance(self) -> Budget:
        found = _BUDGET.fullmatch(str(self.budget).strip())
        if not found or not float(found[1]):
            raise VisaError(
                "--budget takes a number of runs, such as 2000, or a time, such as 30min or 2h; "
                f"not `{self.budget}`."
            )
        unit = _SECONDS.get(found[2].lower())
        return Budget(seconds=float(found[1]) * unit) if unit else Budget(runs=float(found[1]))
