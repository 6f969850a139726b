"""The options of every command that takes a reference."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from visa_agent.base import defaults
from visa_agent.base.errors import VisaError
from visa_agent.base.machine import cores
from visa_agent.commands.options import Running
from visa_agent.commands.request import Option
from visa_agent.commands.values import Names, Paths, Renames, names, paths, renames

if TYPE_CHECKING:
    from visa_agent.comparison.alignment import Against

_REFERENCE = "Reference"

Original = Annotated[
    Paths,
    Option(
        "The original's code. It is read only to explain a difference, never to write the spec.",
        "FILE...",
        panel=_REFERENCE,
    ),
]


@dataclass(frozen=True, kw_only=True)
class Matching:
    """Sets runs beside a reference."""

    rename: Annotated[
        Renames | None,
        Option("Give a column or a scenario our name for it.", "OLD=NEW", panel=_REFERENCE),
    ] = None
    ignore: Annotated[
        Names | None, Option("Set a column of the reference aside.", "COLUMN", panel=_REFERENCE)
    ] = None
    margin: Annotated[
        Names | None,
        Option(
            "How close is equivalent: 10%, 0.5sd, or for one output NAME=5. "
            "By default, the larger of 1 SD between runs and 5%.",
            "SIZE",
            panel=_REFERENCE,
        ),
    ] = None

    def against_options(self, given: Paths) -> Against:
        from visa_agent.comparison.alignment import Against

        return Against(paths(given), renames(self.rename), names(self.ignore), names(self.margin))


@dataclass(frozen=True, kw_only=True)
class Agreeing(Matching, Running):
    """May run the model at a reference's settings."""

    against: Annotated[
        Paths | None,
        Option(
            "The original's output: files, a folder, or a description that prints results. Or "
            "the original itself: a NetLogo model, or the files that --command runs.",
            "REFERENCE...",
            panel=_REFERENCE,
            lock="read",
        ),
    ] = None
    budget: Annotated[
        str,
        Option(
            "About how much to spend on runs at the reference's settings: 2000 runs, or 30min.",
            "RUNS|TIME",
            panel=_REFERENCE,
        ),
    ] = defaults.AGREEMENT_BUDGET
    command: Annotated[
        str | None,
        Option(
            "Runs the original once, in the sandbox, and prints or writes a table: "
            "'python run.py {seed}'. It works in a copy of what --against names.",
            "TEXT",
            panel=_REFERENCE,
        ),
    ] = None
    experiment: Annotated[
        Names | None,
        Option("Which of a NetLogo model's experiments to run.", "NAME", panel=_REFERENCE),
    ] = None
    reporter: Annotated[
        Names | None,
        Option("What to record of a NetLogo model: 'count sheep'.", "CODE", panel=_REFERENCE),
    ] = None
    readable: Annotated[
        Paths | None,
        Option(
            "What else the original may read, such as its own Python or R.",
            "FOLDER...",
            panel=_REFERENCE,
            tool=False,
        ),
    ] = None

    def reference(self) -> Against | None:
        from dataclasses import replace

        from visa_agent.comparison.alignment.options import Launch

        if self.against:
            launch = Launch(
                self.sandbox,
                self.limits(),
                self.jobs or cores(),
                self.command or "",
                [path.absolute() for path in paths(self.readable)],
                names(self.experiment),
                names(self.reporter),
            )
            against = self.against_options(self.against)
            return replace(against, budget=str(self.budget), launch=launch)
        if self.command or self.experiment or self.reporter or self.readable:
            raise VisaError("To run an original, name its file or folder with --against.")
        if self.rename or self.ignore or self.margin:
            raise VisaError(
                "--rename, --ignore and --margin are about a reference. Give --against."
            )
        return None
