"""What an arm hands to the referee at each stage."""

from dataclasses import dataclass
from typing import Protocol

from visa_agent.bench.attempt import StageName
from visa_agent.bench.inquiry.referee import Runner


@dataclass(frozen=True)
class Offer:
    runner: Runner
    model: str
    """Equal for two offers of the same model."""
    claims: bool
    """The arm tells its user that this is the original."""
    says: str


class Inquirer(Protocol):
    def offer(self, stage: StageName) -> Offer:
        """Raises `VisaError` if the stage gives no model. A resumed attempt may begin at any."""

    def doubts(self) -> list[str]:
        """Those that came with the first attempt."""
