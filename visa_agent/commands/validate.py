"""`validate`."""

from __future__ import annotations

from contextlib import nullcontext
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from visa_agent.base import defaults
from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.commands.options import Asking, Folder, Replicating, SeedCount
from visa_agent.commands.references import Agreeing
from visa_agent.commands.request import Account, Command, Option
from visa_agent.commands.scrutiny import Doubting, StrengthTime

if TYPE_CHECKING:
    from visa_agent.validation.concluding import Conclusion


@dataclass(frozen=True)
class Validate(Agreeing, Doubting, Replicating, Asking, Command["Conclusion"]):
    """Run a folder's project and score it against the spec's validation table, T8.

    With --against, also run it at a reference's settings: equivalent, different or inconclusive.
    """

    prints_json = True
    advice = (
        "More seeds may settle an inconclusive row. Never change the model to turn a fail into "
        "a pass. Give the user the headline as it stands."
    )

    folder: Folder
    _: KW_ONLY
    seeds: SeedCount = defaults.SEEDS
    strength: Annotated[bool, Option("Plant faults in the model, and report which T8 catches.")] = (
        False
    )
    strength_time: StrengthTime = defaults.STRENGTH_SECONDS

    def perform(self, progress: Progress) -> Conclusion:
        from visa_agent.experiments.batch import Experiment
        from visa_agent.originals import align_with_original
        from visa_agent.targets.project import fingerprint
        from visa_agent.validation.against import seek_agreement
        from visa_agent.validation.concluding import conclude
        from visa_agent.validation.scrutiny import Scrutiny, Validator

        folder = RunFolder(Path(self.folder))
        folder.require_project()
        aligned = agreement = None
        if against := self.reference():
            with self.conversing(folder, progress, optional=True) as conversation:
                aligned = align_with_original(folder, against, conversation, progress)
        batch, place, limits = self.batch(), self.place(), self.limits()
        seconds = self.strength_time if self.strength or self.strengthen else 0
        asked = Scrutiny(seconds, strengthen=self.strengthen, second_opinion=self.second_opinion)
        asks = self.strengthen or self.second_opinion
        with self.conversing(folder, progress, optional=True) if asks else nullcontext() as model:
            validation = Validator(folder, batch, place, limits, progress).validation(asked, model)
        if aligned:
            experiment = Experiment(folder, fingerprint(folder.project), batch, place, limits)
            agreement = seek_agreement(aligned, experiment, progress)
        return conclude(folder, validation, agreement)

    def account(self, result: Conclusion) -> Account:
        folder = RunFolder(Path(self.folder))
        text, against = result.summary(), self.reference()
        if against and result.agreement and result.agreement.status == "different":
            from visa_agent.explaining import suggestion

            text += f"\n\n{suggestion(folder, against)}"
        return Account(
            text,
            ok=not result.failed,
            json=result.to_json(),
            folder=folder.root,
            files={path.stem: path for path in validation_files(folder, result)},
            brief=brief_validation(result),
        )


def validation_files(folder: RunFolder, validation: Conclusion) -> list[Path]:
    return [folder.validation, *[folder.alignment, folder.agreement] * bool(validation.agreement)]


def brief_validation(validation: Conclusion) -> dict[str, Any]:
    brief: dict[str, Any] = {
        "headline": validation.headline.answer,
        "criteria": [{"id": one.id, "status": one.status} for one in validation.criteria],
    }
    if departures := validation.departures:
        brief["departures"] = [str(one) for one in departures[:20]]
    if strength := validation.strength:
        survivors = [{"function": one.function, "change": one.change} for one in strength.survivors]
        brief["strength"] = {
            "faults": strength.faults,
            "caught": strength.caught,
            "survivors": survivors[:20],
        }
    if found := validation.agreement:
        unmatched = found.unmatched[:50]
        brief["agreement"] = {
            "status": found.status,
            "settings": found.settings,
            "unmatched": unmatched,
        }
    return brief
