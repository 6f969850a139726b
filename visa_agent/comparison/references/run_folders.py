"""The runs stored in a run folder."""

import json
from itertools import groupby
from pathlib import Path

from visa_agent.base.decoding import read_text
from visa_agent.base.errors import VisaError
from visa_agent.base.folder import RunFolder
from visa_agent.comparison.references.parts import Setting
from visa_agent.datafiles.opening import MAX_BYTES
from visa_agent.scoring.records import RunRecord, parse_record

FORM = "run folder"


def is_run_folder(path: Path) -> bool:
    folder = RunFolder(path)
    return (folder.manifest.is_file() and folder.spec.is_file()) or bool(_records(path))


def _records(path: Path) -> list[Path]:
    root = path if path.name == "runs" else RunFolder(path).runs
    return sorted(file for file in root.glob("*/*.json") if not file.name.startswith("."))


def no_runs(path: Path) -> VisaError:
    return VisaError(
        f"{path} holds no runs. Make some with `visa-agent run {path} --seeds 10`, "
        "or name a CSV file."
    )


def stored_settings(path: Path) -> list[Setting]:
    """One for each scenario, with the parameters on which its runs agree."""
    # A copy of a run's file is the same run, not another replication.
    runs = {(run.scenario, run.seed): run for run in map(_read_run, _records(path))}
    if not runs:
        raise no_runs(path)
    settings = []
    for scenario, keys in groupby(sorted(runs), key=lambda key: key[0]):
        its = [runs[key] for key in keys]
        values = {
            name: value
            for name, value in its[0].parameters.items()
            if name not in its[0].outputs and all(run.parameters.get(name) == value for run in its)
        }
        settings.append(Setting(scenario, values, scenario, its))
    return settings


def _read_run(file: Path) -> RunRecord:
    if file.is_symlink() or not file.is_file():
        raise VisaError(f"{file} is not an ordinary file. Delete it and run the model again.")
    try:
        return parse_record(json.loads(read_text(file, MAX_BYTES)))
    except (ValueError, RecursionError) as error:
        cause = error if isinstance(error, ValueError) else "it is nested too deeply"
        raise VisaError(
            f"{file} is not a run record: {cause}. Delete it and run the model again."
        ) from None
