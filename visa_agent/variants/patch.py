"""A variant: edits to a spec, and to only the plan entries and bodies that they touch."""

from typing import Literal

from visa_agent.authoring.replies import Edit
from visa_agent.base.errors import VisaError
from visa_agent.spec.model import Strict


class PlanEdit(Strict):
    path: str
    """Names joined by `/`, such as `steps/3/mode` or `agents/Dog/variables/age/value`."""
    value: str = ""
    """The new text of a text field. For any other field, or a whole entry, JSON."""
    action: Literal["set", "delete"] = "set"


class BodyEdit(Strict):
    function: str
    """An f-ID, or `setup`."""
    old: str = ""
    """Text that stands exactly once in the body. Empty to replace the whole body."""
    new: str


class Change(Strict):
    edits: list[Edit] = []
    plan: list[PlanEdit] = []
    bodies: list[BodyEdit] = []


class Variant(Change):
    id: str
    text: str


class Unfit(VisaError):
    """Edits that cannot be made, alone or together."""

    def __init__(self, problems: list[str]) -> None:
        super().__init__("; ".join(problems))
        self.problems = problems
