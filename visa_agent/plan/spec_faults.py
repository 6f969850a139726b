"""A reply may say that the spec cannot be built as written. The spec then goes back to repair."""

from collections.abc import Sequence

from visa_agent.base.errors import StageFailed
from visa_agent.base.files import digest_json
from visa_agent.base.folder import RunFolder
from visa_agent.plan.model import Plan
from visa_agent.spec.model import Spec, Strict

_UPHELD = "spec_upheld"


class SpecFault(Strict):
    about: str
    """The rows concerned, such as `T3 Dog, T4 f2`."""
    problem: str
    """What the spec asks for that its own tables rule out or leave without a home."""

    def __str__(self) -> str:
        return " ".join(f"{self.about}: {self.problem}".split())


class ProposedPlan(Plan):
    """The executable reading of a spec. Every string that is not a name is an expression."""

    spec_faults: list[SpecFault] = []
    """Only if no plan can follow the spec. The other lists may then be empty."""

    def as_plan(self) -> Plan:
        return Plan.model_validate(self.model_dump(exclude={"spec_faults"}))


class Unbuildable(StageFailed):
    def __init__(self, folder: RunFolder, spec: Spec, faults: Sequence[SpecFault]) -> None:
        self.faults = [str(fault) for fault in faults]
        self.key = digest_json([spec.content(), self.faults])[:32]
        listed = "".join(f"\n  - {fault!r}" for fault in self.faults[:20])
        super().__init__(
            f"The language model finds that the spec cannot be built as written:{listed}\n"
            f"It was not repaired. Edit {folder.spec}, and run the command again."
        )


def send_back(folder: RunFolder, spec: Spec, faults: Sequence[SpecFault]) -> list[str]:
    """Raises Unbuildable, unless a repair has already found these faults to be none."""
    found = Unbuildable(folder, spec, faults)
    if found.key not in (folder.recall(_UPHELD) or []):
        raise found
    return ["spec_faults: the spec was reviewed for these and stands. Build it as it is written."]


def uphold(folder: RunFolder, found: Unbuildable) -> None:
    folder.record(**{_UPHELD: [*(folder.recall(_UPHELD) or []), found.key]})
