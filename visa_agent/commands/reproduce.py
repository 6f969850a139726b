"""`reproduce`."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Annotated, Any

from visa_agent.base import defaults
from visa_agent.base.progress import Progress
from visa_agent.commands.author import NoPictures
from visa_agent.commands.check import brief_check
from visa_agent.commands.code import Coding
from visa_agent.commands.explain import brief_explanation
from visa_agent.commands.options import Rounds, Running, SeedCount, Sources
from visa_agent.commands.references import Agreeing, Original
from visa_agent.commands.request import Account, Command, Option
from visa_agent.commands.scrutiny import Doubting, StrengthTime
from visa_agent.commands.validate import brief_validation, validation_files
from visa_agent.commands.values import StrPath, optional_path, paths

if TYPE_CHECKING:
    from visa_agent.pipeline import Reproduction


@dataclass(frozen=True)
class Reproduce(Agreeing, Doubting, Coding, Running, Command["Reproduction"]):
    """Reproduce an agent-based model: a checked spec, a running project and T8 verdicts."""

    advice = "Give one of sources, spec and example, or only folder to resume."

    sources: Sources = ()
    _: KW_ONLY
    spec: Annotated[StrPath | None, Option("Start from a spec instead.", "SPEC")] = None
    example: Annotated[
        str | None, Option("Replay a bundled example instead, such as rebellion.", "NAME")
    ] = None
    original: Original = ()
    seeds: SeedCount = defaults.SEEDS
    rounds: Rounds = defaults.SPEC_ROUNDS
    strength_time: StrengthTime = defaults.SAMPLE_SECONDS
    no_pictures: NoPictures = False

    def perform(self, progress: Progress) -> Reproduction:
        from visa_agent import pipeline
        from visa_agent.validation.scrutiny import Scrutiny

        spec, folder = optional_path(self.spec), optional_path(self.folder)
        asking = self.provider_options()
        start = pipeline.start_from(
            paths(self.sources), spec, self.example, folder, asking, not self.no_pictures
        )
        seconds = max(self.strength_time, defaults.STRENGTH_SECONDS * self.strengthen)
        options = pipeline.Options(
            self.code_options(),
            self.rounds,
            range(1, self.seeds + 1),
            self.limits(),
            self.reference(),
            self.compile,
            self.jobs,
            paths(self.original),
            Scrutiny(seconds, not self.strengthen, self.strengthen, self.second_opinion),
            str(self.budget),
        )
        sandbox = self.sandbox()
        with self.conversing(start.folder, progress, start.provider) as conversation:
            return pipeline.reproduce(start, options, conversation, sandbox, progress)

    def account(self, result: Reproduction) -> Account:
        folder = result.folder
        written = [folder.spec, folder.check, folder.transcript]
        brief: dict[str, Any] = {}
        if checked := result.code or result.authored:
            brief |= brief_check(checked.report)
        if result.code:
            written += [folder.plan, folder.project]
        if result.validation:
            written += validation_files(folder, result.validation)
            brief |= brief_validation(result.validation)
        if result.explanation:
            written.append(folder.explanation)
            brief |= brief_explanation(result.explanation)
        if result.comparison:
            written.append(folder.comparison)
            brief["comparison"] = result.comparison.status
        files = {path.stem: path for path in written} | {"report": result.report}
        text, ok = result.summary(), result.succeeded
        return Account(text, ok, folder=folder.root, files=files, brief=brief)
