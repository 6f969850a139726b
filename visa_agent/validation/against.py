"""The agreement stage: run our model at the reference's settings, and write agreement.json."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from visa_agent import __version__
from visa_agent.base.errors import VisaError
from visa_agent.base.files import digest_json, write_json
from visa_agent.base.folder import RunFolder, read_stored_json
from visa_agent.base.progress import Progress
from visa_agent.comparison.agreement import Agreement, Bench, open_runs
from visa_agent.comparison.agreement.findings import RowOnOriginal
from visa_agent.comparison.alignment import Aligned, recording_folder
from visa_agent.comparison.alignment.storing import alignment_digest, read_alignment
from visa_agent.experiments.batch import Experiment
from visa_agent.experiments.data import bound_columns
from visa_agent.experiments.replication import Blocked
from visa_agent.experiments.store import read_record
from visa_agent.targets.project import fingerprint
from visa_agent.validation.on_original import score_on_original


def seek_agreement(aligned: Aligned, experiment: Experiment, progress: Progress) -> Agreement:
    """A verdict stands while nothing that it rests on changes, as the budget may be one of time."""
    folder, seeds = experiment.folder, experiment.batch.seeds
    against = aligned.against
    asked = [__version__, against.margin, against.budget, seeds.start, len(seeds)]
    key = digest_json([*asked, _digest_of(aligned)])
    found = standing_agreement(folder) if _note(folder).get("key") == key else None
    complete = True
    if found is None:
        recording = recording_folder(folder, aligned)
        running = replace(experiment, folder=recording, fingerprint=fingerprint(recording.project))
        with open_runs(running, folder, progress) as runs:
            bench = Bench(aligned, runs, _has_chance(experiment))
            try:
                found = bench.decide(None, seeds.start, len(seeds))
            except Blocked as blocked:
                found = replace(bench.decide([]), reason=str(blocked))
        complete = bool(found.settings) and not bench.failures
    aligned = aligned.with_runs(found.seeds)
    found = replace(found, criteria=_on_original(aligned, experiment))
    write_json(folder.agreement, found.to_json())
    note = {"key": key if complete else "", "project": experiment.fingerprint}
    note["alignment"] = alignment_digest(read_alignment(folder.alignment))
    note["content"] = digest_json(found.to_json())
    note["reference"] = _place_digest(against.paths)
    note["program"] = aligned.program_digest
    folder.record(agreement=note)
    return found


def standing_agreement(folder: RunFolder) -> Agreement | None:
    """The stored verdict, unless the project, the alignment or the file has changed since."""
    note = _note(folder)
    try:
        if not note or folder.agreement.is_symlink():
            return None
        stored = read_stored_json(folder.agreement)
        now = {
            "project": fingerprint(folder.project),
            "alignment": alignment_digest(read_alignment(folder.alignment)),
            "content": digest_json(stored),
        }
        unchanged = now.items() <= note.items()
        return TypeAdapter(Agreement).validate_python(stored) if unchanged else None
    except (VisaError, ValidationError, OSError):
        return None


def is_about(folder: RunFolder, paths: Sequence[Path]) -> bool:
    """Whether the stored verdict is about the reference that is now at these paths."""
    return _note(folder).get("reference") == _place_digest(paths)


def agreement_with(folder: RunFolder, aligned: Aligned) -> Agreement | None:
    """The standing verdict, if it is about this reference. One folder can hold many programs."""
    is_same = _note(folder).get("program", "") == aligned.program_digest
    is_same = is_same and is_about(folder, aligned.against.paths)
    return standing_agreement(folder) if is_same else None


def _place_digest(paths: Sequence[Path]) -> str:
    stamps = [(path.stat().st_size, path.stat().st_mtime_ns) for path in paths if path.exists()]
    return digest_json([[str(path.resolve()) for path in paths], stamps])


def _note(folder: RunFolder) -> dict[str, object]:
    try:
        note = folder.recall("agreement")
    except VisaError:
        return {}
    return note if isinstance(note, dict) else {}


def _digest_of(aligned: Aligned) -> str:
    told = (
        aligned.alignment,
        aligned.set_aside,
        aligned.doubts,
        list(map(str, aligned.against.paths)),
    )
    hashed = hashlib.sha256(repr(told).encode())
    # Two programs may differ only in runs that are still to be made.
    hashed.update(aligned.program_digest.encode())
    for point in aligned.points:
        for part in (point.options, point.setting.figures, *point.setting.runs):
            hashed.update(repr(part).encode())
    return hashed.hexdigest()


def _has_chance(experiment: Experiment) -> bool:
    """One run that matches an output without chance, such as a data set's echo, shows nothing."""
    names = [f"{seed}.json" for seed in experiment.batch.seeds[:2]]
    for scenario in experiment.folder.runs.glob("*/"):
        paths = [scenario / name for name in names if (scenario / name).is_file()]
        if len(paths) == 2 and read_record(paths[0])["series"] != read_record(paths[1])["series"]:
            return True
    return False


def _on_original(aligned: Aligned, experiment: Experiment) -> list[RowOnOriginal]:
    folder, seed = experiment.folder, experiment.batch.seeds.start
    paths = {
        name: folder.runs / name / f"{seed}.json" for name in aligned.model.blueprint.scenarios
    }
    parameters = {
        name: read_record(path).get("parameters", {})
        for name, path in paths.items()
        if path.exists()
    }
    data = bound_columns(folder, aligned.model.blueprint.plan)
    return score_on_original(aligned, parameters, data)
