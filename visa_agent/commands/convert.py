"""`convert`."""

from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Annotated

from visa_agent.base.progress import Progress
from visa_agent.commands.options import OUTPUT, SpecFile
from visa_agent.commands.request import Account, Command, Option
from visa_agent.commands.values import StrPath


@dataclass(frozen=True)
class Convert(Command[list[str]]):
    """Convert a spec between Markdown, JSON and LaTeX."""

    spec: SpecFile
    output: Annotated[StrPath, Option("The file to write: .md, .json or .tex.", "FILE", OUTPUT)]
    _: KW_ONLY
    overwrite: Annotated[bool, Option("Replace an existing file.", flags=("--force",))] = False

    def perform(self, progress: Progress) -> list[str]:
        """Gives the parts that could not be read."""
        from visa_agent.spec.formats import export_spec
        from visa_agent.spec_files import open_spec

        spec, output = Path(self.spec), Path(self.output)
        parsed = open_spec(spec)
        for problem in parsed.reading_problems:
            file = spec.parent / problem.file if problem.file else spec
            progress.warn(f"{file}{f':{problem.line}' * bool(problem.line)}: {problem.message}")
        remedy = "add --force (from a program, set overwrite)"
        written = export_spec(parsed, output, self.overwrite, remedy)
        progress.note(f"Wrote {output}." if written else f"{output} already holds this spec.")
        return [problem.told() for problem in parsed.reading_problems]

    def account(self, result: list[str]) -> Account:
        return Account("", files={"spec": Path(self.output)})
