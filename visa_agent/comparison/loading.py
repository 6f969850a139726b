"""Runs from a run folder, a tidy CSV file or a BehaviorSpace table."""

import gzip
import io
import json
import zlib
from collections.abc import Mapping
from pathlib import Path

from visa_agent.base.decoding import decode_text, read_text
from visa_agent.base.errors import VisaError
from visa_agent.base.files import MEGABYTE, read_bytes
from visa_agent.base.folder import RunFolder
from visa_agent.comparison.run_tables import runs_in_table
from visa_agent.scoring.records import RunRecord, parse_record

MAX_BYTES = 200 * MEGABYTE
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def load_runs(path: Path, rename: Mapping[str, str] | None = None) -> list[RunRecord]:
    """Read runs. `rename` may say which of a table's columns are `scenario`, `seed` and `t`."""
    if path.is_dir():
        return _runs_in_folder(path)
    content = read_bytes(path, MAX_BYTES)
    if content.startswith(b"\x1f\x8b"):
        content = _decompress(content, path)
    if content.startswith(_WORKBOOKS):
        raise VisaError(f"{path} is a workbook or an archive. Save the sheet as CSV.")
    return runs_in_table(decode_text(content, str(path)), str(path), rename or {})


def _decompress(content: bytes, path: Path) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
            expanded = file.read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise VisaError(f"{path} is a damaged gzip file: {error}.") from None
    if len(expanded) > MAX_BYTES:
        raise VisaError(f"{path} expands beyond the limit of {MAX_BYTES // MEGABYTE} MB.")
    return expanded


def _runs_in_folder(folder: Path) -> list[RunRecord]:
    root = folder if folder.name == "runs" else RunFolder(folder).runs
    files = sorted(file for file in root.glob("*/*.json") if not file.name.startswith("."))
    if not files:
        raise VisaError(
            f"{folder} holds no runs. Make some with `visa-agent run {folder} --seeds 10`, "
            "or name a CSV file."
        )
    # A copy of a run's file is the same run, not another replication.
    runs = {(run.scenario, run.seed): run for run in map(_read_run, files)}
    return [runs[key] for key in sorted(runs)]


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
