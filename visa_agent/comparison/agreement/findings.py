"""What setting our runs beside a reference found. Every gap is ours minus the reference's."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from visa_agent.base.folder import FORMAT_VERSION

Status = Literal["equivalent", "different", "inconclusive"]
Onset = Literal["set-up", "first ticks", "later"]


@dataclass(frozen=True)
class Level:
    """The mean over runs of each run's time-mean, or of its final value if it has no series."""

    ours: float | None
    theirs: float | None
    gap: float | None
    interval: list[float] | None
    """The gap's 95% interval, by itself."""


@dataclass(frozen=True)
class OutputAtSetting:
    name: str
    status: Status
    level: Level
    margin: float | None
    bound: float | None
    """The largest gap in the level that the runs leave possible."""


@dataclass(frozen=True)
class SettingAgreement:
    name: str
    status: Status
    runs: int
    reference_runs: int
    outputs: list[OutputAtSetting]


@dataclass(frozen=True)
class Clearest:
    """Where an output differs most clearly. Being the largest of many, it overstates."""

    setting: str
    """Empty for the mean over all settings."""
    feature: str
    ours: float | None
    theirs: float | None


@dataclass(frozen=True)
class Trend:
    """An output's level at each value of one setting, averaged over the other settings."""

    setting: str
    values: list[float | str]
    levels: list[Level]


@dataclass(frozen=True)
class OutputAgreement:
    name: str
    status: Status
    p: float
    """Adjusted for all features, outputs and settings, but not for earlier looks."""
    level: Level
    """Averaged over the settings."""
    margin: float | None
    """Likewise."""
    distance: float
    differs_at: list[str] = field(default_factory=list)
    """The settings that show the difference by themselves."""
    clearest: Clearest | None = None
    onset: Onset | None = None
    onset_tick: float | None = None
    trends: list[Trend] = field(default_factory=list)


@dataclass(frozen=True)
class Band:
    mean: list[float | None]
    low: list[float | None]
    high: list[float | None]


@dataclass(frozen=True)
class Curve:
    """Both sides of one output at one setting, for plotting."""

    setting: str
    output: str
    ticks: list[float]
    """Empty where only final values were compared. The bands' means are then single runs."""
    ours: Band
    theirs: Band


@dataclass(frozen=True)
class Fit:
    """How one observed series lies among our runs."""

    setting: str
    output: str
    rmse: float | None
    """From the mean of our runs."""
    r_squared: float | None
    """The share of the series' variance that the mean of our runs accounts for."""
    best_rmse: float | None
    """From the closest of our runs."""
    inside: float
    """The share of its ticks within the 5th to 95th percentile of our runs."""
    beyond: float
    """The share of our runs that lie closer to the mean of the others than the series does."""


@dataclass(frozen=True)
class RowOnOriginal:
    """A row of T8, scored on the reference's own runs."""

    id: str
    status: str
    summary: str
    failed_checks: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Agreement:
    """The content of agreement.json."""

    status: Status
    reason: str
    settings: int = 0
    """How many were compared."""
    unmatched: list[str] = field(default_factory=list)
    """The reference's outputs, varied settings and scenarios that have no counterpart."""
    reference: str = ""
    settings_in_reference: int = 0
    set_aside: list[str] = field(default_factory=list)
    margin: str = ""
    p: float = 1.0
    distance: float = 0.0
    """The root mean square gap in SDs between runs, less what sampling accounts for."""
    misfit: float = 0.0
    """The mean square of the gaps in standard errors: about 1 for the same model."""
    reference_too_small: bool = False
    outputs: list[OutputAgreement] = field(default_factory=list)
    by_setting: list[SettingAgreement] = field(default_factory=list)
    criteria: list[RowOnOriginal] = field(default_factory=list)
    fits: list[Fit] = field(default_factory=list)
    curves: list[Curve] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    format_version: int = FORMAT_VERSION

    @property
    def seeds(self) -> int:
        """For each setting, at the last look."""
        return max((setting.runs for setting in self.by_setting), default=0)

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    def summary(self) -> str:
        from visa_agent.comparison.agreement.text import render_agreement

        return render_agreement(self)
