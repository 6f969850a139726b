"""`author`."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Annotated

from visa_agent.base import defaults
from visa_agent.base.decoding import read_text
from visa_agent.base.errors import VisaError
from visa_agent.base.folder import MAX_STORED_BYTES, RunFolder
from visa_agent.base.progress import Progress
from visa_agent.commands.options import Asking, NewFolder, Rounds, Sources
from visa_agent.commands.request import Account, Command, Option
from visa_agent.commands.values import optional_path, paths

if TYPE_CHECKING:
    from visa_agent.authoring import AuthorOutcome

NoPictures = Annotated[bool, Option("Send none of the source's pictures to the language model.")]


@dataclass(frozen=True)
class Author(Asking, Command["AuthorOutcome"]):
    """Write a VISA spec from a description, and repair it until the 19 rules pass."""

    sources: Sources
    _: KW_ONLY
    folder: NewFolder = None
    rounds: Rounds = defaults.SPEC_ROUNDS
    no_pictures: NoPictures = False

    def perform(self, progress: Progress) -> AuthorOutcome:
        from visa_agent import authoring
        from visa_agent.sources import read_sources

        if not (files := paths(self.sources)):
            raise VisaError("Name the model's description: at least one file or folder.")
        source = read_sources(files, pictures=not self.no_pictures)
        folder = RunFolder(optional_path(self.folder) or authoring.default_folder(files))
        with self.conversing(folder, progress) as conversation:
            return authoring.author(source, folder, conversation, progress, rounds=self.rounds)

    def account(self, result: AuthorOutcome) -> Account:
        from visa_agent.authoring import summarise
        from visa_agent.rules import render_text

        report, spec, text = result.report, result.folder.spec, summarise(result)
        if not report.all_pass or report.warnings or report.blockers:
            text = f"{render_text(report, spec, read_text(spec, MAX_STORED_BYTES))}\n\n{text}"
        return Account(text, report.all_pass, folder=result.folder.root, files={"spec": spec})
