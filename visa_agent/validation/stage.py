"""The validate stage: run what is not yet run, score T8, and write validation.json."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any

from visa_agent.base.errors import VisaError
from visa_agent.base.files import write_json
from visa_agent.base.folder import FORMAT_VERSION, RunFolder
from visa_agent.base.progress import Progress
from visa_agent.experiments.batch import Batch, Experiment, run_batch, scenario_names
from visa_agent.experiments.cautions import outdated
from visa_agent.experiments.cluster import Cluster
from visa_agent.experiments.data import bound_columns, unbound_data
from visa_agent.experiments.replication import Blocked
from visa_agent.experiments.spool import spooled_runs
from visa_agent.plan.fidelity import Departure, unexcused
from visa_agent.plan.fidelity.departure import render_departures
from visa_agent.plan.model import Plan
from visa_agent.plan.stage import is_edited, read_plan
from visa_agent.sandbox import Limits, Sandbox
from visa_agent.scoring import Verdict, cannot_fail, render_verdicts, score
from visa_agent.scoring.checks import checks_of, names_in, trees_of
from visa_agent.scoring.records import RunRecord
from visa_agent.spec.formats import read_spec
from visa_agent.spec.model import ValidationRow
from visa_agent.spec.words import plain_id
from visa_agent.targets import TRIAL_SEED, load_target
from visa_agent.targets.bodies import Hook
from visa_agent.targets.project import source_text
from visa_agent.targets.text import plain
from visa_agent.validation.auditing import Audit, held_back
from visa_agent.validation.definitions import definitions
from visa_agent.validation.origins import origins_of, origins_sentence
from visa_agent.validation.second_opinion import SecondOpinion
from visa_agent.validation.strength.findings import Strength, standing_strength


@dataclass(frozen=True)
class Validation:
    """The content of validation.json."""

    criteria: list[Verdict]
    scenarios: list[str]
    seeds: list[int]
    """Empty when the model could not run."""
    missing: dict[str, str]
    warnings: list[str]
    isolation: str
    format_version: int = FORMAT_VERSION
    titles: dict[str, str] = field(default_factory=dict)
    """What each T8 row validates, by its ID."""
    origins: dict[str, str] = field(default_factory=dict)
    """For each row: `source`, `partly`, `invented`, `added` or `unknown`."""
    departures: list[Departure] = field(default_factory=list)
    """Of the plan, the bodies or the runs from the spec. One with a reason is no fault."""
    strength: Strength | None = None
    second_opinion: SecondOpinion | None = None

    @property
    def failed(self) -> bool:
        return bool(unexcused(self.departures)) or any(
            one.status == "fail" for one in self.criteria
        )

    @property
    def worth(self) -> str:
        """What a pass is worth: the share of faults that T8 catches, and whose rows they are."""
        unmeasured = "T8's strength is unmeasured: run `visa-agent validate --strength`."
        strength = self.strength.sentence() if self.strength else unmeasured
        return f"{strength} {origins_sentence(self.origins)}".strip()

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {
            "criteria": [verdict.to_json() for verdict in self.criteria],
            "departures": [asdict(one) for one in self.departures],
            "strength": self.strength and self.strength.model_dump(),
            "second_opinion": self.second_opinion and self.second_opinion.model_dump(),
        }

    def store(self, folder: RunFolder) -> None:
        write_json(folder.validation, self.to_json())

    def summary(self) -> str:
        seeds = f"seeds {self.seeds[0]} to {self.seeds[-1]}" if self.seeds else "no runs"
        heading = f"T8 verdicts ({seeds}; {', '.join(self.scenarios)})"
        warnings = [f"warning: {warning}" for warning in self.warnings]
        lines = [heading, render_verdicts(self.criteria, self.titles)]
        lines += [*render_departures(self.departures), *warnings]
        lines += [f"\n{one.summary()}" for one in (self.second_opinion, self.strength) if one]
        return "\n".join(lines)


def validate(
    folder: RunFolder, batch: Batch, sandbox: Sandbox | Cluster, limits: Limits, progress: Progress
) -> Validation:
    folder.require_project()
    plan = read_plan(folder.plan)
    batch = replace(batch, scenarios=batch.scenarios or judged_scenarios(plan))
    try:
        paths, met = run_batch(folder, batch, sandbox, limits, progress), {}
    except Blocked as blocked:
        paths, met = [], {blocked.name: blocked.reason}
    missing = met | unbound_data(folder, plan) | _unfilled_hooks(folder)
    progress.stage("Scoring T8")
    criteria = [criterion.model_dump() for criterion in plan.criteria]
    trees = [tree for one in criteria for check in checks_of(one) for tree in trees_of(check)]
    data = bound_columns(folder, plan)
    audit = Audit(Experiment(folder, "", batch, sandbox, limits), plan)
    with spooled_runs(paths, names_in(*trees), audit.note) as runs:
        verdicts = score(criteria, runs, data=data, missing=missing)
    departures, doubts = audit.findings()
    on_workers = folder.recall("isolation") or "unknown"
    rows = _rows(folder)
    validation = Validation(
        criteria=[held_back(verdict, departures) for verdict in verdicts],
        scenarios=list(batch.scenarios),
        seeds=list(batch.seeds) if runs else [],
        missing=missing,
        warnings=[*_warnings(folder, plan, runs), *doubts],
        isolation=on_workers if isinstance(sandbox, Cluster) else sandbox.name,
        titles=_titles(rows, plan),
        origins=origins_of(folder, rows, plan),
        departures=departures,
        strength=standing_strength(folder, plan),
    )
    validation.store(folder)
    folder.record(seeds=validation.seeds)
    return validation


def judged_scenarios(plan: Plan) -> list[str]:
    """Those that T8 needs. A check that names none is judged in all."""
    named = [check.scenarios for criterion in plan.criteria for check in criterion.checks]
    needed = {name for names in named for name in names} if all(named) else set()
    return [name for name in scenario_names(plan) if name in needed] or scenario_names(plan)


def _rows(folder: RunFolder) -> list[ValidationRow]:
    try:
        return read_spec(folder.spec).validation or []
    except VisaError:
        return []  # The plan alone is enough to score.


def _titles(rows: list[ValidationRow], plan: Plan) -> dict[str, str]:
    objects = {plain_id(row.id): plain(row.object) for row in rows}
    return {one.id: objects.get(plain_id(one.id), "") for one in plan.criteria}


def _unfilled_hooks(folder: RunFolder) -> dict[str, str]:
    hooks = [Hook(**entry) for entry in folder.recall("hooks") or []]
    source = source_text(folder.project) if hooks else ""
    return {hook.name: hook.reason for hook in hooks if plain(hook.marker) in source}


def _warnings(folder: RunFolder, plan: Plan, runs: list[RunRecord]) -> list[str]:
    defined = definitions(plan, folder.project, load_target(folder.recall("target")))
    warnings = [
        f"{criterion.id}: {reason}"
        for criterion in plan.criteria
        if (reason := cannot_fail(criterion.model_dump(), defined))
    ]
    if any(run.seed == TRIAL_SEED for run in runs):
        warnings.append(f"Seed {TRIAL_SEED} was used in repairing the code; start at 1 or above.")
    if cut := sum(run.stopped_by == "step_limit" for run in runs):
        warnings.append(f"{cut} runs met no stop condition and ended at the plan's step_limit.")
    if faults := (folder.recall("code") or {}).get("faults"):
        warnings.append(f"The code was generated with {len(faults)} faults that repair left.")
    if is_edited(folder, plan):
        warnings.append("plan.json was edited after it was frozen; these are the edited criteria.")
    return [*outdated(folder, plan), *warnings]
