"""What a reference is made of."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from visa_agent.scoring.records import RunRecord

Role = Literal["run", "tick", "scenario", "setting", "output", "unused"]
Kind = Literal["number", "truth", "list", "text", "empty"]
DEFAULT_SETTING = "default"


@dataclass(frozen=True)
class Column:
    name: str
    role: Role
    certain: bool = True
    why: str = ""
    """It never holds a value from the column."""
    kind: Kind = "number"


@dataclass(frozen=True)
class Figure:
    """A mean over runs, where the runs themselves are not given."""

    output: str
    mean: float
    sd: float | None = None
    n: int | None = None
    t: float | None = None


@dataclass(frozen=True)
class Setting:
    name: str
    values: Mapping[str, Any] = field(default_factory=dict)
    """Every setting column, the constant ones too."""
    scenario: str | None = None
    runs: list[RunRecord] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)

    def without(self, outputs: Collection[str]) -> "Setting":
        runs = [
            replace(run, outputs=[name for name in run.outputs if name not in outputs])
            for run in self.runs
        ]
        figures = [figure for figure in self.figures if figure.output not in outputs]
        return replace(self, runs=runs, figures=figures)


@dataclass
class Grouping:
    """A table's rows as settings and runs, and what was met on the way."""

    settings: list[Setting]
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    identical: int = 0
    """How many runs a setting had, if they were all the same and only one was kept."""
