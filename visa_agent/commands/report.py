"""`report`."""

from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Annotated

from visa_agent.base import defaults
from visa_agent.base.progress import Progress
from visa_agent.commands.options import OUTPUT, Sandboxed
from visa_agent.commands.references import Matching
from visa_agent.commands.request import Account, Command, Option
from visa_agent.commands.values import StrPath, optional_path


@dataclass(frozen=True)
class Report(Matching, Sandboxed, Command[Path]):
    """Write one offline page: verdicts, the world, plots, diagrams, tables and code."""

    advice = "The page is for the user to open."

    subject: Annotated[StrPath, Option("A run folder or a spec.", "DIR|SPEC", (), lock="read")]
    output: Annotated[
        StrPath | None,
        Option(
            "The page to write. By default DIR/report.html, or the spec's name with .html.",
            "FILE",
            OUTPUT,
        ),
    ] = None
    _: KW_ONLY
    against: Annotated[
        StrPath | None,
        Option(
            "Another implementation's runs, to set beside the stored ones.",
            "REFERENCE",
            lock="read",
        ),
    ] = None
    figures: Annotated[
        StrPath | None,
        Option("Also save plots, diagrams, and stills and a GIF of the world.", "DIR", tool=False),
    ] = None
    scenario: Annotated[
        str | None, Option("The scenario whose world is shown. By default, the first.", "NAME")
    ] = None
    seed: Annotated[
        int | None,
        Option("Its seed. By default, the first stored.", "N", least=0, most=defaults.LARGEST_SEED),
    ] = None
    colour_by: Annotated[
        str | None, Option("The variable that colours the world at first, and its figures.", "NAME")
    ] = None
    no_world: Annotated[bool, Option("Leave out the world, so that no model is run.")] = False

    def perform(self, progress: Progress) -> Path:
        from visa_agent.report import Viewing, write_report

        output, figures = map(optional_path, (self.output, self.figures))
        against = self.against_options(self.against) if self.against else None
        viewing = Viewing(self.scenario, self.seed, self.colour_by, self.sandbox)
        return write_report(
            Path(self.subject),
            output,
            against=against,
            figures=figures,
            viewing=None if self.no_world else viewing,
        )

    def account(self, result: Path) -> Account:
        figures = "" if self.figures is None else f"\nFigures: {self.figures}"
        return Account(f"Report: {result}{figures}", files={"report": result})
