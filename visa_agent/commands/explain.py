"""`explain`."""

from __future__ import annotations

from contextlib import nullcontext
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from visa_agent.base import defaults
from visa_agent.base.errors import VisaError
from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.commands.options import Asking, Folder, Replicating, SeedCount
from visa_agent.commands.references import Agreeing, Original
from visa_agent.commands.request import Account, Command, Option
from visa_agent.commands.values import paths

if TYPE_CHECKING:
    from visa_agent.explanation.findings import Explanation


@dataclass(frozen=True)
class Explain(Agreeing, Replicating, Asking, Command["Explanation"]):
    """Find which readings of the description matter, and which of them give the original.

    With --against: agrees, explained, partly or unexplained. Without: the readings, ranked.
    """

    prints_json = True
    advice = (
        "Give the original's code as `original` if there is any. Never put the reference's results "
        "into a reply. Adopt only when the user asks, and never call an adopted model reproduced."
    )

    folder: Folder
    _: KW_ONLY
    original: Original = ()
    no_model: Annotated[bool, Option("Ask no language model: try only what code can.")] = False
    adopt: Annotated[bool, Option("Write the chosen readings into the spec and the code.")] = False
    seeds: SeedCount = defaults.SEEDS

    def perform(self, progress: Progress) -> Explanation:
        from visa_agent import explaining
        from visa_agent.comparison.alignment.options import Against
        from visa_agent.experiments.batch import Experiment
        from visa_agent.llm import saved_replies
        from visa_agent.pipeline import provider_for
        from visa_agent.report import Viewing, write_report

        folder, against = RunFolder(Path(self.folder)), self.reference()
        folder.require_project()
        if self.adopt and not against:
            raise VisaError("--adopt takes the readings that a reference supports. Give --against.")
        wishes = explaining.Wishes(
            against,
            explaining.read_original(paths(self.original), progress),
            Against((), budget=str(self.budget)).allowance,
            asks=not self.no_model,
            adopt=self.adopt,
        )
        experiment = Experiment(folder, "", self.batch(), self.place(), self.limits())
        asking = provider_for(folder.recall("example"), self.provider_options())
        with (
            nullcontext(saved_replies(folder, progress))
            if self.no_model
            else self.conversing(folder, progress, asking, optional=True)
        ) as conversation:
            found = explaining.explain(experiment, wishes, conversation, self.sandbox(), progress)
        progress.stage("Writing the report")
        write_report(folder.root, viewing=Viewing(sandbox=self.sandbox))
        return found

    def account(self, result: Explanation) -> Account:
        folder = RunFolder(Path(self.folder))
        report = folder.root / "report.html"
        return Account(
            f"{result.summary()}\n\nReport: {report}",
            ok=not result.is_negative,
            json=result.to_json(),
            folder=folder.root,
            files={"explanation": folder.explanation, "report": report},
            brief=brief_explanation(result),
        )


def brief_explanation(found: Explanation) -> dict[str, Any]:
    mattering = [one for one in found.readings if one.matters][:20]
    return {
        "explanation": found.status,
        "readings": [one.model_dump(include={"id", "text", "matters"}) for one in mattering],
        "chosen": found.chosen,
        "questions": found.questions,
    }
