"""What came of one arm's attempt at one task."""

from typing import Literal

from visa_agent.bench.reference_scoring import Test
from visa_agent.bench.task import Arm
from visa_agent.spec.model import Strict


class Attempt(Strict):
    """A field is None where the arm has no such stage, or did not get that far."""

    format_version: Literal[1] = 1
    task: str
    arm: Arm
    repetition: int
    fingerprint: str = ""
    rules_passed: int | None = None
    spec_rounds: int | None = None
    code_rounds: int | None = None
    conforms: bool | None = None
    runs: bool = False
    t8: dict[str, int] | None = None
    blocked_by: list[str] = []
    tests: list[Test] = []
    agrees: bool = False
    """It ended as its reference says that it should: agreeing with it, or blocked."""
    failure: str = ""
    calls: int = 0
    tokens: int = 0
    tokens_estimated: bool = False
    seconds: float = 0.0
    """Of the invocation that finished it."""
