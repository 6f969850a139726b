"""`sweep`."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.commands.options import Experimenting, Folder
from visa_agent.commands.request import Account, Command, Option
from visa_agent.commands.values import Names, StrPath, names, optional_path

if TYPE_CHECKING:
    from visa_agent.experiments.sweep import SweepOutcome


@dataclass(frozen=True)
class Sweep(Experimenting, Command["SweepOutcome"]):
    """Run a folder's project over a grid or a Latin hypercube of parameters, to one CSV file."""

    folder: Folder
    _: KW_ONLY
    vary: Annotated[
        Names,
        Option(
            "A parameter and its values: NAME=1,2,5 or LOW:HIGH:STEP or LOW:HIGH:xFACTOR. "
            "With --samples, also LOW:HIGH or LOW:HIGH:log.",
            "NAME=VALUES",
        ),
    ] = ()
    samples: Annotated[
        int | None, Option("Draw a Latin hypercube instead of a grid.", "COUNT", least=1)
    ] = None
    design_seed: Annotated[int, Option("Decides the hypercube's points.", "N", least=0)] = 1
    series: Annotated[bool, Option("A row for each tick, not only for the last.")] = False
    csv: Annotated[
        StrPath | None,
        Option("The table. By default, in DIR/sweeps/.", "FILE", ("--csv", "-o"), writes=".csv"),
    ] = None

    def perform(self, progress: Progress) -> SweepOutcome:
        from visa_agent.experiments import sweep

        table = optional_path(self.csv)
        wanted = sweep.Sweep(names(self.vary), self.samples, self.design_seed, self.series, table)
        folder = RunFolder(Path(self.folder))
        return sweep.run_sweep(folder, wanted, self.batch(), self.place(), self.limits(), progress)

    def account(self, result: SweepOutcome) -> Account:
        files = {"csv": result.table}
        return Account(result.summary(), not result.failed, folder=Path(self.folder), files=files)
