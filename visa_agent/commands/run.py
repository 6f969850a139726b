"""`run`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from visa_agent.base.errors import VisaError
from visa_agent.base.folder import RunFolder
from visa_agent.base.progress import Progress
from visa_agent.commands.options import Experimenting, Folder
from visa_agent.commands.request import Account, Command, Option
from visa_agent.commands.values import StrPath, optional_path

if TYPE_CHECKING:
    from visa_agent.plan.own_names import Labels


@dataclass(frozen=True)
class Runs:
    """Stored replications, by scenario and then seed."""

    paths: Sequence[Path]
    folder: RunFolder | None = None

    def _labels(self) -> Labels:
        from visa_agent.plan.own_names import Labels, OwnNames

        return OwnNames.of(self.folder).labels if self.folder else Labels()

    def records(self) -> list[dict[str, Any]]:
        from visa_agent.experiments.store import read_record

        return [read_record(path) for path in self.paths]

    def to_csv(self, path: StrPath) -> None:
        from visa_agent.experiments.export import export_csv

        export_csv(self.paths, Path(path), self._labels())

    def summary(self) -> str:
        from visa_agent.experiments.export import summarise_runs

        return summarise_runs(self.paths, self._labels())


@dataclass(frozen=True)
class Run(Experimenting, Command[Runs]):
    """Run a folder's project in the sandbox, your edits included."""

    folder: Folder
    _: KW_ONLY
    csv: Annotated[
        StrPath | None, Option("Write scenario,seed,t and the outputs.", "FILE", writes=".csv")
    ] = None
    agents: Annotated[
        StrPath | None,
        Option(
            "Write each agent's variables, a row for each agent and tick.", "FILE", writes=".csv"
        ),
    ] = None
    agents_every: Annotated[
        int | None,
        Option("Sample --agents every N ticks, and at the end. By default, 1.", "N", least=1),
    ] = None

    def perform(self, progress: Progress) -> Runs:
        from visa_agent.experiments.batch import Experiment, run_batch

        if self.agents_every and self.agents is None:
            raise VisaError("--agents-every needs --agents FILE.")
        if self.agents and self.csv and Path(self.agents).resolve() == Path(self.csv).resolve():
            raise VisaError("--agents and --csv name the same file.")
        folder = RunFolder(Path(self.folder))
        runs = Runs(run_batch(folder, self.batch(), self.place(), self.limits(), progress), folder)
        if self.csv is not None:
            runs.to_csv(self.csv)
        if self.agents is not None:
            from visa_agent.world.table import export_agents

            again = Experiment(folder, "", self.batch(), self.place(), self.limits())
            export_agents(again, runs.paths, Path(self.agents), self.agents_every or 1, progress)
        return runs

    def account(self, result: Runs) -> Account:
        folder = RunFolder(Path(self.folder))
        files = {"runs": folder.runs, "csv": optional_path(self.csv)}
        files |= {"agents": Path(self.agents)} if self.agents else {}
        return Account(result.summary(), folder=folder.root, files=files)
