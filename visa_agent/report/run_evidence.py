"""Adds the runs and the reference to a dossier, and finds out whether its verdicts still hold."""

from dataclasses import replace
from pathlib import Path

from visa_agent.base.errors import VisaError
from visa_agent.base.files import read_bytes
from visa_agent.base.folder import RunFolder
from visa_agent.comparison import Comparison, compare_runs, load_runs
from visa_agent.comparison.alignment import Against
from visa_agent.comparison.references.reading import ROLE_WORDS
from visa_agent.experiments.cautions import is_built_from
from visa_agent.experiments.data import bound_columns
from visa_agent.experiments.store import conditions_of, read_record
from visa_agent.report.dossier import Dossier, stored
from visa_agent.scoring import Verdict, score
from visa_agent.scoring.records import RunRecord, parse_record
from visa_agent.targets.project import fingerprint
from visa_agent.validation.against import is_about, standing_agreement
from visa_agent.validation.auditing import held_back
from visa_agent.validation.headline import SPEC_CHANGED


def add_results(dossier: Dossier, folder: RunFolder, against: Against | None) -> None:
    current = _current_runs(dossier, folder)
    dossier.runs = _read_runs(dossier, current or folder.runs)
    dossier.runs_are_current = bool(current)
    if dossier.runs and not current:
        dossier.note(
            "The plotted runs are not those of the project as it stands: it was edited since, "
            "or they were made with --set or --steps."
        )
    elif current and current != folder.runs:
        dossier.note("runs/ holds runs under other settings. The plots show the spec's own.")
    if (
        dossier.spec
        and dossier.manifest.plan
        and not is_built_from(dossier.spec, folder, dossier.plan)
    ):
        dossier.stale.append(SPEC_CHANGED)
    if reason := _why_verdicts_are_stale(dossier, folder, dossier.runs if current else []):
        dossier.stale.append(f"{reason}: run `visa-agent validate`.")
    _add_comparison(dossier, folder, against)


def _current_runs(dossier: Dossier, folder: RunFolder) -> Path | None:
    """Where the runs of today's project, with no setting overridden, are kept."""
    conditions = conditions_of(dossier.read(folder.project, fingerprint) or "")
    mark = dossier.read(folder.runs / ".conditions", lambda path: read_bytes(path, 1024))
    if mark and mark.strip() == conditions.encode():
        return folder.runs
    shelved = folder.root / "earlier-runs" / conditions
    return shelved if dossier.holds(shelved) else None


def _read_runs(dossier: Dossier, place: Path) -> list[RunRecord]:
    files = sorted(place.glob("*/[!.]*.json")) if dossier.holds(place) else []
    read = (dossier.read(file, lambda path: parse_record(read_record(path))) for file in files)
    runs = {(run.scenario, run.seed): run for run in read if run}
    return [runs[key] for key in sorted(runs)]


def _why_verdicts_are_stale(dossier: Dossier, folder: RunFolder, runs: list[RunRecord]) -> str:
    """Scoring again is the one test that notices every edit of code, plan, runs or verdicts."""
    plan, validation = dossier.plan, dossier.validation
    if validation is None:
        return ""
    if plan is None or dossier.spec is None:
        return "The verdicts cannot be checked without the spec and the plan. Restore them"
    held = {(run.scenario, run.seed): run for run in runs}
    wanted = [(scenario, seed) for scenario in validation.scenarios for seed in validation.seeds]
    if not all(key in held for key in wanted):
        return "The project has changed since T8 was scored, or the scored runs are gone"
    if held and not wanted:
        return "The model could not run when T8 was scored, and has run since"
    data = dossier.read(folder.project, lambda _: bound_columns(folder, plan))
    criteria = [criterion.model_dump() for criterion in plan.criteria]
    again = score(
        criteria, [held[key] for key in wanted], data=data or {}, missing=validation.missing
    )
    again = [held_back(verdict, validation.departures) for verdict in again]
    if list(map(_gist, again)) != list(map(_gist, validation.criteria)):
        return "The plan and the runs no longer give the verdicts in validation.json"
    return ""


def _gist(verdict: Verdict) -> object:
    """Without the last digits, in which machines differ."""
    evidence = [
        (one.expression, one.threshold, one.status, one.runs, f"{one.estimate or 0:.6g}")
        for one in verdict.evidence
    ]
    return verdict.id, verdict.status, evidence


def _add_comparison(dossier: Dossier, folder: RunFolder, against: Against | None) -> None:
    if dossier.holds(folder.agreement) and (not against or is_about(folder, against.paths)):
        dossier.agreement = standing_agreement(folder)
        if dossier.agreement is None:
            dossier.note(
                "agreement.json is left out, as it, the project or the alignment has changed since "
                "it was made: run `visa-agent validate --against`."
            )
        if dossier.agreement or not against:
            return
    if against:
        _compare(dossier, against)
        return
    if dossier.manifest.against:
        remembered = Path(dossier.manifest.against)
        try:
            if not (remembered.is_file() or remembered.is_dir()):
                raise VisaError("it is no longer where it was.")
            _compare(dossier, Against([remembered]))
            return
        except (VisaError, OSError) as error:
            cause = str(error).replace(str(remembered), remembered.name)
            dossier.note(f"The reference {remembered.name} was not used: {cause}")
    if kept := dossier.read(folder.comparison, stored(Comparison)):
        _adopt(dossier, kept)


def _compare(dossier: Dossier, against: Against) -> None:
    (path,), margins = against.paths, against.margins
    dossier.reference = load_runs(path, against.renames)
    if dossier.runs:
        names = {old: new for old, new in against.rename.items() if new not in ROLE_WORDS}
        found = compare_runs(dossier.runs, dossier.reference, rename=names, margins=margins)
        dossier.comparison = replace(found, b=path.resolve().name)


def _adopt(dossier: Dossier, kept: Comparison) -> None:
    made = [run.scenario for run in dossier.runs]
    if not kept.scenarios or any(made.count(one.a) != one.runs_a for one in kept.scenarios):
        dossier.note("comparison.json is about other runs, so it is left out. Give --against.")
        return
    note = "As stored in comparison.json. Give --against to compare afresh and plot the reference."
    dossier.comparison = replace(kept, b=Path(kept.b).name, notes=[*kept.notes, note])
