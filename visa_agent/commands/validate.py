"""`validate`."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from visa_agent.base import defaults
from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.commands.options import Folder, Replicating, SeedCount
from visa_agent.commands.request import Account, Command

if TYPE_CHECKING:
    from visa_agent.validation.stage import Validation


@dataclass(frozen=True)
class Validate(Replicating, Command["Validation"]):
    """Run a folder's project and score it against the spec's validation table, T8."""

    prints_json = True
    advice = (
        "More seeds may settle an inconclusive row. Never change the model to turn a fail into "
        "a pass."
    )

    folder: Folder
    _: KW_ONLY
    seeds: SeedCount = defaults.SEEDS

    def perform(self, progress: Progress) -> Validation:
        from visa_agent.validation.stage import validate

        folder = RunFolder(Path(self.folder))
        return validate(folder, self.batch(), self.place(), self.limits(), progress)

    def account(self, result: Validation) -> Account:
        folder = RunFolder(Path(self.folder))
        return Account(
            result.summary(),
            ok=not result.failed,
            json=result.to_json(),
            folder=folder.root,
            files={"validation": folder.validation},
            brief=brief_validation(result),
        )


def brief_validation(validation: Validation) -> dict[str, Any]:
    return {"criteria": [{"id": one.id, "status": one.status} for one in validation.criteria]}
