"""`report`."""

from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Annotated

from visa_agent.base.progress import Progress
from visa_agent.commands.options import OUTPUT
from visa_agent.commands.references import Matching
from visa_agent.commands.request import Account, Command, Option
from visa_agent.commands.values import StrPath, optional_path


@dataclass(frozen=True)
class Report(Matching, Command[Path]):
    """Write one offline page: verdicts, plots, diagrams, tables and code."""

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
        Option("Also save plots and diagrams as SVG, PNG and Mermaid.", "DIR", tool=False),
    ] = None

    def perform(self, progress: Progress) -> Path:
        from visa_agent.report import write_report

        output, figures = map(optional_path, (self.output, self.figures))
        against = self.against_options(self.against) if self.against else None
        return write_report(Path(self.subject), output, against=against, figures=figures)

    def account(self, result: Path) -> Account:
        figures = "" if self.figures is None else f"\nFigures: {self.figures}"
        return Account(f"Report: {result}{figures}", files={"report": result})
