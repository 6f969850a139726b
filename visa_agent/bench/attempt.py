"""What came of one arm's attempt at one task."""

from typing import Literal, get_args

from visa_agent.base.errors import WaitingForReply
from visa_agent.base.folder import RunFolder
from visa_agent.bench.inquiry import foresight
from visa_agent.bench.reference_scoring import Test
from visa_agent.bench.task import Arm, Kind
from visa_agent.llm import ProviderError
from visa_agent.llm.ledger import BudgetSpent, token_cost
from visa_agent.llm.transcript import Transcript
from visa_agent.spec.model import Strict

StageName = Literal["first", "reference", "original"]
STAGES: tuple[StageName, ...] = get_args(StageName)
UNSCORED = (WaitingForReply, BudgetSpent, ProviderError)
"""These say nothing about a task, so they are never scored against it."""


class Stage(Strict):
    """Where an inquiry stood after one stage. Its costs include the earlier stages'."""

    name: StageName
    model: str = ""
    """A digest, which is empty if the arm had no model to offer."""
    claims: bool = False
    says: str = ""
    verdict: Literal["equivalent", "different", "inconclusive", "failed"]
    """The referee's, on the figures that were held back."""
    found: str = ""
    distance: float | None = None
    calls: int = 0
    tokens: int = 0
    cpu_seconds: float | None = None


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
    kind: Kind = "exact"
    stages: list[Stage] = []
    causes: int | None = None
    foreseen: int | None = None
    """Of the task's known causes, those among the doubts of a first attempt that differed."""
    cpu_seconds: float | None = None
    """Of an inquiry, without the referee's. It is measured when attempts are run one at a time."""

    @property
    def label(self) -> str:
        return self.task + f" #{self.repetition}" * (self.repetition > 1)


def usage(folder: RunFolder) -> tuple[int, int, bool]:
    """An arm's calls and tokens so far, and whether the tokens are estimated."""
    entries = Transcript(folder.transcript).entries.values()
    own = [entry for entry in entries if entry.step != foresight.STEP]
    return len(own), sum(map(token_cost, own)), any(entry.tokens is None for entry in own)
