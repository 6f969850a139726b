"""What `explain` found: the content of explanation.json."""

from typing import Any, Literal

from pydantic import ValidationError

from visa_agent.base.errors import VisaError
from visa_agent.base.folder import RunFolder, read_stored_json
from visa_agent.comparison.agreement import Agreement
from visa_agent.plan.stage import spec_digest
from visa_agent.spec.formats import read_spec
from visa_agent.spec.model import Record

Status = Literal["ranked", "agrees", "explained", "partly", "unexplained"]
Origin = Literal["original", "description", "structure"]


class OutputEffect(Record):
    """An output's level, averaged over runs and settings, without a reading and with it."""

    name: str
    before: float | None
    after: float | None
    interval: list[float] | None
    """Of the change, at 95%."""
    feature: str = ""
    """What the figures are of, where it is not the level that changes."""


class VerdictEffect(Record):
    id: str
    before: str
    after: str


class Effect(Record):
    kind: Literal["matters", "not found", "within the margin", "identical", "untried"]
    size: float = 0.0
    """The root mean square change in the outputs, in SDs between runs."""
    runs: int = 0
    outputs: list[OutputEffect] = []
    """Those that it changes or, failing that, whose level shifts. The most changed first."""
    verdicts: list[VerdictEffect] = []
    why_untried: str = ""


class ReadingFound(Record):
    id: str
    text: str
    matters: bool
    origin: Origin
    instead: str = ""
    reason: str = ""
    assumption: str = ""
    question: str = ""
    source_lines: dict[int, str] = {}
    original_lines: dict[int, str] = {}
    effect: Effect
    """Of this reading alone."""
    effect_in_set: Effect | None = None
    """Of adding it to the other chosen readings."""
    distance: float | None = None
    """From the searched part of the reference, with this reading alone."""


class Explanation(Record):
    format_version: Literal[1] = 1
    status: Status
    reason: str
    readings: list[ReadingFound] = []
    chosen: list[str] = []
    also: list[str] = []
    """What else the original's code shows, with which the model still agrees. Adopted too."""
    rivals: list[list[str]] = []
    """Other sets of readings that the reference cannot tell from the chosen one."""
    questions: list[str] = []
    before: Agreement | None = None
    after: Agreement | None = None
    """Where readings were chosen, both are of runs that the search did not use."""
    sets_tried: int = 0
    runs: int = 0
    notes: list[str] = []
    left_out: list[str] = []
    adopted: bool = False
    spec: str = ""
    """The digest of the spec that it holds for."""

    @property
    def is_negative(self) -> bool:
        return self.status in ("partly", "unexplained")

    @property
    def errata(self) -> list[ReadingFound]:
        """Where the original is not as described: by its code, or by its results."""
        chosen = self.chosen if self.status == "explained" else []
        return [one for one in self.readings if one.origin == "original" or one.id in chosen]

    def to_json(self) -> dict[str, Any]:
        verdicts = {"before": self.before, "after": self.after}
        content = self.model_dump(mode="json", exclude=set(verdicts))
        content |= {name: one and one.to_json() for name, one in verdicts.items()}
        return content | {"errata": [one.id for one in self.errata]}

    def summary(self) -> str:
        from visa_agent.explanation.text import render_explanation

        return render_explanation(self)


def standing_explanation(folder: RunFolder) -> Explanation | None:
    """The stored one, unless it is damaged or is about an earlier spec."""
    try:
        if folder.explanation.is_symlink():
            return None
        stored = read_stored_json(folder.explanation)
        found = Explanation.model_validate({k: v for k, v in stored.items() if k != "errata"})
        return found if found.spec == spec_digest(read_spec(folder.spec)) else None
    except (VisaError, ValidationError):
        return None
