"""What a comparison found."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from visa_agent.base.folder import FORMAT_VERSION

Status = Literal["alike", "different", "inconclusive"]


@dataclass(frozen=True)
class Effect:
    """How one feature of a run, such as its time-mean, differs between the sides."""

    feature: str
    a: float | None
    b: float | None
    difference: float | None = None
    """B minus A."""
    interval: list[float] | None = None
    """Welch's 95% interval of the difference, not adjusted for the other features."""
    hedges_g: float | None = None
    detectable: float | None = None
    """The difference that the test would find 4 times in 5. Given for the level only."""


@dataclass(frozen=True)
class OutputComparison:
    name: str
    status: Status
    p: float
    """Adjusted for every feature, output and scenario of the comparison."""
    level: Effect
    clearest: Effect
    """The feature that differs most clearly. Being the largest of many, it overstates."""
    margin: float | None = None
    """The largest difference of levels that counts as equivalent."""
    bound: float | None = None
    """The largest difference of levels that the runs leave possible."""
    within_margin: bool = False
    """Whether the level, the shape and the course are all shown to be within their margins."""


@dataclass(frozen=True)
class ScenarioComparison:
    a: str
    b: str
    runs_a: int
    runs_b: int
    until: float | None
    """The last tick compared, if later ones were ignored."""
    outputs: list[OutputComparison]
    doubts: list[str]
    """Why finding no difference here would not mean agreement."""
    notes: list[str]


@dataclass(frozen=True)
class Comparison:
    a: str
    b: str
    alpha: float
    scenarios: list[ScenarioComparison]
    notes: list[str]
    margin: str = ""
    unmatched: list[str] = field(default_factory=list)
    """The outputs and scenarios of B that were not compared."""

    @property
    def equivalent(self) -> bool:
        outputs = [output for scenario in self.scenarios for output in scenario.outputs]
        within = all(output.within_margin for output in outputs)
        return self.status == "alike" and within and not self.unmatched

    @property
    def different(self) -> bool:
        return any(output.status == "different" for s in self.scenarios for output in s.outputs)

    @property
    def status(self) -> Status:
        if self.different:
            return "different"
        return "inconclusive" if any(scenario.doubts for scenario in self.scenarios) else "alike"

    def to_json(self) -> dict[str, Any]:
        verdict = {
            "status": self.status,
            "different": self.different,
            "equivalent": self.equivalent,
        }
        return {"format_version": FORMAT_VERSION, **verdict, **asdict(self)}
