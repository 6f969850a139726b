"""What a check found. People, repair prompts and tools all get these same records."""

from typing import Literal

from pydantic import Field

from visa_agent.spec.model import Record

Status = Literal["pass", "fail", "blocked"]
_INCLUDED = "The included file that `line` is in, from the spec's folder, or else empty."


class Place(Record):
    table: str = Field(
        description="`T1` to `T8`, with `T6a`, `T6b`, `T7a` and `T7b`, or the name of an annex."
    )
    index: int | None = Field(
        default=None,
        description="The row's position in its table, from 0. None for no row, or a new one.",
    )
    column: str = ""


class Finding(Place):
    code: str = Field(description="A rule's ID, or a warning's name.")
    severity: Literal["fail", "blocked", "warning"] = Field(
        description="`blocked`: the cell does not say enough for the rule to be decided."
    )
    row: str = Field(default="", description="The row as people refer to it, such as `f5`.")
    line: int | None = None
    file: str = Field(default="", description=_INCLUDED)
    message: str
    fix: str
    related: list[Place] = Field(
        default=[], description="The other places that a fix may need to change."
    )


class RuleResult(Record):
    id: str
    name: str
    status: Status
    findings: list[Finding]


class Blocker(Record):
    """Something outside the spec that others cannot get. It breaks no rule."""

    name: str = Field(description="A T5 ID or the name of a library.")
    kind: Literal["data", "library"]
    reason: str
    functions: list[str] = Field(description="The functions that cannot run without it.")
    criteria: list[str] = Field(description="The T8 rows that cannot be scored without it.")
    line: int | None = None
    file: str = Field(default="", description=_INCLUDED)


class CheckReport(Record):
    format_version: Literal[1] = 1
    rules: list[RuleResult]
    warnings: list[Finding]
    blockers: list[Blocker]

    @property
    def passed(self) -> int:
        """How many rules pass."""
        return sum(rule.status == "pass" for rule in self.rules)

    @property
    def all_pass(self) -> bool:
        return self.passed == len(self.rules)
