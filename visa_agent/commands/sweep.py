"""`sweep`."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.commands.options import Experimenting, Folder
from visa_agent.commands.request import Account, Command, Option
from visa_agent.commands.values import Names, StrPath, Values, assignments, names, optional_path

if TYPE_CHECKING:
    from visa_agent.experiments.sweep import SweepOutcome


@dataclass(frozen=True)
class Sweep(Experimenting, Command["SweepOutcome"]):
    """Run a folder's project over many settings, for a table, plots and sensitivity indices."""

    prints_json = True

    folder: Folder
    _: KW_ONLY
    vary: Annotated[
        Names,
        Option(
            "A parameter and its values: NAME=1,2,5 or LOW:HIGH:STEP or LOW:HIGH:xFACTOR. "
            "With --samples or --sensitivity, also LOW:HIGH or LOW:HIGH:log.",
            "NAME=VALUES",
        ),
    ] = ()
    samples: Annotated[
        int | None,
        Option(
            "Draw a Latin hypercube instead of a grid. With --sensitivity, the blocks of points: "
            "by default 20 for morris and 256 for sobol.",
            "COUNT",
            least=1,
        ),
    ] = None
    settings: Annotated[
        StrPath | None,
        Option("A table with a column for each parameter and a row for each point.", "FILE"),
    ] = None
    sensitivity: Annotated[
        Literal["morris", "sobol"] | None,
        Option("Find how much each varied parameter matters. morris takes far fewer runs."),
    ] = None
    measure: Annotated[
        Values,
        Option(
            "Also sum up each run by a criterion's expression, such as peak=max(infected).",
            "NAME=EXPRESSION",
        ),
    ] = ()
    design_seed: Annotated[int, Option("Decides which points are drawn.", "N", least=0)] = 1
    series: Annotated[bool, Option("A row for each tick, not only for the last.")] = False
    csv: Annotated[
        StrPath | None,
        Option("The table. By default, in DIR/sweeps/.", "FILE", ("--csv", "-o"), writes=".csv"),
    ] = None

    def perform(self, progress: Progress) -> SweepOutcome:
        from visa_agent.experiments import sweep_schedule
        from visa_agent.experiments.sweep import run_sweep
        from visa_agent.report.sweep_page import write_sweep_page

        wanted = sweep_schedule.Sweep(
            names(self.vary),
            self.samples,
            self.design_seed,
            self.series,
            optional_path(self.csv),
            assignments(self.measure),
            optional_path(self.settings),
            self.sensitivity,
        )
        folder = RunFolder(Path(self.folder))
        outcome = run_sweep(folder, wanted, self.batch(), self.place(), self.limits(), progress)
        write_sweep_page(outcome, folder.root.resolve().name)
        return outcome

    def account(self, result: SweepOutcome) -> Account:
        files = {"csv": result.table, "page": result.page}
        return Account(
            result.summary(),
            not result.failed,
            result.to_json(),
            folder=Path(self.folder),
            files=files,
        )
