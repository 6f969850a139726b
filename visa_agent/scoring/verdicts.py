"""Verdicts and their evidence, as data and as text."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

Status = Literal["pass", "fail", "inconclusive", "blocked", "manual"]
STATUSES: tuple[Status, ...] = ("pass", "fail", "inconclusive", "blocked", "manual")


@dataclass(frozen=True)
class RunValue:
    scenario: str
    seed: int
    value: float | bool | str | None
    """None where undefined. For a two-sample test of a list, the run's p-value."""
    against: float | None = None
    """A regression's predictor."""


@dataclass(frozen=True)
class Evidence:
    """What one check found in one scenario, or in the scenarios that it sets side by side."""

    kind: str
    expression: str
    scenarios: list[str]
    threshold: str
    status: Status = "inconclusive"
    summary: str = ""
    statistic: str = ""
    """What `estimate` is, such as `mean` or `share of runs`."""
    estimate: float | None = None
    interval: list[float] | None = None
    """The estimate's 95% confidence interval."""
    low: float | None = None
    high: float | None = None
    """The limits in `threshold`, as numbers."""
    runs: int = 0
    undefined_runs: int = 0
    values: list[RunValue] = field(default_factory=list)
    series: list[str] = field(default_factory=list)
    """The recorded series that the check names."""


@dataclass(frozen=True)
class Verdict:
    id: str
    status: Status
    summary: str
    evidence: list[Evidence] = field(default_factory=list)
    blocked_by: list[str] = field(default_factory=list)

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def render_verdicts(verdicts: Sequence[Verdict], titles: Mapping[str, str] | None = None) -> str:
    if not verdicts:
        return "There are no criteria to score."
    width = max(len(verdict.id) for verdict in verdicts)
    lines = []
    for verdict in verdicts:
        head = f"{verdict.id:<{width}}  {verdict.status:<12}"
        told_below = verdict.evidence and verdict.status != "manual"
        told = [(titles or {}).get(verdict.id, ""), "" if told_below else verdict.summary]
        first, *rest = [text for text in told if text] or [""]
        lines += [f"{head}  {first}".rstrip(), *(f"    {text}" for text in rest)]
        for evidence in verdict.evidence:
            place = ", ".join(evidence.scenarios)
            lines.append(f"    {evidence.status:<12}  {evidence.expression}  [{place}]")
            lines.append(f"    {'':<12}  {evidence.summary}")
    tally = Counter(verdict.status for verdict in verdicts)
    lines += ["", ", ".join(f"{tally[status]} {status}" for status in STATUSES if tally[status])]
    # A line break in a recorded name must not be able to forge a verdict's line.
    return "\n".join(" ".join(line.splitlines()) for line in lines)
