"""The record of what the model changed in a spec after drafting it, and why."""

from enum import StrEnum
from pathlib import Path
from typing import Literal

from pydantic import Field, ValidationError

from visa_agent.authoring.changes import Change
from visa_agent.base.errors import VisaError
from visa_agent.base.files import digest_json, write_json
from visa_agent.base.folder import RunFolder, read_stored_json
from visa_agent.spec.model import Spec, Strict


class Result(StrEnum):
    KEPT = "kept"
    REFUSED = "refused"
    """The patch overstepped and was never applied."""
    DISCARDED = "discarded"
    """The patch left the spec no better."""


class Round(Strict):
    purpose: Literal["repair", "answers", "building"]
    result: Result
    spec_before: str
    spec_after: str
    """Hashes of the spec's content; equal unless the patch was kept."""
    passed_before: int
    passed_after: int
    """How many rules pass with the patch, even if it was then discarded."""
    findings: list[str] = Field(default=[])
    """The findings, or the modeller's answers, that the patch responds to."""
    changes: list[Change] = Field(default=[])
    objections: list[str] = Field(default=[])
    """Why the patch was not kept."""


class History(Strict):
    format_version: Literal[1] = 1
    rounds: list[Round] = Field(default=[])

    def leading_to(self, spec: Spec) -> list[Round]:
        """The repair rounds since a person last had a say. They count against the budget."""
        state = fingerprint(spec)
        series: list[Round] = []
        for past in reversed(self.rounds):
            if past.purpose != "repair" or past.spec_after != state:
                break
            series.insert(0, past)
            state = past.spec_before
        return series

    def forget_unwritten(self, spec: Spec) -> None:
        """A round is recorded before its spec is written, and a kill may fall between the two."""
        last = self.rounds[-1] if self.rounds else None
        if last and last.spec_before == fingerprint(spec) != last.spec_after:
            self.rounds.pop()


def fingerprint(spec: Spec) -> str:
    return digest_json(spec.content())


def history_path(folder: RunFolder) -> Path:
    return folder.root / "repairs.json"


def read_history(folder: RunFolder) -> History:
    path = history_path(folder)
    if not path.exists():
        return History()
    try:
        return History.model_validate(read_stored_json(path))
    except ValidationError:
        raise VisaError(f"{path} is damaged. Move it away, and run the command again.") from None


def write_history(folder: RunFolder, history: History) -> None:
    write_json(history_path(folder), history.model_dump(mode="json"))
