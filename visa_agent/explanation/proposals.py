"""What the language model may answer when it is asked for readings."""

from visa_agent.spec.model import Strict
from visa_agent.variants import Variant


class Proposal(Variant):
    """One other way in which the model could work, and the change that makes it work so."""

    instead: str = ""
    reason: str = ""
    assumption: str = ""
    source_lines: str = ""
    original_lines: str = ""
    original_name: str = ""
    question: str = ""


class Settled(Strict):
    assumption: str
    reason: str


class Proposals(Strict):
    readings: list[Proposal]
    settled: list[Settled] = []
